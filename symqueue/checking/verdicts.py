"""Checking a claim: read it, judge each of its statements, and report."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from symqueue.algebra.calculus.series import substitute
from symqueue.algebra.conditions import Condition, negate, relations
from symqueue.algebra.decide.positivity import decide
from symqueue.algebra.decide.roots import region
from symqueue.algebra.decide.signs import Facts
from symqueue.algebra.rational import Symbol, Value, is_number, symbols_of
from symqueue.checking.claims import Claim, Link, Reading, Result
from symqueue.checking.judge.judging import Judge, Outcome, Refuted, steps_of
from symqueue.checking.judge.points import Sampler
from symqueue.checking.judge.proofs import ARITHMETIC, Proof
from symqueue.checking.repair.search import find_repair
from symqueue.errors import SymqueueError, located, suggestion
from symqueue.formula.evaluation import comparing
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.reading import Reader, pointing_into
from symqueue.formula.tree import Binder, Cases, Chain, Node, Statement, Vector, unplaced
from symqueue.parallel import run_all

_WEAKEST_FIRST = ("undecided", "tested", "proved")


def check_claim(claim: Claim, namespace: Namespace, sampler: Sampler | None = None) -> Result:
    """The verdict. Claims on one namespace go faster if they share a `Sampler`."""
    result = _verdict(claim, namespace, sampler or Sampler())
    if claim.correction:
        mended = replace(claim, formula=claim.correction, correction=None, expect=None)
        result.correction = _verdict(mended, namespace, sampler or Sampler())
    return result


def check_claims(claims: Iterable[Claim], namespace: Namespace) -> list[Result]:
    return run_all(partial(check_claim, namespace=namespace, sampler=Sampler()), claims, "claims")


def namespace_of(claim: Claim, namespace: Namespace) -> Namespace:
    """The names as this claim sees them."""
    if claim.model is not None:
        if claim.model not in namespace.models:
            hint = (
                suggestion(claim.model, namespace.models)
                or f"; there are {', '.join(namespace.models) or 'none'}"
            )
            raise SymqueueError(f'there is no model called "{claim.model}"{hint}')
        namespace = replace(namespace, default=claim.model)
    if claim.macros is not None and claim.macros is not namespace.macros:
        namespace = replace(namespace, macros=claim.macros)
    return namespace.let(claim.let).set(claim.settings)


def read_ranges(claim: Claim, reader: Reader) -> tuple[Reader, list[Binder], list[Node]]:
    """The ranges of `for` and the conditions among them, with a reader that knows their names."""
    ranges: list[Binder] = []
    conditions: list[Node] = []
    for source in claim.ranges:
        with located(source.place):
            binders, condition = replace(reader, from_tex=False).ranges(source.text or "")
        ranges += binders
        conditions += [condition] if condition else []
        reader = _knowing(reader, [name for binder in binders for name in binder.names])
    return reader, ranges, conditions


def read_claim(claim: Claim, space: Namespace, loose_slash: bool = False) -> Reading:
    reader, ranges, conditions = read_ranges(
        claim, replace(space.reader, loose_slash=loose_slash, from_tex=claim.origin is not None)
    )
    for source in claim.assume:
        conditions += [
            part
            for statement in _statements(replace(reader, from_tex=False), source)
            for part in (*statement.parts, *statement.conditions)
        ]
    return Reading(_statements(reader, claim.formula), tuple(ranges), tuple(conditions))


def _knowing(reader: Reader, indices: list[str]) -> Reader:
    known = reader.vocabulary
    arity = {name: count for name, count in known.arity.items() if name not in indices}
    return replace(reader, vocabulary=replace(known, names=known.names.union(indices), arity=arity))


def _statements(reader: Reader, source: Source) -> tuple[Statement, ...]:
    if isinstance(source.formula, Node):
        tree = source.formula
        return (
            tree
            if isinstance(tree, Statement)
            else Statement(tree.entries if isinstance(tree, Vector) else (tree,)),
        )
    with located(source.place):
        return reader.statements(source.formula)


def complete(statement: Statement, reading: Reading) -> Statement:
    """A statement with the claim's own ranges and conditions. Their places lie in other texts."""
    return replace(
        statement,
        ranges=(*map(unplaced, reading.ranges), *statement.ranges),
        conditions=(*map(unplaced, reading.conditions), *statement.conditions),
    )


def _verdict(claim: Claim, namespace: Namespace, sampler: Sampler) -> Result:
    reading, space = None, namespace
    try:
        with located(claim.place):
            space = namespace_of(claim, namespace)
            reading = read_claim(claim, space)
            with pointing_into(claim.formula.text):
                result = _judged(claim, reading, space, sampler)
    except SymqueueError as error:
        result = Result(claim, "unreadable", reading, error.message, error=error)
        error.place = error.place.replace(claim.place, result.place, 1)
    if reading is None:
        return result
    steps = [step for statement in reading.statements for step in steps_of(statement)]
    if result.verdict == "proved" or len(steps) == 1:
        result.find_links = partial(tuple, [Link(step, result.verdict) for step in steps])
    else:
        result.find_links = partial(_links_apart, reading, result.failing, space)
    return result


def _links_apart(reading: Reading, failing: Node | None, space: Namespace) -> tuple[Link, ...]:
    """Each step of a chain, judged alone under the claim's ranges and conditions.

    Short of a proof, the verdict on a whole chain says nothing of most of its steps.
    """
    sampler = Sampler()
    links = []
    for statement in reading.statements:
        for step in steps_of(statement):
            alone = complete(replace(statement, parts=(step,)), reading)
            verdict = "refuted" if step == failing else _verdict_alone(alone, space, sampler)
            links.append(Link(step, verdict))
    return tuple(links)


def _verdict_alone(statement: Statement, space: Namespace, sampler: Sampler) -> str:
    try:
        return Judge(statement, space, sampler).outcome().verdict
    except Refuted:
        return "refuted"
    except SymqueueError:
        return "unreadable"


def _judged(claim: Claim, reading: Reading, space: Namespace, sampler: Sampler) -> Result:
    judges = [
        Judge(complete(statement, reading), space, sampler) for statement in reading.statements
    ]
    outcomes: list[Outcome] = []
    for number, judge in enumerate(judges):
        try:
            outcomes.append(judge.outcome())
        except Refuted as refuted:

            def other_reading(number: int = number) -> Statement:
                return complete(
                    read_claim(claim, space, loose_slash=True).statements[number], reading
                )

            result = _refuted(claim, reading, refuted)
            result.find_repair = partial(find_repair, judge, refuted, space, other_reading)
            return result
    proof = Proof()
    for outcome in outcomes:
        proof.absorb(outcome.proof)
    weakest = min(outcomes, key=lambda outcome: _WEAKEST_FIRST.index(outcome.verdict))
    return Result(
        claim,
        weakest.verdict,
        reading,
        weakest.detail or _certificate(proof, judges),
        exceptions=_exceptions(proof),
        assumed=tuple(
            dict.fromkeys(tree_of(c) for c in proof.notes.assumed if _on_parameters(c, proof))
        ),
        remarks=tuple(proof.notes.remarks),
    )


def _exceptions(proof: Proof) -> tuple[Node, ...]:
    """Where the formula has no value, without the parts that others cover."""
    kept: list[Condition] = []
    assumed = Facts(proof.notes.assumed)
    for exception in proof.exceptions:
        if assumed.conditions and decide(negate(exception), assumed, work=0).certificate:
            continue
        if not any(Facts([exception]).settle(other) is True for other in kept):
            kept = [other for other in kept if Facts([other]).settle(exception) is not True]
            kept.append(exception)
    found = (condition for condition in map(region, kept) if condition is not False)
    return tuple(dict.fromkeys(map(tree_of, found)))


def _on_parameters(condition: Condition, proof: Proof) -> bool:
    """Whether a model's condition is worth showing: one on its own free symbols is not."""
    return all(
        symbols_of(part.value) <= proof.notes.symbols.keys() for part in relations(condition)
    )


def _certificate(proof: Proof, judges: list[Judge]) -> str:
    methods = [name for name in proof.certificates if name != "cases"]
    methods = [name for name in methods if name != ARITHMETIC] or methods
    text = "by " + " and ".join(methods) + ", case by case" * ("cases" in proof.certificates)
    symbols = sorted(proof.notes.symbols, key=lambda symbol: symbol.key)
    kinds: dict[str, list[str]] = {}
    for symbol in symbols:
        kinds.setdefault(_kind(symbol), []).append(symbol.name)
    if kinds:
        text += ", for all " + " and ".join(
            f"{kind} {', '.join(names)}" for kind, names in kinds.items()
        )
        text += " that meet the conditions" * any(
            i.conditions for judge in judges for i in (judge.general or [])[:1]
        )
    count = max(len(judge.general or ()) for judge in judges)
    return text + f", in {count:,} instances" * (count > 1)


def _kind(symbol: Symbol) -> str:
    if symbol.integer:
        return "positive integers" if symbol.positive else "integers"
    return "positive" if symbol.positive else "real"


def _refuted(claim: Claim, reading: Reading, refuted: Refuted) -> Result:
    trial, step = refuted.trial, refuted.goal.step
    witness = {
        **trial.instance.shown,
        **{symbol.name: value for symbol, value in trial.values.items()},
    }
    node = refuted.goal.node.values[0] if isinstance(refuted.goal.node, Cases) else step
    sides: tuple[Node, ...] = ()
    if isinstance(node, Chain) and node.operators[0] not in comparing.MEMBERSHIP:
        try:
            found = comparing.sides(trial.scope, *node.operands)
            digits = 17 if node.operators == ("~=",) else None
            sides = tuple(_shown(value, dict(trial.free), digits) for value in found)
        except SymqueueError:
            sides = ()  # such as a side that is infinity
    steps = [s for statement in reading.statements for s in steps_of(statement)]
    detail = (
        f"step {steps.index(step) + 1} of {len(steps)} fails: {plain(step)}"
        if len(steps) > 1
        else ""
    )
    return Result(
        claim,
        "refuted",
        reading,
        detail,
        witness={name: tree_of(value) for name, value in witness.items()},
        failing=step,
        sides=sides,
        remarks=tuple(trial.scope.notes.remarks),
    )


def _shown(value: Value, free: dict[Symbol, Value], digits: int | None) -> Node:
    if isinstance(value, tuple):
        return Vector(tuple(_shown(entry, free, digits) for entry in value))
    if not is_scalar(value):
        return tree_of(value)
    value = substitute(value, free)
    long = (
        is_number(value) and max(value.numerator.bit_length(), value.denominator.bit_length()) > 400
    )
    return tree_of(value, None if symbols_of(value) else digits or (30 if long else None))
