"""Whether a stated value solves the equations that came before it, and whether a law sums to 1."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from symqueue.algebra.calculus.linear import Binding
from symqueue.algebra.rational import Value, Variable, factors, parts, tidy, variables_of
from symqueue.algebra.unknowns import Constant, Opaque, key_of, leaves
from symqueue.checking.argument.context.facts import (
    Fact,
    free_names,
    matched,
    pattern_for,
    patterns_in,
    subjects_in,
)
from symqueue.checking.argument.context.reduction import Comparison
from symqueue.checking.argument.context.view import View
from symqueue.errors import OutOfWork, SymqueueError
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Binder,
    Chain,
    Logic,
    Mul,
    Name,
    Node,
    Number,
    Over,
    SetOf,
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
    instances: list[Node] = [equation.tree]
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
        comparison = Comparison(own, scope, sides[0], sides[1], used=dict(own.used))
        if candidate in own.used and not (position and _reaches_below_zero(tree, view)):
            yield _outcome(comparison, constants), comparison
            if not position and comparison.residual == 0 and not candidate.conditions:
                return  # the first indices are instances of this one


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
    if subjects_in(residual) - constants - {v for v in leaves(residual) if _is_finite_run(v)}:
        return "open"
    return "fixes a constant" if not all(map(_is_finite_run, left)) else "fails"


def _is_finite_run(variable: Variable) -> bool:
    return isinstance(variable, Binding) and not subjects_in(*variable.arguments)


def is_determined_by(candidate: Fact, trial: Trial) -> bool:
    """Whether the equations are about the name itself, and not only about a sum or a mean of it."""
    assert candidate.head is not None
    key = key_of(candidate.head.pattern)
    others = {key_of(v) for v in subjects_in(candidate.difference)} - {key}
    direct = [fact for fact in trial.satisfied if key in map(key_of, leaves(fact.difference))]
    return any(not others & fact.subject_keys and not fact.head for fact in direct)


def _offsets(candidate: Fact, equation: Fact) -> list[int]:
    """The k of each member p_{n + k} in a recurrence on one index, in order."""
    assert candidate.head is not None
    key = key_of(candidate.head.pattern)
    members = [v for v in variables_of(equation.difference) if key_of(v) == key]
    if len(equation.generic) != 1 or len(candidate.generic) != 1:
        return []
    index = pattern_for(equation.generic[0], integer=True)
    places = [
        x - index for v in members if isinstance(v, Opaque) for x in v.arguments if patterns_in(x)
    ]
    offsets = [tidy(place) for place in places]
    return sorted(offsets) if all(isinstance(offset, int) for offset in offsets) else []


def is_induction(candidate: Fact, trial: Trial) -> bool:
    """Whether a formula in one member, such as q_0, solves a recurrence of the first order."""
    assert candidate.head is not None
    found = (_offsets(candidate, equation) for equation in trial.satisfied)
    return len(candidate.head.own) == 1 and any(x[1:] == [x[0] + 1] for x in found if x)


def limits_on(candidate: Fact, trial: Trial, view: View) -> tuple[Node, ...] | None:
    """The conditions under which a formula follows from its recurrences, or None if it does not.

    It must give back the members that it is written in, and the recurrences must reach from those
    to wherever it is claimed.
    """
    assert candidate.head is not None
    recurrences = [
        (fact, found) for fact in trial.satisfied if (found := _offsets(candidate, fact))
    ]
    if not candidate.generic or not (recurrences or candidate.head.own):
        return ()
    scope = view.context.scope()
    starts: list[Value] = []
    for member in candidate.head.own:
        bindings = matched(candidate.head.pattern, member)
        if bindings is None:
            continue
        at_start = view.varied(conditions=()).scope().binding(bindings)
        try:
            if at_start.scalar(candidate.head.body) != at_start.scalar(candidate.head.tree):
                return None
        except SymqueueError:
            return None
        starts += bindings.values()
    anchors = list(_boundary_indices(candidate, trial))
    letter, own = Name(candidate.generic[0]), view.varied(conditions=candidate.conditions)
    reaches_back, unmet = not starts or not recurrences, []
    for equation, offsets in recurrences:
        index = Name(equation.generic[0])
        bounds = [
            x for each in equation.conditions for x in _links(each) if index.base in free_names(x)
        ]
        if any(map(_leaves_a_gap, bounds)):
            return None
        lower = [bound for bound in bounds if _is_from_below(bound, index)]
        upper = [bound for bound in bounds if bound not in lower]
        reached = []
        for start in (*starts, *anchors):
            first, last = (scope.binding({index.base: start - offsets[k]}) for k in (0, -1))
            is_inside = all(last.truth(x) is not False for x in upper)
            if is_inside and all(first.truth(x) is True for x in lower):
                reached.append(start)
        reaches_back |= bool(reached)
        needed = [swap(bound, index, _shifted(letter, -offsets[-1])) for bound in upper]
        if not any(x in anchors and x in (0, 1) for x in reached):  # a boundary gives member 0
            needed += [swap(bound, index, _shifted(letter, -offsets[0])) for bound in lower]
        unmet.append([x for x in needed if own.scope(candidate.tree).truth(x) is not True])
    limits = min(unmet, key=len, default=[])
    return None if not reaches_back or (limits and candidate.conditions) else tuple(limits)


def _boundary_indices(candidate: Fact, trial: Trial) -> Iterator[Value]:
    """The indices of the members in the satisfied equations that have no index, as p_1 = r p_0."""
    assert candidate.head is not None
    for fact in (each for each in trial.satisfied if not each.generic):
        for member in leaves(fact.difference):
            yield from (matched(candidate.head.pattern, member) or {}).values()


def _shifted(letter: Name, offset: int) -> Node:
    return Add((letter, integer(offset))) if offset else letter


def _leaves_a_gap(bound: Node) -> bool:
    """Whether a recurrence's range may omit an index, which an induction could not pass."""
    match bound:
        case Chain(_, ("!=" | "notin",)) | Chain((_, SetOf()), ("in",)) | Logic():
            return True
    return False


def _is_from_below(bound: Node, index: Name) -> bool:
    match bound:
        case Chain((left, _), (sign,)):
            return sign in ((">", ">=", "in") if index.base in free_names(left) else ("<", "<="))
    return False


def _links(condition: Node) -> list[Node]:
    match condition:
        case Chain((index, Number("0") as zero), ("!=",)):
            return [Chain((index, zero), (">",))]
        case Chain((index, SetOf((Number(text) as low, *_, high) as members)), ("in",)) if (
            text.isdigit() and members == tuple(integer(int(text) + k) for k in range(len(members)))
        ):
            return [Chain((low, index), ("<=",)), Chain((index, high), ("<=",))]
        case Chain((index, Apply("range", (low, high))), ("in",)):
            ends: list[Node] = [Chain((low, index), ("<=",)), Chain((index, high), ("<=",))]
            return ends[:1] if high == INFINITY else ends
        case Chain(operands, signs):
            return [Chain(operands[k : k + 2], (sign,)) for k, sign in enumerate(signs)]
    return [condition]


def is_unscaled(candidate: Fact, view: View) -> bool:
    """Whether twice the value would solve the equations too, though it has no free constant."""
    assert candidate.head is not None
    doubled = with_value(candidate, Mul((Number("2"), candidate.head.body)))
    value = view.value(view.scope(candidate.head.body), candidate.head.body)
    if subjects_in(value) or candidate.head.own or not candidate.generic:
        return False
    equations = sorted(equations_on(candidate, view), key=lambda fact: bool(fact.generic))
    return not any(tried(doubled, view, [equation]).failed for equation in equations)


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
