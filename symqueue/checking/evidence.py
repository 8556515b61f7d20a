"""What a verdict shows of its grounds: the certificate and its limits, or the counterexample."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, all_of, conjuncts, negate, relations
from symqueue.algebra.decide.positivity import decide
from symqueue.algebra.decide.roots import region
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Symbol, Value, is_number, symbols_of
from symqueue.checking.claims import Result
from symqueue.checking.domain.constants import unvaried
from symqueue.checking.domain.definitions import equation_for_a_name
from symqueue.checking.domain.goals import asks_a_model, steps_of
from symqueue.checking.domain.records import Domain, SymbolDomain
from symqueue.checking.judge.judging import Judge, Outcome, Refuted
from symqueue.checking.judge.narrowing import never_holds
from symqueue.checking.judge.proofs import ARITHMETIC, Proof
from symqueue.checking.judge.vacuity import empty_hypotheses, rows_without_a_model
from symqueue.errors import Inadmissible, SymqueueError, Undefined
from symqueue.formula.counts import looks_whole, reals_in
from symqueue.formula.evaluation import comparing
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import INFINITY, Call, Cases, Chain, Name, Node, Vector, children, walk

_WEAKEST_FIRST = ("undecided", "tested", "proved")


def upheld(blank: Result, judges: Sequence[Judge], outcomes: Sequence[Outcome]) -> Result:
    """The result of a claim of which no statement was refuted. It has the weakest verdict."""
    proof = Proof()
    for outcome in outcomes:
        proof.absorb(outcome.proof)
    weakest = min(outcomes, key=lambda outcome: _WEAKEST_FIRST.index(outcome.verdict))
    symbols = sorted(proof.notes.symbols, key=lambda symbol: symbol.key)
    domain = tuple(dict.fromkeys(_values_of(symbol, judges) for symbol in symbols))
    assumed = (condition for condition in proof.notes.assumed if _on_parameters(condition, proof))
    holds = weakest.verdict != "undecided"
    return replace(
        blank,
        verdict=weakest.verdict,
        detail=weakest.detail or _certificate(proof, domain, judges),
        exceptions=_exceptions(proof),
        assumed=tuple(dict.fromkeys(map(tree_of, assumed))),
        remarks=tuple(proof.notes.remarks),
        qualifiers=tuple(dict.fromkeys(_narrowings(judges))) if holds else _emptiness(outcomes),
        domain=domain,
    )


def _values_of(symbol: Symbol, judges: Sequence[Judge]) -> SymbolDomain:
    found = [judge.domain.of(symbol) for judge in judges]
    return next((each for each in found if each.named_by or each.sign != "real"), found[0])


def _narrowings(judges: Sequence[Judge]) -> Iterator[str]:
    """What the reader of a verdict must know at once: that the conditions leave little."""
    for judge in (judge for judge in judges if judge.domain.is_stated):
        fixed = [*filter(_fixes_a_value, judge.domain.definitions), *_unvaried(judge.domain)]
        if forced := list(dict.fromkeys([*fixed, *judge.forced()])):
            yield f"only where {' and '.join(map(plain, forced))}"
        if whole := [name for name in judge.sizes if _looks_real(judge.domain, name)]:
            yield f"for whole {' and '.join(whole)}"
        if _asks_for_a_finite_result(judge.domain):
            yield "only where the model is stable"
        for hypothesis in empty_hypotheses(judge):
            yield f"but no values meet {plain(hypothesis)}"
        for row in rows_without_a_model(judge):
            yield f"but the model has no value in the row for {plain(row)}"


def _unvaried(domain: Domain) -> Iterator[Node]:
    """The values of the names that have a number, and that a condition puts a bound on."""
    ranged = {name for binder in domain.ranges for name in binder.names}
    for restriction in domain.restrictions:
        if restriction.is_stated and not equation_for_a_name(restriction.tree):
            yield from unvaried(restriction.tree, domain.namespace, ranged)


def _asks_for_a_finite_result(domain: Domain) -> bool:
    """Whether a claim holds L < ∞, which cannot fail, as a model is judged only where it exists."""
    chains = (x for goal in domain.goals for x in walk(goal.node) if isinstance(x, Chain))
    results = (chain.operands[0] for chain in chains if chain.operands[1] == INFINITY)
    return any(isinstance(x, Name | Call) and asks_a_model(x, domain.namespace) for x in results)


def _looks_real(domain: Domain, name: str) -> bool:
    """Whether only its place makes a symbol whole, and its letter, range or use suggests reals."""
    symbol = domain.symbols[name]
    intervals = (x for x in domain.conditions if isinstance(x, Chain) and x.is_interval)
    is_declared_real = symbol.sign == "real" and symbol.named_by is None
    return symbol.whole == "place" and (
        not looks_whole(name)
        or is_declared_real
        or any(name == plain(x) for goal in domain.goals for x in reals_in(goal.node))
        or any(plain(interval.operands[1]) == name for interval in intervals)
    )


def _fixes_a_value(definition: Node) -> bool:
    """Whether a definition is like x = 1 or x = y, which is a special case and no abbreviation."""
    name, value = children(definition)
    if isinstance(value, Name) and value in children(name):  # a_n = n
        return False
    return isinstance(value, Name) or not any(isinstance(x, Name | Call) for x in walk(value))


def _emptiness(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    if any(outcome.is_vacuous for outcome in outcomes):
        return ("as no values were found that meet its conditions",)
    return ()


def _exceptions(proof: Proof) -> tuple[Node, ...]:
    """Where the formula has no value, without the parts that others cover or nothing meets."""
    kept: list[Condition] = []
    assumed = Facts(proof.notes.assumed)
    for exception in _merged(list(proof.exceptions)):
        if assumed.conditions and decide(negate(exception), assumed, work=0).certificate:
            continue
        if not any(Facts([exception]).settle(other) is True for other in kept):
            kept = [other for other in kept if Facts([other]).settle(exception) is not True]
            kept.append(exception)
    if len(kept) > 1:
        kept = [each for each in kept if not never_holds(each, assumed)]
    found = (condition for condition in map(region, kept) if condition is not False)
    return tuple(dict.fromkeys(map(tree_of, found)))


def _merged(exceptions: list[Condition]) -> Iterator[Condition]:
    """The exceptions, each without a conjunct whose opposite is another exception."""
    for exception in exceptions:
        needed = [part for part in conjuncts(exception) if negate(part) not in exceptions]
        yield all_of(needed) if needed else exception


def _on_parameters(condition: Condition, proof: Proof) -> bool:
    """Whether a model's condition is worth showing: one on its own free symbols is not."""
    return all(
        symbols_of(part.value) <= proof.notes.symbols.keys() for part in relations(condition)
    )


def _certificate(proof: Proof, domain: Sequence[SymbolDomain], judges: Sequence[Judge]) -> str:
    methods = [name for name in proof.certificates if name != "cases"]
    methods = [name for name in methods if name != ARITHMETIC] or methods
    text = "by " + " and ".join(methods)
    if "cases" in proof.certificates:
        text += ", case by case"
    kinds: dict[str, list[str]] = {}
    for each in domain:
        kinds.setdefault(each.kind, []).append(each.name)
    if kinds:
        listed = (f"{kind} {', '.join(names)}" for kind, names in kinds.items())
        text += f", for all {' and '.join(listed)}"
        if any(map(_has_conditions, judges)):
            text += " that meet the conditions"
    count = max(len(judge.general or ()) for judge in judges)
    return f"{text}, in {count:,} instances" if count > 1 else text


def _has_conditions(judge: Judge) -> bool:
    defaults = sum(each.origin == "default" for each in judge.domain.restrictions)
    return any(len(instance.conditions) > defaults for instance in (judge.general or [])[:1])


def refutation(blank: Result, judge: Judge, refuted: Refuted) -> Result:
    """The result of a refuted claim, with its counterexample and the two sides there."""
    trial, step = refuted.trial, refuted.goal.step
    idle = _idle_symbols(judge, refuted)
    values = {symbol: value for symbol, value in trial.values.items() if symbol not in idle}
    witness = {
        **trial.instance.shown,
        **{symbol.name: value for symbol, value in values.items()},
        **dict(_defined_values(judge, refuted)),
    }
    statements = blank.reading.statements if blank.reading else ()
    steps = [each for statement in statements for each in steps_of(statement)]
    details = []
    if len(steps) > 1 and step in steps:
        details.append(f"step {steps.index(step) + 1} of {len(steps)} fails: {plain(step)}")
    if trial.is_valueless and trial.error:
        details.append(f"the stated range has a point with no value: {trial.error.message}")
    return replace(
        blank,
        verdict="refuted",
        detail="; ".join(details),
        witness={name: tree_of(value) for name, value in witness.items()},
        failing=step,
        sides=_sides(refuted),
        remarks=tuple(trial.scope.notes.remarks),
        domain=tuple(judge.domain.of(symbol) for symbol in values),
    )


def _idle_symbols(judge: Judge, refuted: Refuted) -> set[Symbol]:
    """The symbols that got a value at a counterexample only to see that it is not negative."""
    floors = [each.tree for each in judge.domain.restrictions if each.origin == "default"]
    if not floors:
        return set()
    scope = refuted.trial.scope.fresh()
    for tree in (*refuted.trial.instance.conditions, refuted.goal.node):
        if tree not in floors:
            with suppress(Undefined, Inadmissible):
                scope.evaluate(tree)
    floored = (each.symbol for each in judge.domain.symbols.values() if each.sign == "non-negative")
    return {symbol for symbol in floored if symbol not in scope.notes.symbols}


def _defined_values(judge: Judge, refuted: Refuted) -> Iterator[tuple[str, Value]]:
    """The values at a counterexample of the names that the claim defines."""
    for name, _ in filter(None, map(equation_for_a_name, judge.domain.definitions)):
        if full_name(name) in judge.domain.namespace.definitions:  # a family has no one value
            with suppress(SymqueueError):
                yield full_name(name), refuted.trial.scope.fresh().evaluate(name)


def _sides(refuted: Refuted) -> tuple[Node, ...]:
    trial, node = refuted.trial, refuted.goal.node
    node = node.values[0] if isinstance(node, Cases) else node
    if not isinstance(node, Chain) or node.operators[0] in comparing.MEMBERSHIP:
        return ()
    try:
        found = comparing.sides(trial.scope, *node.operands)
        digits = 17 if node.operators == ("~=",) else None
        return tuple(_shown(value, trial.free, digits) for value in found)
    except SymqueueError:
        return ()  # such as a side that is infinity


def _shown(value: Value, free: Mapping[Symbol, Value], digits: int | None) -> Node:
    if isinstance(value, tuple):
        return Vector(tuple(_shown(entry, free, digits) for entry in value))
    if not is_scalar(value):
        return tree_of(value)
    value = substitute(value, free)
    long = (
        is_number(value) and max(value.numerator.bit_length(), value.denominator.bit_length()) > 400
    )
    return tree_of(value, None if symbols_of(value) else digits or (30 if long else None))
