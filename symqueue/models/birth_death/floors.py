"""The lowest level of each variable of a birth-and-death process.

A variable is a count, whose lowest level is 0, whatever an upper bound such as n <= K says of
negative numbers. It goes lower if those parts of `keep` that name it alone hold at a negative level
and fail far below, as -2 <= n <= 2 and |n| <= K do. What fits neither reading is refused or noted.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from symqueue.algebra.conditions import Condition, Relation, all_of, conjuncts, relations
from symqueue.algebra.decide.signs import Facts, solve_linear
from symqueue.algebra.functions import floor
from symqueue.algebra.rational import (
    Symbol,
    Value,
    all_variables,
    is_number,
    of_variable,
    parts,
    symbols_of,
    tidy,
)
from symqueue.errors import Inadmissible, NeedsNumber, SymqueueError, Undefined, Unreadable
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.source import Source
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import INFINITY, Apply, Chain, Logic, Name, Neg, Node, walk

_LEVEL = Symbol("level", positive=False, integer=True)
_NEAR = range(-12, 0)
_FAR = -10_000


def whole_root(value: Value, variable: Symbol) -> int | None:
    """The floor of the one number at which a value, linear in a variable, changes its sign."""
    solved = solve_linear(value, variable)
    if solved is None or not is_number(solved[1]) or variable in all_variables(parts(value)[1]):
        return None
    return int(fmpq(solved[1]).floor())


def _parts(tree: Node) -> Iterator[Node]:
    """The conditions that must all hold."""
    match tree:
        case Logic("and", operands):
            for operand in operands:
                yield from _parts(operand)
        case Chain(operands, operators):
            for i, operator in enumerate(operators):
                yield Chain(operands[i : i + 2], (operator,), at=tree.at)
        case _:
            yield tree


@dataclass(frozen=True)
class _Bounds:
    """Some parts of `keep`, with any variables that are not given at 0."""

    trees: Sequence[Node]
    variables: Sequence[str]
    scope: Scope

    def at(self, levels: Mapping[str, Value], facts: Facts | None = None) -> Condition:
        scope = self.scope.fresh().with_indices(
            {**dict.fromkeys(self.variables, 0), **levels}, facts
        )
        return all_of(map(scope.condition, self.trees))

    def may_hold(self, levels: Mapping[str, Value]) -> bool:
        try:
            return self.at(levels) is not False
        except (Undefined, Unreadable):  # such as a factorial, or the entry of a list
            return False


def lowest_levels(
    variables: Sequence[str],
    deaths: Sequence[Source],
    keep: Source | None,
    damping: Source | None,
    scope: Scope,
) -> tuple[Value, ...]:
    if keep is None:
        return (0,) * len(variables)
    space = scope.namespace
    trees = list(_parts(space.read(keep, in_model=True)))
    named = [space.uses([tree], in_model=True).free.intersection(variables) for tree in trees]
    floors = []
    for name, death in zip(variables, deaths, strict=True):
        own = [tree for tree, names in zip(trees, named, strict=True) if names == {name}]
        joint = [tree for tree, names in zip(trees, named, strict=True) if names > {name}]
        if _never_dies(name, death, variables, scope):
            floors.append(0)
            continue
        with scope.reporting(keep):
            lowest = _lowest(name, _Bounds(own, variables, scope))
            if lowest == 0 and joint:
                _doubt(name, joint, _Bounds(trees, variables, scope))
            if lowest != 0 and damping is not None and scope.value(damping) != 0:
                raise SymqueueError(f"with damping, the negative levels of {name} have no end")
        floors.append(lowest)
    return tuple(floors)


def _never_dies(name: str, death: Source, variables: Sequence[str], scope: Scope) -> bool:
    """Whether the death rate of a variable is 0 at its level 0, whatever the others are."""
    space = scope.namespace
    uses = space.uses([space.read(death, in_model=True)], in_model=True)
    if name not in uses.free:
        return False
    others = {x: of_variable(Symbol(f"level of {x}", False, True)) for x in variables}
    try:
        return bool(scope.fresh().value(death, {**others, name: 0}) == 0)
    except (Undefined, Unreadable, NeedsNumber):
        return False


def _lowest(name: str, bounds: _Bounds) -> Value:
    """The lowest level that the bounds on one variable allow, or 0 if they take it for a count."""
    if any(Neg(INFINITY) in walk(tree) for tree in bounds.trees):
        raise SymqueueError(f"the levels of {name} must have a lowest one")
    facts, level = bounds.scope.facts, of_variable(_LEVEL)
    try:
        kept = bounds.at({name: level}, facts.given(facts.compare(level, "<=", -1)))
    except (Undefined, Unreadable, NeedsNumber):
        return _lowest_by_trial(name, bounds, [])
    if isinstance(kept, bool):
        return 0
    roots = [root for x in relations(kept) if (root := whole_root(x.value, _LEVEL)) is not None]
    lowest: Value | None = None
    for part in conjuncts(kept):
        solved = solve_linear(part.value, _LEVEL) if isinstance(part, Relation) else None
        if not isinstance(part, Relation) or part.op[0] != ">" or solved is None:
            return _lowest_by_trial(name, bounds, roots)
        if not facts.knows(parts(part.value)[1], ">"):
            return _lowest_by_trial(name, bounds, roots)
        if facts.compare(solved[0], ">"):
            first = floor(solved[1]) + 1 if part.op == ">" else -floor(-solved[1])
            lowest = first if lowest is None or facts.compare(first, ">", lowest) else lowest
    if lowest is None or not (facts.knows(lowest, "<=") or facts.compare(lowest, "<")):
        return 0
    if any(not symbol.integer for symbol in symbols_of(lowest)):
        names = sorted(symbol.name for symbol in symbols_of(lowest))
        raise NeedsNumber(f"the lowest level needs a number for {', '.join(names)}", names)
    return tidy(lowest)


def _lowest_by_trial(name: str, bounds: _Bounds, roots: Sequence[int]) -> int:
    """Try the levels near 0 and near the roots of the bounds, and go down from the lowest kept."""

    def is_kept(level: int) -> bool:
        return bounds.may_hold({name: level}) and bool(bounds.at({name: level}))

    tried = sorted({*_NEAR, *(x for root in roots for x in (root - 1, root, root + 1) if x < 0)})
    lowest = next(filter(is_kept, tried), 0)
    below = min(_FAR, 2 * lowest)
    if lowest == 0 or is_kept(below):
        if lowest < 0 and any(root < 0 and not is_kept(root) for root in roots):
            raise Inadmissible(
                f"this bounds the negative levels of {name}, but gives no lowest one"
            )
        return 0
    while lowest - below > 1:
        middle = (lowest + below) // 2
        lowest, below = (middle, below) if is_kept(middle) else (lowest, middle)
    return lowest


def _doubt(name: str, joint: Sequence[Node], keep: _Bounds) -> None:
    """A bound on several variables does not make one of them negative, though it may seem to."""
    try:
        far = ({name: _FAR}, dict.fromkeys(keep.variables, _FAR))
        if not keep.may_hold({name: -1}) or any(map(keep.may_hold, far)):
            return
    except NeedsNumber:
        return
    advice = f"bound it by itself, as in {name} >= 0 or {name} >= -2"
    sizes = (
        x for tree in joint for x in walk(tree) if isinstance(x, Apply) and x.function == "abs"
    )
    if any(isinstance(x, Name) and full_name(x) == name for size in sizes for x in size.arguments):
        raise SymqueueError(f"it is not clear how far {name} falls; {advice}")
    keep.scope.remark(f"{name} is taken for a count, though keep holds at {name} = -1; {advice}")
