"""The derived quantities of an appendix, in the form in which they are printed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from symqueue.algebra.conditions import is_condition
from symqueue.algebra.rational import Value, is_number, symbols_of
from symqueue.appendices.keys import slug
from symqueue.appendices.parts import Formula, Results
from symqueue.appendices.symmetry import merged
from symqueue.checking.domain.instances import Instance, expand
from symqueue.deriving.abbreviations import Abbreviator
from symqueue.deriving.values import Derivation
from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.evaluation.values import is_scalar
from symqueue.formula.expression import tree_of
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import Call, Chain, Logic, Name, Node, map_children, walk

_DIGITS = 6


class Keys:
    """Labels, each given out once."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, text: str) -> str:
        key = stem = slug(text)[:60].rstrip("-") or "formula"
        count = 1
        while key in self._taken:
            count += 1
            key = f"{stem}-{count}"
        self._taken.add(key)
        return key


def owners_in(tree: Node) -> set[str]:
    return {node.owner for node in walk(tree) if isinstance(node, Name | Call) and node.owner}


def unowned(node: Node, space: Namespace) -> Node:
    """Without the model's name, where no other meaning is at hand."""
    node = map_children(node, lambda child: unowned(child, space))
    if isinstance(node, Name | Call) and node.base not in {*space.definitions, *space.settable}:
        return replace(node, owner=None)
    return node


def equation_of(asked: Node, value: Value, tree: Node, digits: int | None = None) -> Node:
    """asked = value, as suits the kind of value."""
    if isinstance(value, bool):
        return (
            Chain((asked, tree), ("=",)) if isinstance(asked, Name | Call) else _told(asked, value)
        )
    if is_condition(value):
        return Logic("<=>", (asked, tree))
    if digits is not None:
        return Chain((asked, tree), ("=" if tree == tree_of(value) else "~=",))
    if is_scalar(value) and not symbols_of(value) and not _is_legible(value):
        return Chain((asked, tree, tree_of(value, _DIGITS)), ("=", "~="))
    return Chain((asked, tree), ("=",))


def _is_legible(number: Value) -> bool:
    """Whether its size can be seen without a decimal."""
    return is_number(number) and number.denominator < 100 and abs(number) < 10**12


def _told(condition: Node, truth: bool) -> Node:
    return condition if truth else Logic("not", (condition,))


def results_of(
    found: Sequence[Derivation], space: Namespace, short: Abbreviator, keys: Keys, own: bool
) -> Results:
    """`own` says that all belong to the default model of `space`, which need not be named."""
    formulas = []
    for each in found:
        asked = unowned(each.asked, space) if own else each.asked
        tree = short.shortened(each.value, each.tree)
        key = keys(plain(each.asked).replace("{}", " empty "))
        formulas.append(
            Formula(key, asked, tree, equation_of(asked, each.value, tree, each.digits))
        )
    exact = [(f, each.value) for f, each in zip(formulas, found, strict=True)]
    known = space.let(_as_definitions(short.introduced))
    rounded = any(each.digits for each in found)
    return Results(
        formulas,
        formulas if rounded else merged(exact, lambda formula: _holds(formula, known)),
        list(dict.fromkeys(condition for each in found for condition in each.assumed)),
        list(dict.fromkeys(remark for each in found for remark in each.remarks)),
    )


def _as_definitions(equations: Iterable[Node]) -> dict[str, object]:
    sides = (equation.operands for equation in equations if isinstance(equation, Chain))
    return {full_name(name): value for name, value in sides if isinstance(name, Name)}


def _holds(formula: Formula, space: Namespace) -> bool:
    """Whether a general formula, read as it is printed, is exact for its permutations."""
    if not (formula.scope and isinstance(formula.equation, Chain)):
        return False
    left, right = (_called(side, space) for side in formula.equation.operands[:2])
    try:
        instances = expand(Instance(space), (formula.scope,))
        scopes: Iterable[Scope] = (each.scope(checking=False) for each in instances)
        return all(scope.evaluate(left) == scope.evaluate(right) for scope in scopes)
    except SymqueueError:
        return False


def _called(node: Node, space: Namespace) -> Node:
    """rho_i as the call that it is, if the author's rho takes an argument."""
    definition = space.definitions.get(node.base) if isinstance(node, Name) else None
    if isinstance(node, Name) and node.subscripts and definition and definition.parameters:
        return Call(node.base, node.subscripts)
    return map_children(node, lambda child: _called(child, space))
