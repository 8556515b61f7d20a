"""What a claim's conditions leave of its symbols: whether they force a value, or leave nothing."""

from collections.abc import Iterator, Mapping, Set

from symqueue.algebra.conditions import Condition, Relation, all_of, relations
from symqueue.algebra.decide import positivity, reals
from symqueue.algebra.decide.signs import NO_FACTS, Facts, essential
from symqueue.algebra.rational import Atom, Symbol, Value, of_variable, symbols_of, variables_of
from symqueue.checking.judge.regions import Region
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.tree import Chain, Node

_WORK = reals.WORK // 20


def forced_in(region: Region, outer: Region, seen: Mapping[str, Set[Value]]) -> Iterator[Node]:
    """The equations that hold throughout a region, and do not throughout `outer`.

    `seen` has the values that each symbol took at admitted points. A symbol that took two is free.
    """
    needed = dict(outer.solved)
    for symbol, value in region.solved:
        if symbol not in needed:
            yield Chain((name_tree(symbol.name), tree_of(value)), ("=",))
    facts = region.facts
    equations = [f for f in facts.conditions if isinstance(f, Relation) and f.op == "="]
    yield from (tree_of(essential(equation)) for equation in equations)
    bound = {s for part in relations(facts.condition) for s in symbols_of(part.value)}
    bound -= {s for equation in equations for s in symbols_of(equation.value)}
    suspects = sorted((s for s in bound if len(seen.get(s.name, ())) < 2), key=lambda s: s.key)
    if suspects:
        yield from _pinned(suspects, facts)


def _pinned(suspects: list[Symbol], facts: Facts) -> Iterator[Node]:
    """The symbols that inequalities, such as (x - 1)^2 <= 0, leave a single value."""
    candidates = positivity.decide(False, facts, _WORK).candidates
    for symbol in suspects if len(candidates) == 1 else ():
        value = candidates[0].get(symbol)
        if value is not None:
            equation = NO_FACTS.compare(of_variable(symbol), "=", value)
            if positivity.decide(equation, facts, _WORK).certificate:
                yield Chain((name_tree(symbol.name), tree_of(value)), ("=",))


def can_hold(condition: Condition) -> bool:
    """Whether some values certainly meet a condition."""
    found = variables_of(*(part.value for part in relations(condition)))
    answer = reals.solve(condition)
    if not isinstance(answer, dict) or any(isinstance(v, Atom) and not v.order for v in found):
        return False
    return all(value.q == 1 for symbol, value in answer.items() if symbol.integer)


def never_holds(condition: Condition, facts: Facts) -> bool:
    """Whether no values that meet some facts meet a condition."""
    both = Facts([all_of([facts.condition, condition])])
    return both.condition is False or bool(positivity.decide(False, both, _WORK).certificate)
