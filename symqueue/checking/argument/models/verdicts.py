"""The verdict on a step about a model.

The step is first tried under the conditions in force. If it fails, what was said earlier of its
indices is added. A counterexample is then reported, unless there is a likelier cause than a
mistake: a rounded number, a symbol without a meaning, an ambiguous name, or a condition nearby.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import fmpq

from symqueue.algebra.rational import is_number
from symqueue.checking.argument.findings import Finding
from symqueue.checking.argument.models.attempts import Attempt, attempt, seems_to_hold, with_result
from symqueue.checking.argument.models.decimals import as_rounded, decimals_in
from symqueue.checking.argument.models.doubts import converts_units
from symqueue.checking.argument.models.families import as_a_family
from symqueue.checking.argument.models.indices.domains import Domains
from symqueue.checking.argument.models.indices.sizes import room_for
from symqueue.checking.argument.models.jobs import ModelJob, Premise, Question
from symqueue.checking.argument.models.terms.names import Names, renamed
from symqueue.checking.argument.models.terms.notation import Notation
from symqueue.checking.argument.models.terms.rules import is_numeric
from symqueue.checking.claims import Repair
from symqueue.errors import NeedsNumber, SymqueueError, Undefined
from symqueue.formula.counts import likely_counts_in
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.paper.usage import INDEX_LETTERS
from symqueue.formula.tree import (
    Call,
    Chain,
    Name,
    Node,
    Number,
    Over,
    Pow,
    SetOf,
    children,
    swap,
    walk,
)

_HOLDING = ("proved", "tested")
_OPPOSITES = {"=": "!=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def judge_in_model(job: ModelJob) -> Finding:
    findings = {name: _finding(question) for name, question in job.questions.items()}
    return next(iter(findings.values())) if len(findings) == 1 else _in_all(findings)


def _finding(question: Question | Finding) -> Finding:
    if isinstance(question, Finding):
        return question
    try:
        return _Judgement(question, Domains(Names(question.space), question.reals)).finding()
    except SymqueueError as error:
        return Finding("undecided", error.message)
    except (RecursionError, ArithmeticError):
        return Finding("undecided", "it is too large to evaluate")


def _in_all(findings: Mapping[str, Finding]) -> Finding:
    """With no model chosen, a step is proved or refuted only if it is so in each of them."""
    holding = [name for name, each in findings.items() if each.verdict in _HOLDING]
    verdicts = {each.verdict for each in findings.values()}
    first = max(findings.values(), key=lambda each: each.verdict == "tested")
    if len(holding) == len(findings) or verdicts == {"refuted"}:
        models = f"in each of the models {', '.join(findings)}"
        return replace(first, detail=f"{first.detail}; {models}" if first.detail else models)
    if not holding and len({(each.verdict, each.detail) for each in findings.values()}) == 1:
        return first
    detail = (
        f"it holds in the model {', '.join(holding)}, but" if holding else "it is not shown, and"
    )
    name = holding[0] if holding else "NAME"
    return Finding("undecided", f"{detail} no model is chosen", advice=f"use {name} from here")


@dataclass
class _Judgement:
    question: Question
    domains: Domains

    def __post_init__(self) -> None:
        step = self.question.step
        self.is_approximate = step.operators == ("~=",)
        self.step = self._exact(step)

    @staticmethod
    def _exact(step: Chain) -> Chain:
        return Chain(step.operands, ("=",)) if step.operators == ("~=",) else step

    def finding(self) -> Finding:
        found = self._attempt(self.step, self.question.premises)
        for premise in self.question.fallbacks:
            if not found.fails:
                break
            narrower = self._attempt(self.step, (*found.premises, premise))
            found = narrower if narrower.holds or narrower.fails else found
        while found.is_refuted and (not_empty := self._not_empty(found)):
            found = self._attempt(self.step, (*found.premises, not_empty))
        if found.fails:
            found = self._with_room(found)
        if found.is_refuted:
            found = as_a_family(found) or found
        if found.holds:
            return self._reported(found)
        if found.fails and (excuse := next(self._excuses(found), None)):
            return excuse
        return self._reported(found) if found.is_refuted else self._open(found)

    def _not_empty(self, found: Attempt) -> Premise | None:
        """A strict inequality between sums over a set is not meant of the empty set."""
        empty = [name for name, value in found.result.witness.items() if value == SetOf(())]
        if not empty or self.step.operators not in (("<",), (">",)):
            return None
        condition = Chain((name_tree(empty[0]), SetOf(())), ("!=",))
        premise = Premise(condition, (condition,))
        return None if premise in found.premises else premise

    def _attempt(self, step: Chain, premises: tuple[Premise, ...]) -> Attempt:
        """An attempt in which decimals are rounded numbers."""
        found = attempt(step, premises, self.domains)
        if not found.is_refuted or found.statement is None or not decimals_in(step):
            return found
        outcome = as_rounded(found.statement, found.space, dict(found.result.witness))
        if outcome == "holds":
            return with_result(found, "proved", "it holds as its decimals are rounded")
        if outcome == "partly":
            detail = "it is not exact, and it is not known whether rounding explains that"
            return with_result(found, "undecided", detail)
        return found

    def _may_hold(self, step: Chain, premises: tuple[Premise, ...]) -> bool:
        if decimals_in(step):
            return self._attempt(step, premises).holds
        return seems_to_hold(step, premises, self.domains)

    def _excuses(self, found: Attempt) -> Iterator[Finding]:
        question = self.question
        if not question.is_claim and found.result.witness and self._only_constrains():
            yield Finding("assumed", "it is a condition on the model's parameters")
        if question.is_posed and self._can_be_met(found):
            yield Finding("assumed", "it is a target that the text sets for the model's parameters")
        if question.unit and self._converts_units(found):
            yield Finding("assumed", f"it seems to convert between units ({question.unit})")
        for reading in question.other_readings:
            if self._may_hold(self._exact(reading.step), found.premises):
                detail = f"it seems to hold if {reading.name} stands for {reading.meaning}"
                advice = f"let {reading.name} = {reading.meaning}" if reading.can_be_let else ""
                yield Finding("undecided", detail, advice=advice)
        yield from self._few_servers(found)
        yield from self._misnamed(found)
        if question.doubt:
            yield Finding("undecided", f"it fails in the model, but {question.doubt}")
        for premise in question.nearby:
            if self._may_hold(self.step, (*found.premises, premise)):
                stated = plain(premise.stated)
                detail = (
                    f"it seems to hold if {stated}, which the text says nearby but not of this step"
                )
                yield Finding("undecided", detail, advice=f"assume {stated}")
        for premise in question.descriptions:
            tree = premise.trees[0]
            if isinstance(tree, Chain) and attempt(tree, found.premises, self.domains).fails:
                detail = f"the text supposes {plain(premise.stated)}, which is not so in this model"
                yield Finding("undecided", detail)
        rates = [name for name in found.result.witness if name in question.space.parameters]
        if rates and question.has_numbers_in_prose and self._is_numeric_example(rates):
            detail = f"it may rest on numbers in the text, but {rates[0]} has none in the model"
            yield Finding("undecided", detail, advice=f"set {rates[0]} = ... from here")
        if self.is_approximate and (rates or not decimals_in(self.step)):
            yield Finding("undecided", "it is an approximation, and nothing says how close")

    def _can_be_met(self, found: Attempt) -> bool:
        """Whether some values of the parameters may make a failing step true."""
        opposite = _OPPOSITES.get(self.step.operators[0])
        if opposite is None or not found.result.witness.keys() & self.question.space.parameters:
            return False
        never = attempt(Chain(self.step.operands, (opposite,)), found.premises, self.domains)
        return never.result.verdict != "proved"

    def _converts_units(self, found: Attempt) -> bool:
        """Whether another unit for one side would mend the step, as it would any inequality."""
        if self.step.operators != ("=",):
            return any(is_numeric(x) and x != Number("0") for x in self.step.operands)
        try:
            values = [Scope(found.space).evaluate(side) for side in found.result.sides]
        except SymqueueError:
            return False
        if len(values) != 2 or not all(is_number(x) and x != 0 for x in values):
            return False
        return converts_units(float(fmpq(values[0]) / fmpq(values[1])), self.question.unit)

    def _room(self, found: Attempt) -> tuple[list[Chain], list[Chain]]:
        conditions = [tree for premise in found.premises for tree in premise.trees]
        return room_for(self.step, conditions, self.domains)

    def _with_room(self, found: Attempt) -> Attempt:
        """A step that names p_2 is not meant of a queue with one place."""
        room = [Premise(each, (each,)) for each in self._room(found)[0]]
        if not room:
            return found
        larger = self._attempt(self.step, (*found.premises, *room))
        return found if larger.is_empty else larger

    def _few_servers(self, found: Attempt) -> Iterator[Finding]:
        """A step that names p_2 may not be meant of one server."""
        for condition in self._room(found)[1]:
            if self._may_hold(self.step, (*found.premises, Premise(condition, (condition,)))):
                stated = plain(condition)
                detail = f"it seems to hold if {stated}, but not with fewer servers"
                yield Finding("undecided", detail, advice=f"assume {stated}")

    def _only_constrains(self) -> bool:
        """Whether it is an inequality, or gives an expression in the parameters a number."""
        return self.step.operators != ("=",) or any(map(is_numeric, self.step.operands))

    def _is_numeric_example(self, rates: list[str]) -> bool:
        """Whether numbers stand where the rates would."""
        if any(map(is_numeric, self.step.operands)):
            return not any(side in (Number("0"), Number("1")) for side in self.step.operands)
        uses = self.question.space.uses([self.step]).free
        is_general = any(name.partition("_")[0] in ("lambda", "mu", *rates) for name in uses)
        is_general = is_general or any(isinstance(node, Over) for node in walk(self.step))
        return not is_general and any(map(_is_a_value, _coefficients(self.step)))

    def _misnamed(self, found: Attempt) -> Iterator[Finding]:
        """A symbol with no meaning refutes nothing. The advice is the meaning that fits, if any."""
        names, notation = self.domains.names, Notation(self.domains.names)
        unused = [x for x in notation.usual_counts() if x not in walk(self.step)]
        letters = [x for x in names.free(self.step) if x.rstrip("'") in INDEX_LETTERS - {"n"}]
        options = dict.fromkeys(letters if self.domains.is_counting else (), unused)
        if len(found.undefined) == 1:
            options[found.undefined[0]] = self._guesses(found.undefined[0], unused)
        for name, values in options.items():
            for value in values:
                if self._holds_with(name_tree(name), value, found):
                    detail = (
                        f"{name} is not defined; the step seems to hold if it is {plain(value)}"
                    )
                    yield Finding("undecided", detail, advice=f"let {name} = {plain(value)}")
        for case in self.question.untied:
            name = names.free(*case.trees)[0]
            narrower = replace(found, premises=(*found.premises, case))
            for value in notation.loads(name):
                is_a_load = name == "rho" and getattr(case.stated, "operators", ()) == ("=",)
                if is_a_load or self._holds_with(name_tree(name), value, narrower):
                    detail = f"the case {plain(case.stated)} is in force, but {name} is not defined"
                    yield Finding("undecided", detail, advice=f"let {name} = {plain(value)}")
        if found.undefined:
            name = "rho" if "rho" in found.undefined else found.undefined[0]
            usual = notation.loads(name) if name == "rho" else []
            verb = "are" if found.undefined[1:] else "is"
            detail = f"{', '.join(found.undefined)} {verb} not defined"
            yield Finding(
                "undecided", detail, advice=f"let {name} = {plain(usual[0]) if usual else '...'}"
            )

    def _guesses(self, name: str, counts: list[Node]) -> list[Node]:
        """Almost any value makes an inequality hold, so only the load is tried there."""
        if name_tree(name) in likely_counts_in(self.step):
            return counts
        usual = Notation(self.domains.names).usual_values(name)
        return usual if self.step.operators == ("=",) else usual[: name == "rho"]

    def _holds_with(self, name: Node, value: Node, found: Attempt) -> bool:
        step = Chain(
            tuple(swap(side, name, value) for side in self.step.operands), self.step.operators
        )
        premises = tuple(
            each._replace(trees=tuple(swap(tree, name, value) for tree in each.trees))
            for each in found.premises
        )
        return self._may_hold(step, premises)

    def _open(self, found: Attempt) -> Finding:
        error = found.result.error
        if isinstance(error, Undefined):
            error.place, error.offset = "", None
            return Finding("unreadable", self._spelt(error.message), error=error)
        detail = self._spelt(found.result.detail)
        if found.is_empty and found.premises:
            detail += f" ({', '.join(plain(each.stated) for each in found.premises)})"
        advice = ""
        if found.undefined:
            advice = f"let {found.undefined[0]} = ..."
        elif isinstance(error, NeedsNumber) and (
            sizes := sorted(error.symbols & found.space.sizes)
        ):
            advice = f"set {sizes[0]} = ... from here"
        return Finding("undecided", detail, advice=advice)

    def _reported(self, found: Attempt) -> Finding:
        result = found.result
        references = (each for premise in found.premises for each in premise.references)
        spellings = self.question.spellings
        cuts = found.cuts if found.holds else ()
        limits = [self._shown(each) for cut in cuts for each in cut.conditions]
        detail = self._spelt(result.detail)
        if limits:
            needs = ", ".join(plain(self._shown(need)) for cut in cuts for need in cut.needs)
            reason = f"{needs} can be evaluated" if needs else "it names states of the model"
            detail += f"; its range was cut to where {reason}"
        return Finding(
            result.verdict,
            detail,
            given=tuple(dict.fromkeys((*self.question.given, *references))),
            provided=tuple(
                dict.fromkeys(
                    (
                        *(x.stated for x in found.premises),
                        *limits,
                        *map(self._shown, result.assumed),
                    )
                )
            ),
            exceptions=tuple(map(self._shown, result.exceptions)),
            witness={spellings.get(name, name): value for name, value in result.witness.items()},
            sides=result.sides,
            repair=self._repair(found),
            remarks=result.remarks,
        )

    def _repair(self, found: Attempt) -> Repair:
        try:
            repair = found.result.repair
        except SymqueueError:
            return Repair()
        fixed, derived = (tree and self._shown(tree) for tree in (repair.fixed, repair.derived))
        return Repair(self._spelt(repair.change), fixed, derived)

    def _shown(self, tree: Node) -> Node:
        return renamed(tree, self.question.spellings)

    def _spelt(self, text: str) -> str:
        for name, spelling in self.question.spellings.items():
            text = text.replace(name, spelling) if "'" in name else text
        return text


def _coefficients(node: Node) -> Iterator[Node]:
    """The leaves of a tree that are no indices and no exponents."""
    if isinstance(node, Number):
        yield node
    elif not isinstance(node, Call | Name):
        for child in [node.base] if isinstance(node, Pow) else children(node):
            yield from _coefficients(child)


def _is_a_value(number: Node) -> bool:
    return number not in (Number("0"), Number("1"))
