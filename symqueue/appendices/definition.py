"""A model's definition: sentences that end in formulas, and a table of its transitions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice
from typing import Any

from symqueue.appendices.parts import Fact, Rule
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.tree import Call, Chain, Name, Node, Number, SetOf, Vector, swap
from symqueue.models.labels import rate_name

_MOST_RULES = 60


def _equal(left: Node, right: Node) -> Node:
    return Chain((left, right), ("=",))


def _joined(nodes: Sequence[Node]) -> Node:
    return Vector(tuple(nodes)) if nodes[1:] else nodes[0]


def own_formula(model: Any, source: Source, space: Namespace) -> Node:
    """A formula of the definition. A textbook queue's sizes get the names that its user gave."""
    tree = space.read(source, in_model=True)
    sizes = {
        role: name_tree(letter) if letter else space.read(given, in_model=True)
        for role, (letter, given) in getattr(model, "counts", {}).items()
    }
    for role in sizes:
        tree = swap(tree, name_tree(role), Name(f"#{role}"))
    for role, size in sizes.items():
        tree = swap(tree, Name(f"#{role}"), size)
    return tree


def facts_of(model: Any, space: Namespace) -> Iterator[Fact]:
    def read(source: Source) -> Node:
        return own_formula(model, source, space)

    def by_label(base: str, sources: Mapping[Any, Source]) -> list[Node]:
        return _grouped([(name_tree(rate_name(base, k)), read(x)) for k, x in sources.items()])

    if graph := getattr(model, "skills", None):
        served = (frozenset(graph.types[i] for i in types) for types in graph.serves)
        calls = (Call("C", (tree_of(j),)) for j in graph.servers)
        yield Fact("The servers' skills are", list(map(_equal, calls, map(tree_of, served))))
    if pools := getattr(model, "pool_sizes", None):
        yield Fact(
            "The pools have the sizes",
            [_joined([*map(read, pools.values())])]
            if len(pools) == len(model.skills.servers)
            else by_label("n", pools),
        )
    if model.kind == "overflow":
        yield Fact(
            "By class, the dedicated servers number",
            [_joined([*map(read, model.dedicated.values())])],
        )
        yield Fact("The shared servers number", [read(model.shared)])
        moved = "is repacked onto a dedicated one as soon as that is free"
        yield Fact(
            f"A customer on a shared server {moved if model.repacking else 'stays there'}", []
        )
    if isinstance(routing := getattr(model, "routing", None), str):
        yield Fact(f"The routing rule is “{routing}”", [])
    if set(rules := getattr(model, "preferences", ())) - {"longest-idle"}:
        yield Fact(f"By type, the preference among idle servers is {', '.join(rules)}", [])
    if graph and len(getattr(model, "classes", ())) > 1:
        classes = (frozenset(graph.types[i] for i in part.types) for part in model.classes)
        yield Fact("The priority classes, the least preferred first, are", [*map(tree_of, classes)])
    if hasattr(model, "births"):
        yield from _birth_death(model, space)
    if domains := getattr(model, "domains", None):
        sets = [
            read(x) if isinstance(x, Source) else SetOf(tuple(map(tree_of, x))) for x in domains
        ]
        ranges = zip(map(name_tree, model.names), sets, strict=True)
        yield Fact("Its variables are", [Chain(pair, ("in",)) for pair in ranges])
    if getattr(model, "keep", None):
        yield Fact(
            "The moves are damped on leaving the set where"
            if model.damping
            else "The state is confined to",
            [read(model.keep)],
        )
    if getattr(model, "damping", None):
        yield Fact("The damping factor is", [read(model.damping)])
    given = [(name_tree(name), space.read(x, in_model=True)) for name, x in model.aliases.items()]
    if values := _grouped([(name, value) for name, value in given if name != value]):
        yield Fact("Here", values)
    yield from _durations(model, space)


def _birth_death(model: Any, space: Namespace) -> Iterator[Fact]:
    for name, *rates in zip(model.variables, model.births, model.deaths, strict=True):
        trees = [own_formula(model, rate, space) for rate in rates]
        yield Fact(f"The birth and death rates of ${name}$ are", trees)


def _durations(model: Any, space: Namespace) -> Iterator[Fact]:
    """Patience and service times that are given as distributions."""

    def law(written: Any) -> Node:
        given = space.read(written.source, in_model=True)
        arguments = given.entries if isinstance(given, Vector) else (given,)
        return Call(written.name.capitalize(), arguments) if written.name else given

    graph = getattr(model, "skills", None)
    if graph and (patience := getattr(model, "patience", None)):
        yield Fact(
            "The patience, or its mean, is by type", [law(x) for _, x in sorted(patience.items())]
        )
    times = getattr(model, "times", None) or getattr(model, "service", None)
    if graph and times:
        names = (
            Name("tau", (tree_of(graph.types[i]), tree_of(graph.servers[j]))) for i, j in times
        )
        pairs = zip(names, map(law, times.values()), strict=True)
        if laws := [_equal(*pair) for pair in pairs if pair[0] != pair[1]]:
            yield Fact("The service times of type $i$ at server $j$, or their means, are", laws)


def _grouped(values: list[tuple[Name, Node]]) -> list[Node]:
    """λ₁ = 2, λ₂ = 3 and λ₃ = 7 as (λᵢ) = (2, 3, 7)."""
    found = []
    for base, members in groupby(values, key=lambda pair: pair[0].base):
        names, given = zip(*members, strict=True)
        counted = tuple(Name(base, (Number(str(n + 1)),)) for n in range(len(names)))
        if names == counted and len(names) > 2:
            found.append(_equal(Vector(names), Vector(given)))
        else:
            found += map(_equal, names, given)
    return found


def rules_of(model: Any, space: Namespace, drawn: bool) -> list[Rule]:
    """A chain's guarded transitions, or its edges if they are not drawn."""

    def read(source: Source) -> Node:
        return space.read(source, in_model=True)

    def change(before: Node, after: Node) -> Node:
        return Chain((before, after), ("->",))

    rules = [
        Rule(
            [change(name_tree(model.names[at]), read(to)) for at, to in sorted(rule.to.items())],
            read(rule.rate),
            read(rule.when) if rule.when else None,
        )
        for rule in islice(getattr(model, "transitions", ()), _MOST_RULES + 1)
    ]
    if (graph := getattr(model, "graph", None)) and not drawn and len(graph.rows) <= _MOST_RULES:
        rules = [
            Rule([change(tree_of(state), tree_of(target))], read(rate), None)
            for state, row in graph.rows.items()
            for target, rate in row
        ]
    return rules if len(rules) <= _MOST_RULES else []
