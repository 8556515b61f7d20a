"""What the names of a model are, as far as a paper's formulas need to know."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from symqueue.formula.evaluation.namespace import ModelLike, Namespace, Signature
from symqueue.formula.expression import name_tree
from symqueue.formula.names import GREEK
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    Apply,
    Binder,
    Call,
    Name,
    Node,
    Number,
    Over,
    SetOf,
    Text,
    Unknown,
    children,
    map_children,
    walk,
)

OF_THE_STATE = ("E", "Prob")
_SET_OPERATIONS = ("union", "intersect", "setminus")


@dataclass(frozen=True, eq=False)
class Names:
    space: Namespace

    @property
    def model(self) -> ModelLike | None:
        return self.space.models[self.space.default] if self.space.default else None

    @property
    def quantities(self) -> Mapping[str, Signature]:
        return self.model.quantities if self.model else {}

    @cached_property
    def variables(self) -> frozenset[str]:
        models = self.space.models.values()
        return frozenset(x for model in models for x in (*model.variables, *model.random_times))

    @cached_property
    def families(self) -> Mapping[str, tuple[Number | Text, ...]]:
        """The labels of each family of rates or constants, such as 1 and 2 for lambda."""
        others = {x for model in self.space.models.values() for x in model.aliases}
        others -= set(self.model.aliases) if self.model else others
        found: dict[str, list[Number | Text]] = defaultdict(list)
        for name in sorted(self.space.settable - others):
            base, _, label = name.partition("_")
            if label.isdigit() or label in self.space.labels:
                found[base].append(Number(label) if label.isdigit() else Text(label))
        endless = {base for uses in self.space.model_uses.values() for base in uses.families}
        return dict.fromkeys(endless, ()) | {base: tuple(each) for base, each in found.items()}

    def is_constant(self, name: str) -> bool:
        """Whether a name is a parameter, a constant or a declared symbol."""
        return name in self.space.settable or self.is_member(name)

    def is_member(self, name: str) -> bool:
        return name.partition("_")[2].isdigit() and self.space.in_family(name)

    def is_input(self, name: str) -> bool:
        """Whether the model rests on a name, so that a value for it changes the model."""
        space = self.space
        feeds = any(name in uses.defined for uses in space.model_uses.values())
        is_rate = any(name in model.aliases for model in space.models.values())
        return feeds or is_rate or name in space.parameters or self.is_member(name)

    def is_quantity(self, name: str, count: int = 0) -> bool:
        """Whether the model has a quantity of this name that takes so many arguments."""
        signature = self.quantities.get(name)
        if signature is None or name in self.space.definitions:
            return False
        if not count and name in self.space.settable:
            return False
        return signature.least <= count and (signature.most is None or count <= signature.most)

    def is_applied_in(self, node: Name | Unknown) -> bool:
        """Whether a node's scripts and arguments fit a quantity or a function of the file."""
        count = len(node.subscripts) + (len(node.arguments) if isinstance(node, Unknown) else 0)
        lone = node.subscripts[0] if isinstance(node, Name) and count == 1 else None
        digits = len(lone.text) if isinstance(lone, Number) else count  # r_{12} is r(1, 2)
        if node.base in self.space.definitions:
            wanted = len(self.space.definitions[node.base].parameters)
            return wanted in (count, digits) or (isinstance(node, Unknown) and wanted == 1)
        signature = self.quantities.get(node.base)
        if signature is None or (signature.of_state and node.subscripts):
            return False
        return self.is_quantity(node.base, count) or digits == signature.least

    def rests_on_quantity(self, name: str) -> bool:
        """Whether one of the file's definitions asks a model for something."""
        nodes = (node for body in self.space.bodies([Name(name)]) for node in walk(body))
        return any(self.asks(node) for node in nodes)

    def asks(self, node: Node) -> bool:
        if isinstance(node, Call):
            return bool(node.owner) or node.base not in self.space.definitions
        return isinstance(node, Name) and (bool(node.owner) or self.is_quantity(full_name(node)))

    def has_value(self, name: str) -> bool:
        """Whether the file says more of a name than that it is a symbol."""
        given = [m.aliases[name].formula for m in self.space.models.values() if name in m.aliases]
        return name in self.space.definitions or any(
            formula not in (name, name_tree(name)) for formula in given
        )

    def symbols(self, *trees: Node) -> list[str]:
        """The names in the model's own spelling of some trees that no sum binds, in order."""
        return list(dict.fromkeys(x for tree in trees for x in self._symbols(tree, frozenset())))

    def free(self, *trees: Node) -> list[str]:
        """Those of the names that the model does not know: indices, and undefined symbols."""
        return [name for name in self.symbols(*trees) if not self._knows(name)]

    def _knows(self, name: str) -> bool:
        introduced = any(model.introduces(name) for model in self.space.models.values())
        known = self.is_constant(name) or self.is_quantity(name) or name in self.space.labels
        return known or introduced or name == "e"

    def _symbols(self, node: Node, bound: frozenset[str]) -> Iterator[str]:
        if isinstance(node, Name) and not (self.is_indexed(node) or self.picks_a_variable(node)):
            if not node.owner and not {node.base, full_name(node)} & bound:
                yield full_name(node)
            return
        if isinstance(node, Call) and node.base in self.quantities:
            bound |= self.variables if self.quantities[node.base].of_state else frozenset()
        for child, inner in scoped_children(node, bound):
            yield from self._symbols(child, inner)

    def picks_a_variable(self, node: Name) -> bool:
        """Whether a name is like X_{1,k}, which is some variable of the state for each k."""
        letters = [x for x in node.subscripts if isinstance(x, Name) and is_letter(x.base)]
        in_family = any(name.startswith(f"{node.base}_") for name in self.variables)
        return bool(letters) and in_family and full_name(node) not in self.variables

    def is_indexed(self, node: Name) -> bool:
        """Whether a name is like lambda_i, whose subscript picks a member of a family."""
        if node.base not in self.families or len(node.subscripts) != 1:
            return False
        script = node.subscripts[0]
        if isinstance(script, Number) or full_name(node) in self.space.settable:
            return False
        return not isinstance(script, Name) or is_letter(script.base)


def scoped_children(node: Node, bound: frozenset[str]) -> Iterator[tuple[Node, frozenset[str]]]:
    """Each child with the names that are bound there. A sum's index is not bound in its range."""
    if not isinstance(node, Over):
        yield from ((child, bound) for child in children(node))
        return
    for binder in node.binders:
        yield binder.domain, bound
        bound = bound.union(binder.names)
    yield from ((child, bound) for child in (node.body, node.condition) if child)


def is_letter(name: str) -> bool:
    return len(name.rstrip("'")) == 1 or name in GREEK


def is_set(tree: Node) -> bool:
    """Whether a tree is a set by its form alone."""
    if isinstance(tree, Apply):
        return tree.function in _SET_OPERATIONS
    return isinstance(tree, SetOf) or (isinstance(tree, Over) and tree.operation == "set")


def renamed(tree: Node, names: Mapping[str, str]) -> Node:
    """The tree with some names changed all at once, also where a sum binds them."""
    if isinstance(tree, Name) and not tree.owner and full_name(tree) in names:
        return name_tree(names[full_name(tree)])
    if isinstance(tree, Binder):
        bound = tuple(names.get(name, name) for name in tree.names)
        return Binder(bound, renamed(tree.domain, names))
    changed: Node = map_children(tree, lambda child: renamed(child, names))
    return changed
