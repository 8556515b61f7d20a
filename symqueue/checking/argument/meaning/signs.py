"""The names that a paper's formulas show to be zero or negative somewhere.

A condition names such values by the same rules as in a single claim. A displayed step may be a
slip, so it does only if it compares a name, or a short expression, with a number.
"""

from collections.abc import Iterator

from symqueue.algebra.decide.signs import evident_signs
from symqueue.algebra.rational import Value, is_number
from symqueue.checking.argument.passages import Aside, Paper, Row
from symqueue.checking.domain.signs import floors_in, named_by_condition
from symqueue.errors import SymqueueError
from symqueue.formula.counts import INDEX_LETTERS
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.names import FUNCTIONS
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    SetOf,
    walk,
)

_MIRRORED = str.maketrans("<>", "><")
_RATES = ("lambda", "mu", "nu", "rho")
_LONGEST = 24  # nodes of a relation that is evaluated for its signs


def signed_names(tree: Node) -> Iterator[str]:
    """The names that any formula lets be zero or negative: x >= 0, x > -1, x < 0, |x| < 1."""
    for chain in (node for node in walk(tree) if isinstance(node, Chain)):
        links = zip(chain.operands, chain.operators, chain.operands[1:], strict=False)
        for left, operator, right in links:
            yield from _signed_subject(left, operator, right)
            yield from _signed_subject(right, operator.translate(_MIRRORED), left)
        if chain.operands[1:] == (Number("0"),) and chain.operators[0] in ("=", "<", "<="):
            yield from _named_by(chain)


def signed_by_conditions(paper: Paper) -> Iterator[str]:
    """The names for which a paper's conditions name such values, as s > -μ and xy < 0 do."""
    for passage in paper.passages:
        if isinstance(passage, Aside) and passage.role in ("case", "condition"):
            yield from _named_by(passage.tree)
        elif isinstance(passage, Row):
            yield from (name for condition in passage.conditions for name in _named_by(condition))


def is_a_zero(tree: Node) -> bool:
    """Whether a formula only gives a name the value 0."""
    match tree:
        case Chain((Name(), Number("0")), ("=",)):
            return True
    return False


def _named_by(relation: Node) -> Iterator[str]:
    """What a short relation in the four operations names. Counts and rates keep their signs."""
    parts = list(walk(relation))
    if len(parts) > _LONGEST or is_a_zero(relation) or not all(map(_is_elementary, parts)):
        return
    scope = Scope(Namespace())
    names = [naming.name for naming in named_by_condition(relation, scope)]
    floors = floors_in(relation, scope)
    names += [floor.name for floor in floors if -1 in evident_signs(floor.bound)]
    for name in names:
        letter = name.partition("_")[0]
        if letter.islower() and letter not in (*INDEX_LETTERS, *_RATES):
            yield name


def _is_elementary(node: Node) -> bool:
    if isinstance(node, Apply):
        return node.function in ("abs", "infinity")
    return isinstance(node, Name | Number | Add | Mul | Div | Neg | Chain | SetOf)


def _signed_subject(subject: Node, operator: str, other: Node) -> Iterator[str]:
    match subject:
        case Apply("abs", (Name() as name,)):
            yield full_name(name)
        case Name() if (limit := _constant(other)) is not None:
            if limit < 0 or (limit == 0 and operator not in (">", "!=")):
                yield full_name(subject)


def _constant(node: Node) -> Value | None:
    if node == Neg(INFINITY):
        return -1
    for part in walk(node):
        if isinstance(part, Name | Call) or (
            isinstance(part, Apply) and part.function not in FUNCTIONS
        ):
            return None
    try:
        value = Scope(Namespace()).evaluate(node)
    except SymqueueError:
        return None
    return value if is_number(value) else None
