"""Conditions on the load of a compatibility graph, and the messages for when they fail."""

from collections.abc import Iterable, Sequence

from symqueue.algebra.conditions import Condition, all_of
from symqueue.algebra.decide.signs import NO_FACTS, Facts, solve_linear
from symqueue.algebra.fields import DOUBLES, Field
from symqueue.algebra.rational import (
    Symbol,
    Value,
    compose,
    is_number,
    symbols_of,
    total,
    variables_of,
)
from symqueue.errors import Inadmissible
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import show
from symqueue.models.labels import Label
from symqueue.models.skills.graph import Skills
from symqueue.solvers.bipartite.hall import Network, Types


def labelled(positions: Iterable[int], labels: Sequence[Label]) -> frozenset[Label]:
    return frozenset(labels[k] for k in positions)


def briefly(value: Value) -> str:
    """Exactly if that is short, else to six digits."""
    text = show(value)
    return text if len(text) <= 12 or symbols_of(value) else f"about {show(value, 6)}"


def shortage(graph: Skills, network: Network, types: Types, what: str) -> str:
    """Which types are short of which servers."""
    names = show(labelled(types, graph.types))
    if not network.serving(types):
        return f"no server serves the types {names}"
    return (
        f"the types {names} have {what} of {briefly(network.work(types))}, and their servers "
        f"{show(labelled(network.serving(types), graph.servers))} have "
        f"{briefly(network.capacity(types))}"
    )


def _rounded(network: Network, field: Field) -> Network:
    """In floating point, irrational totals may be rounded, which opens the way to maximum flow."""
    totals = (network.supply, network.demand)
    if not field.rounds or network.is_rational:
        return network
    supply, demand = ({k: DOUBLES.exact(field.of(x)) for k, x in t.items()} for t in totals)
    return Network(network.edges, supply, demand)


def _each(
    network: Network, sets: Iterable[Types], order: str, facts: Facts
) -> tuple[Condition, Types]:
    found = {t: facts.compare(network.work(t), order, network.capacity(t)) for t in sets}
    failing = (types for types, holds in found.items() if holds is False)
    return all_of(found.values()), next(failing, frozenset())


def sufficient(network: Network, order: str, facts: Facts = NO_FACTS) -> tuple[Condition, Types]:
    """Whether work is `order` (< or <=) capacity for all sets of types; and a set that fails."""
    by_flow = network.is_rational and network.supply
    sets = [network.tightest(facts)] if by_flow else network.critical_sets
    return _each(network, sets, order, facts)


def pooling(network: Network, scope: Scope) -> tuple[Condition, Types]:
    """Complete resource pooling of a balanced network; and a set of types that violates it."""
    network, whole = _rounded(network, scope.field), frozenset(network.supply)
    if network.is_rational:
        types = network.tightest(scope.facts)
        pooled = types == whole and len(network.serving(whole)) == len(network.demand)
        return pooled, frozenset() if pooled else types
    parts = network.components()
    if len(parts) > 1 or len(parts[0].demand) < len(network.demand):
        return False, _each(network, [frozenset(p.supply) for p in parts], "<", scope.facts)[1]
    needed = (t for t in network.critical_sets if len(network.without(t).components()) == 1)
    return _each(network, needed, "<", scope.facts)


def assume_pooled(
    graph: Skills, network: Network, scope: Scope, problem: str, advice: str = ""
) -> None:
    """Assume that each connected part is balanced, and pools its resources."""
    parts = network.components()
    unused = network.demand.keys() - network.serving(network.supply)
    if unused:
        names = show(labelled(unused, graph.servers))
        raise Inadmissible(f"{problem}: the servers {names} have no type to serve")
    for part in sorted(parts, key=lambda part: bool(part.demand)):
        whole = frozenset(part.supply)
        if len(parts) > 1:
            scope.assume(
                scope.facts.compare(part.work(whole), "=", part.capacity(whole)),
                f"{problem}: the graph is disconnected, and "
                + shortage(graph, part, whole, "a share"),
            )
        holds, types = pooling(part, scope)
        why = shortage(graph, part, types, "a share") if holds is False else ""
        scope.assume(holds, f"{problem}: {why}{advice}")


def unit_shares(shares: Sequence[Value], scope: Scope, what: str) -> list[Value]:
    """Shares that are assumed to sum to 1. Floating point forgives an error of rounding."""
    whole = total(shares)
    if not scope.field.is_exact and is_number(whole) and abs(whole - 1) * 10**12 < 1:
        return [share * whole**-1 if whole != 1 else share for share in shares]
    holds = scope.facts.compare(whole, "=", 1)
    scope.assume(holds, f"{what} must sum to 1, but they sum to {briefly(whole)}")
    return list(shares)


def eliminated(network: Network) -> Network:
    """A connected part with the last symbol of each side written as 1 less the other shares.

    Only then does a result come out in its lowest terms.
    """
    sides = [dict(network.supply), dict(network.demand)]
    for side in (0, 1):
        excess = total(sides[side].values()) - 1
        for variable in reversed(variables_of(excess)):
            solved = solve_linear(excess, variable)
            if isinstance(variable, Symbol) and solved and is_number(solved[0]):
                image = {variable: solved[1]}
                sides = [{k: compose(x, image) for k, x in each.items()} for each in sides]
                break
    return Network(network.edges, *sides)
