"""The names of a PRISM model: formulas are expanded, modules renamed, and types checked.

A name takes the package's spelling, so that `mu2` is the `mu_2` of formulas and of `--set`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from symqueue.algebra.conditions import SIGNS
from symqueue.errors import SymqueueError, Unreadable, suggestion
from symqueue.formula.names import canonical
from symqueue.formula.spelling import plain
from symqueue.formula.tree import (
    Apply,
    Call,
    Cases,
    Chain,
    Div,
    Logic,
    Name,
    Node,
    Number,
    Pow,
    Text,
    map_children,
)
from symqueue.limits import within

Renaming = Sequence[Mapping[str, str]]  # applied one after the other

_ARGUMENTS = {"floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2}
_FUNCTIONS = ("min", "max", *_ARGUMENTS)
_KINDS = {"bool": "a condition", "int": "a whole number", "double": "a number"}


def renamed(name: str, renaming: Renaming) -> str:
    for table in renaming:
        name = table.get(name, name)
    return name


class Names:
    """What each name of a file stands for."""

    def __init__(self) -> None:
        self.constants: dict[str, str] = {}  # with their types, as are the variables
        self.variables: dict[str, str] = {}
        self.formulas: dict[str, Node] = {}
        self.labels: set[str] | None = None  # known only to properties
        self.properties: dict[str, tuple[Node, str]] = {}  # the named ones so far, with their types
        self._spellings: dict[str, str] = {}
        self._visits = 0

    def declare(self, name: str) -> str:
        """The package's spelling of a new name."""
        spelt = canonical(name)
        if spelt in self._spellings:
            other = self._spellings[spelt]
            raise SymqueueError(
                f"{name} is declared twice"
                if other == name
                else f"{other} and {name} are one name in formulas; rename one of them"
            )
        self._spellings[spelt] = name
        return spelt

    def is_taken(self, name: str) -> bool:
        return canonical(name) in self._spellings

    def resolve(
        self, node: Node, wanted: str | None, renaming: Renaming = (), constant: bool = False
    ) -> Node:
        """An expression of the type `wanted`. With `constant`, it may read no variable."""
        tree, kind = self.with_type(node, renaming, constant)
        if wanted:
            _expect(wanted, [(tree, kind)])
        return tree

    def with_type(
        self, node: Node, renaming: Renaming = (), constant: bool = False
    ) -> tuple[Node, str]:
        """An expression, resolved, and its type: "bool", "int" or "double"."""
        self._visits = 0
        return self._typed(node, renaming, constant, 0)

    def _typed(
        self, node: Node, renaming: Renaming, constant: bool, depth: int
    ) -> tuple[Node, str]:
        self._visits += 1
        within("terms", self._visits, "an expression, with its formulas expanded,")
        within("nesting", depth, "an expression, or a formula that uses itself,")
        if isinstance(node, Name):
            return self._name(node.base, renaming, constant, depth)
        if isinstance(node, Text) and node.text in self.properties:
            return self.properties[node.text]
        if isinstance(node, Text):
            return node, self._label(node.text)
        if isinstance(node, Call):  # a property's operator, whose parts are resolved already
            return node, "double"
        parts: list[tuple[Node, str]] = []

        def visit(child: Node) -> Node:
            parts.append(self._typed(child, renaming, constant, depth + 1))
            return parts[-1][0]

        tree = map_children(node, visit)
        if isinstance(tree, Apply) and tree.function in _FUNCTIONS:
            function = renamed(tree.function, renaming)
            if function not in _FUNCTIONS:
                raise Unreadable(f"{tree.function} is renamed to {function}, which is no function")
            tree = Apply(function, tree.arguments)
        kind = _kind(tree, parts)
        return _as_in_prism(tree, kind), kind

    def _name(self, name: str, renaming: Renaming, constant: bool, depth: int) -> tuple[Node, str]:
        if name in self.formulas:  # expanded first, so that a renaming reaches inside
            return self._typed(self.formulas[name], renaming, constant, depth + 1)
        name = renamed(name, renaming)
        if name in self.formulas:
            return self._typed(self.formulas[name], (), constant, depth + 1)
        if name in self.variables and constant:
            raise Unreadable(f"the variable {name} stands where only constants may")
        kind = self.constants.get(name) or self.variables.get(name)
        if kind is None:
            hint = suggestion(name, [*self.constants, *self.variables, *self.formulas])
            raise Unreadable(f"{name} is not declared{hint}")
        return Name(canonical(name)), kind

    def _label(self, label: str) -> str:
        if self.labels is None:
            raise Unreadable(f'the label "{label}" may be used only in a property')
        if label not in self.labels:
            raise Unreadable(f'there is no label "{label}"{suggestion(label, self.labels)}')
        return "bool"


def provided(value: Node, condition: Chain) -> Node:
    """A value that exists only under a condition, which is dropped if its numbers meet it."""
    numbers = [Decimal(x.text) for x in condition.operands if isinstance(x, Number)]
    if len(numbers) == len(condition.operands):
        pairs = zip(pairwise(numbers), condition.operators, strict=True)
        if all((a > b) - (a < b) in SIGNS[operator] for (a, b), operator in pairs):
            return value
    return Cases((value,), (condition,))


def _as_in_prism(node: Node, kind: str) -> Node:
    """An operation as PRISM has it: a modulus is positive, and a whole power is whole."""
    match node:
        case Apply("min" | "max", (only,)):
            return only
        case Apply("mod", (_, modulus)):
            return provided(node, Chain((modulus, Number("0")), (">",)))
        case Apply("pow", (base, exponent)) | Pow(base, exponent):
            power = Pow(base, exponent)
            if kind == "int":
                return provided(power, Chain((exponent, Number("0")), (">=",)))
            return power
    return node


def _expect(wanted: str, parts: Iterable[tuple[Node, str]]) -> None:
    for tree, kind in parts:
        if kind != wanted and (wanted, kind) != ("double", "int"):
            found = "of type double" if kind == "double" else _KINDS[kind]
            raise Unreadable(
                f"{plain(tree)[:80]} is {found}, but {_KINDS[wanted]} should stand here"
            )


def _common(parts: Sequence[tuple[Node, str]]) -> str:
    """The type of numbers taken together."""
    _expect("double", parts)
    return "int" if all(kind == "int" for _, kind in parts) else "double"


def _kind(node: Node, parts: Sequence[tuple[Node, str]]) -> str:
    match node:
        case Number(text):
            return "int" if re.fullmatch("[0-9]+", text) else "double"
        case Logic() | Apply("true" | "false"):
            _expect("bool", parts)
            return "bool"
        case Chain(_, (operator, *_)):
            _expect(
                "bool" if parts[0][1] == "bool" and operator in ("=", "!=") else "double", parts
            )
            return "bool"
        case Cases(options):
            _expect("bool", parts[len(options) :])
            if parts[0][1] != "bool":
                return _common(parts[: len(options)])
            _expect("bool", parts)
            return "bool"
        case Apply(function, arguments):
            count = _ARGUMENTS.get(function)
            if count is not None and len(arguments) != count:
                wanted = "one argument" if count == 1 else "two arguments"
                raise Unreadable(f"{function} takes {wanted}")
            _expect("int" if function == "mod" else "double", parts)
            return "int" if count == 1 else "double" if function == "log" else _common(parts)
    kind = _common(parts)
    return "double" if isinstance(node, Div) else kind
