"""The compatibility graph or transition diagram of a model, where it is small enough to read."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, groupby, islice, permutations, product
from typing import Any

from symqueue.appendices.definition import own_formula
from symqueue.appendices.parts import Graph, Vertex
from symqueue.appendices.steps import state_count
from symqueue.deriving.abbreviations import length
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation import lookup
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.tree import Add, Name, Neg, Node, Number, map_children, swap, walk
from symqueue.models.labels import rate_name
from symqueue.models.markov.finite import FiniteSystem

_MOST_VERTICES = 12  # states, or labels on one side
_MOST_ARROWS = 34
_LONGEST_RATE = 7  # letters and numbers
_LONGEST_SIDE = 7  # states in a row
_TALLEST = 5  # states in a column
_MOST_CLUTTER = 2
_MOST_LAYOUTS = 300
Place = tuple[float, float]


def diagram_of(space: Namespace, name: str) -> Graph | None:
    model: Any = space.models[name]
    if hasattr(model, "skills"):
        return _compatibility(model)
    found = None
    with suppress(SymqueueError):
        system = lookup.system(Scope(space), name)
        if (
            isinstance(system, FiniteSystem)
            and 1 < (state_count(space, name) or 0) <= _MOST_VERTICES
        ):
            found = _transitions(system)
    if not found and len(getattr(model, "births", ())) == 1:
        found = _neighbours(model, space)
    rates = [rate for _, _, rate in found.edges if rate] if found else []
    return found if rates and max(map(length, rates)) <= _LONGEST_RATE else None


def _compatibility(model: Any) -> Graph | None:
    graph = model.skills
    if max(len(graph.types), len(graph.servers)) > _MOST_VERTICES:
        return None
    bases = [*dict.fromkeys(name.partition("_")[0] for name in model.aliases)]
    vertices = [
        Vertex(tree_of(label), at - len(labels) / 2, row, name_tree(rate_name(bases[row], label)))
        for row, labels in enumerate((graph.types, graph.servers))
        for at, label in enumerate(labels)
    ]
    pairs = sorted((i, j) for j, types in enumerate(graph.serves) for i in types)
    return Graph("compatibility", vertices, [(i, len(graph.types) + j, None) for i, j in pairs])


def _transitions(system: FiniteSystem) -> Graph | None:
    edges: list[tuple[int, int, Node | None]] = [
        (i, j, tree_of(system.field.exact(rate)))
        for i, row in enumerate(system.rates)
        for j, rate in sorted(row.items())
    ]
    values = [system.state_value(state) for state in system.index]
    pairs = [(i, j) for i, j, _ in edges]
    if len(edges) > _MOST_ARROWS:
        return None
    layouts = [
        places
        for places in (_grid(values), _layers(len(values), pairs))
        if places and all(x < _LONGEST_SIDE and y < _TALLEST for x, y in places)
    ]
    places = min(layouts, key=lambda places: _clutter(places, pairs), default=[])
    if not places or _clutter(places, pairs) > _MOST_CLUTTER:
        return None
    vertices = [Vertex(tree_of(value), *place) for value, place in zip(values, places, strict=True)]
    return Graph("transitions", vertices, edges)


def _grid(states: list[Any]) -> list[Place]:
    """Pairs stand at their coordinates."""
    if not all(isinstance(state, tuple) and len(state) == 2 for state in states):
        return []
    xs, ys = (list(dict.fromkeys(axis)) for axis in zip(*states, strict=True))
    xs, ys = (sorted(axis) if all(isinstance(x, int) for x in axis) else axis for axis in (xs, ys))
    return [(xs.index(x), len(ys) - 1 - ys.index(y)) for x, y in states]


def _layers(count: int, pairs: list[tuple[int, int]]) -> list[Place]:
    """Columns by the distance from the first state, each in the order that is least cluttered."""
    depth: dict[int, int] = {}
    for start in range(count):
        queue = [start] * (start not in depth)
        depth.setdefault(start, max(depth.values(), default=-1) + 1)
        for here in queue:
            for near in sorted(a + b - here for a, b in pairs if here in (a, b)):
                if near not in depth:
                    depth[near] = depth[here] + 1
                    queue.append(near)
    columns = [list(column) for _, column in groupby(depth, key=depth.__getitem__)]
    tallest = max(map(len, columns))

    def placed(orders: Sequence[Sequence[int]]) -> list[Place]:
        places = {
            state: (float(x), y + (tallest - len(column)) / 2)
            for x, column in enumerate(orders)
            for y, state in enumerate(column)
        }
        return [places[state] for state in range(count)]

    if tallest > _TALLEST:
        return []
    layouts = map(placed, islice(product(*map(permutations, columns)), _MOST_LAYOUTS))
    return min(layouts, key=lambda places: _clutter(places, pairs))


def _clutter(places: list[Place], pairs: list[tuple[int, int]]) -> int:
    """The number of crossings, and of arrows that must go around a state."""

    def turn(a: Place, b: Place, c: Place) -> float:
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    lines = {tuple(sorted((places[a], places[b]))) for a, b in pairs}
    crossings = sum(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in combinations(lines, 2)
    )
    return crossings + sum(a < c < b and turn(a, b, c) == 0 for a, b in lines for c in places)


def _folded(node: Node) -> Node:
    """n for (n - 1) + 1."""
    node = map_children(node, _folded)
    if isinstance(node, Add) and all(isinstance(x, Add | Neg | Name | Number) for x in walk(node)):
        with suppress(SymqueueError):
            return tree_of(Scope(Namespace()).evaluate(node))
    return node


def _neighbours(model: Any, space: Namespace) -> Graph:
    """A general state of a birth-death process between its two neighbours."""
    n = name_tree(model.variables[0])
    states = [Add((n, Neg(Number("1")))), n, Add((n, Number("1")))]
    birth, death = (own_formula(model, rates[0], space) for rates in (model.births, model.deaths))
    edges: list[tuple[int, int, Node | None]] = []
    for at in (0, 1):
        edges += [
            (at, at + 1, _folded(swap(birth, n, states[at]))),
            (at + 1, at, _folded(swap(death, n, states[at + 1]))),
        ]
    return Graph("neighbours", [Vertex(state, x, 0) for x, state in enumerate(states)], edges)
