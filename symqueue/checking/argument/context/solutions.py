"""Whether a stated value solves the equations that came before it, and whether a law sums to 1."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from symqueue.algebra.calculus.linear import Binding
from symqueue.algebra.rational import Variable, factors, parts, variables_of
from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import Fact, free_names, keys_in, subjects_in
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.context.view import View
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Binder,
    Chain,
    Mul,
    Name,
    Node,
    Number,
    Over,
    integer,
    swap,
)
from symqueue.limits import metered

_MOST_EQUATIONS, _FIRST_INDICES = 6, 3


@dataclass
class Trial:
    """What happens when a stated value is put into the earlier equations on its name."""

    satisfied: list[Fact] = field(default_factory=list)
    failed: list[tuple[Fact, Comparison]] = field(default_factory=list)
    open: list[Fact] = field(default_factory=list)  # they hold other unknowns too
    used: dict[Fact, None] = field(default_factory=dict)

    @property
    def solves(self) -> bool:
        return bool(self.satisfied) and not self.failed and not self.open


def equations_on(candidate: Fact, view: View) -> list[Fact]:
    """The assumed equations that mention the name to which a fact gives a value."""
    assert candidate.head is not None
    found = view.context.about(key_of(candidate.head.pattern))
    own = [
        f for f in found if f.head is None and f.status in ("premise", "lemma") and view.admits(f)
    ]
    recent = [fact for fact in own if fact.section.is_near] or own
    recent = [fact for fact in recent if not fact.soft or fact.section.is_open][:_MOST_EQUATIONS]
    if not (recent and candidate.generic):
        return recent
    members = view.rules(key_of(candidate.head.pattern))
    return recent + [f for f in members if not f.generic and f.section.is_near][:_MOST_EQUATIONS]


def with_value(candidate: Fact, body: Node) -> Fact:
    assert candidate.head is not None
    return replace(candidate, head=candidate.head._replace(body=body))


@metered(0.25)
def tried(candidate: Fact, view: View, equations: list[Fact] | None = None) -> Trial:
    """The candidate in some equations; by default, in all that mention its name."""
    trial = Trial()
    for equation in equations or equations_on(candidate, view):
        outcomes = list(_outcomes(candidate, equation, view))
        for outcome, comparison in outcomes:
            if outcome == "fails":
                trial.failed.append((equation, comparison))
                break
        else:
            if any(outcome == "open" for outcome, _ in outcomes):
                trial.open.append(equation)
            elif any(outcome == "holds" for outcome, _ in outcomes):
                trial.satisfied.append(equation)
                trial.used |= {f: None for _, c in outcomes for f in c.used if f is not candidate}
    return trial


Outcome = Literal["holds", "fails", "open", "fixes a constant"]


def _outcomes(candidate: Fact, equation: Fact, view: View) -> Iterator[tuple[Outcome, Comparison]]:
    """An equation at its generic index, and at the first few, where a boundary may lie."""
    assert candidate.head is not None
    instances = [equation.tree]
    if len(equation.generic) == 1 and equation.generic[0] in view.context.kinds.integers:
        index = Name(equation.generic[0])
        instances += [swap(equation.tree, index, integer(k)) for k in range(_FIRST_INDICES)]
    for position, tree in enumerate(instances):
        assert isinstance(tree, Chain)
        conditions = equation.conditions
        if position:
            conditions = tuple(
                swap(c, Name(equation.generic[0]), integer(position - 1)) for c in conditions
            )
        own = view.varied(extra=(candidate,), conditions=(*view.conditions, *conditions))
        if candidate.generic:
            own.conditions = conditions
        try:
            scope = own.scope(tree)
            if any(scope.truth(condition) is False for condition in conditions):
                continue
            sides = [own.value(scope, side) for side in tree.operands]
            constants = subjects_in(own.value(scope, candidate.head.body))
        except OutOfWork:
            yield "open", Comparison(own, own.context.scope())
            return
        except SymqueueError:
            continue
        comparison = Comparison(own, scope, *sides, used=dict(own.used))
        if candidate in own.used and not (position and _reaches_below_zero(tree, view)):
            yield _outcome(comparison, constants), comparison


def _reaches_below_zero(tree: Chain, view: View) -> bool:
    scope = view.context.scope()
    found = leaves(*(scope.scalar(side) for side in tree.operands))
    return any(isinstance(v, Constant) and any(x < 0 for x in v.arguments) for v in found)


def _outcome(comparison: Comparison, constants: set[Variable]) -> Outcome:
    residual = parts(comparison.residual)[0]
    if residual == 0:
        return "holds"
    sums = [factor for factor, _ in factors(residual)[1] if len(factor.num) > 1]
    left = subjects_in(*sums)
    if subjects_in(residual) - constants - set(filter(_is_finite_run, leaves(residual))):
        return "open"
    return "fixes a constant" if left - set(filter(_is_finite_run, left)) else "fails"


def _is_finite_run(variable: Variable) -> bool:
    return isinstance(variable, Binding) and not subjects_in(*variable.arguments)


def is_induction(candidate: Fact, trial: Trial) -> bool:
    """Whether a formula in a first member, such as q_0, solves a recurrence of the first order."""
    assert candidate.head is not None
    key = key_of(candidate.head.pattern)
    for equation in trial.satisfied:
        members = [v for v in variables_of(equation.difference) if key_of(v) == key]
        if len(members) == 2 and all(isinstance(member, Opaque) for member in members):
            gaps = [a - b for a, b in zip(members[0].arguments, members[1].arguments, strict=True)]
            if sorted(map(str, gaps))[-1:] in (["1"], ["-1"]) or gaps == [-1]:
                return bool(candidate.head.own)
    return False


def is_unscaled(candidate: Fact, view: View) -> bool:
    """Whether twice the value would solve the equations too, though it has no free constant."""
    assert candidate.head is not None
    doubled = with_value(candidate, Mul((Number("2"), candidate.head.body)))
    value = view.value(view.scope(candidate.head.body), candidate.head.body)
    known = keys_in(*(fact.difference for fact in equations_on(candidate, view)))
    is_free = subjects_in(value) or candidate.head.own or not candidate.generic
    return not is_free and tried(doubled, view).solves and bool(known)


def totals(candidate: Fact, view: View) -> Iterator[tuple[Node, bool]]:
    """The sums of a law over the states that it may have, each with whether they are stated."""
    assert candidate.head is not None
    (letter,) = candidate.generic
    body = candidate.head.body
    stated = [end for c in candidate.conditions if (end := _range_of(c, letter))]
    sizes = sorted(free_names(body) & view.context.kinds.integers - {letter})
    usual = [(Number(low), high) for high in (INFINITY, *map(Name, sizes)) for low in "01"]
    for ends in dict.fromkeys([*stated, *usual]):
        yield Over("sum", body, (Binder((letter,), Apply("range", ends)),)), ends in stated


def _range_of(condition: Node, letter: str) -> tuple[Node, Node] | None:
    match condition:
        case Chain((Name(name), Apply("range", (low, high))), ("in",)) if name == letter:
            return low, high
        case Chain((Name(name), low), (">=",)) if name == letter:
            return low, INFINITY
        case Chain((low, Name(name), high), ("<=", "<=")) if name == letter:
            return low, high
    return None
