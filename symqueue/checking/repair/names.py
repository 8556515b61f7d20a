"""The author's own names, from which alone a repair is built."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from symqueue.checking.judge.points import Trial
from symqueue.checking.repair.places import ZERO, Place
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Apply, Call, Name, Node, Over, Pow, SetOf, Statement, walk

Item = TypeVar("Item")

_MOST = 30  # names that the claim does not itself use
# Means and shares that are cheap once the law is known, and that formulas are commonly built from.
_MEASURES = ("L", "Lq", "W", "Wq", "blocking", "delay", "throughput", "utilization", "load")


def _distinct(items: Iterable[Item]) -> list[Item]:
    return list(dict.fromkeys(items))


class Names:
    """The names of a claim, then those of its file and of its model."""

    def __init__(self, statement: Statement, space: Namespace, counterexample: Trial) -> None:
        self.space = space
        self.nodes = [node for part in statement.parts for node in walk(part)]
        self.summed = {
            name
            for node in self.nodes
            if isinstance(node, Over)
            for binder in node.binders
            for name in binder.names
        }
        ranged = [name for binder in statement.ranges for name in binder.names]
        self.ranged = {*ranged, *self.summed}
        symbols = list(counterexample.values)
        constants = [name for name, each in space.definitions.items() if not each.parameters]
        sizes = [*counterexample.instance.shown, *(s.name for s in symbols if s.integer)]
        self.whole = _distinct(map(name_tree, [*ranged, *sizes, *sorted(space.sizes)]))
        self.written = _distinct(node for node in self.nodes if isinstance(node, Name))
        known = [*constants, *(symbol.name for symbol in symbols), *sorted(space.parameters)]
        known += [name for model in space.models.values() for name in model.aliases]
        others = _distinct([*self.whole, *map(name_tree, known)])
        self.unwritten = [name for name in others if name not in self.written][:_MOST]

    def from_model(self, tree: Node) -> bool:
        """Whether a tree names one of a model's results."""
        results = self.space.reader.vocabulary.results
        return any(
            isinstance(node, Call)
            or (isinstance(node, Name) and bool(node.owner or node.base in results))
            for node in walk(tree)
        )

    @cached_property
    def measures(self) -> list[Node]:
        """The usual results of the claim's model, with the probability that it is empty."""
        if self.space.default is None:
            return []
        quantities = self.space.models[self.space.default].quantities
        found: list[Node] = [
            Name(name) for name in _MEASURES if name in quantities and not quantities[name].least
        ]
        if "pi" in quantities:
            found += [Call("pi", (ZERO,)), Call("pi", (SetOf(()),))]
        return found

    @cached_property
    def functions(self) -> list[tuple[str, int]]:
        """The functions of the claim and of its file, each with its number of arguments."""
        called = [(node.base, len(node.arguments)) for node in self.nodes if isinstance(node, Call)]
        defined = self.space.definitions.items()
        return _distinct([*called, *((name, len(each.parameters)) for name, each in defined)])

    @cached_property
    def families(self) -> list[str]:
        """The letters that take one subscript."""
        names = (*self.written, *self.unwritten)
        return _distinct(name.base for name in names if len(name.subscripts) == 1)

    @cached_property
    def _exponents(self) -> list[Name]:
        """The names in exponents and factorials."""
        exponents = [node.exponent for node in self.nodes if isinstance(node, Pow)]
        exponents += [x for x in self.nodes if isinstance(x, Apply) and x.function == "factorial"]
        return [node for tree in exponents for node in walk(tree) if isinstance(node, Name)]

    def has_meaning(self, tree: Node, place: Place) -> bool:
        """Whether every index of a sum that a tree uses is in force at a place."""
        hidden = self.summed.difference(place.indices, map(full_name, self.whole))
        return not hidden or not any(
            isinstance(node, Name) and node.base in hidden for node in walk(tree)
        )

    def indices_at(self, place: Place) -> list[Name]:
        """The names that count something at a place, the innermost index first."""
        names = [*map(name_tree, reversed(place.indices)), *self.whole, *self._exponents]
        return [name for name in _distinct(names) if self.has_meaning(name, place)]

    def at(self, place: Place) -> list[Name]:
        """The names that may stand at a place, those that the claim uses first."""
        names = [*map(name_tree, reversed(place.indices)), *self.written, *self.unwritten]
        if place.in_call:
            models = self.space.models.values()
            names += [name_tree(name) for model in models for name in model.variables]
        return [name for name in _distinct(names) if self.has_meaning(name, place)]
