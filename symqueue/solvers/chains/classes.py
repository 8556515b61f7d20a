"""Communicating classes of a finite chain. They are found before anything is solved."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from symqueue.algebra.fields import Number

# rates[i][j] is the rate from state i to state j. It holds no zeros and no diagonal.
Rates: TypeAlias = Sequence[Mapping[int, Number]]


def _reaches_all(neighbours: Sequence[Iterable[int]]) -> bool:
    seen, found = [True] + [False] * len(neighbours), [0]
    for i in found:
        for j in neighbours[i]:
            if not seen[j]:
                seen[j] = True
                found.append(j)
    return len(found) == len(neighbours)


def communicating_classes(rates: Rates) -> list[list[int]]:
    """The classes, each sorted, in the order of their first states."""
    sources: list[list[int]] = [[] for _ in rates]
    for i, row in enumerate(rates):
        for j in row:
            sources[j].append(i)
    if _reaches_all(rates) and _reaches_all(sources):  # the usual case, without a slow import
        return [list(range(len(rates)))]
    import networkx

    graph = networkx.DiGraph({i: list(row) for i, row in enumerate(rates)})
    return sorted(map(sorted, networkx.strongly_connected_components(graph)))


def closed_classes(rates: Rates) -> list[list[int]]:
    """The classes that cannot be left. Each carries one stationary law."""
    classes = communicating_classes(rates)
    if len(classes) == 1:
        return classes
    home = {state: number for number, members in enumerate(classes) for state in members}
    return [c for c in classes if all(home[j] == home[i] for i in c for j in rates[i])]


def restricted(rates: Rates, states: Sequence[int]) -> Rates:
    """The chain on a closed set of states, numbered anew."""
    if len(states) == len(rates):
        return rates
    position = {state: i for i, state in enumerate(states)}
    return [{position[j]: rate for j, rate in rates[i].items()} for i in states]
