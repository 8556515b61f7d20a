"""The names that a paper's formulas show to be zero or negative somewhere.

A condition names such values by the same rules as in a single claim. A displayed step may be a
slip, so it does only if it compares a name, or a short expression, with a number.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from symqueue.algebra.decide.signs import evident_signs
from symqueue.algebra.rational import Value, is_number
from symqueue.checking.argument.passages import Aside, Paper, Row
from symqueue.checking.domain.signs import floors_in, named_by_condition
from symqueue.errors import SymqueueError
from symqueue.formula.counts import INDEX_LETTERS
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.scope import Scope
from symqueue.formula.names import FUNCTIONS
from symqueue.formula.spelling import plain
from symqueue.formula.syntax.binders import full_name
from symqueue.formula.tree import (
    INFINITY,
    Add,
    Apply,
    Call,
    Cases,
    Chain,
    Div,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    SetOf,
    Vector,
    split_scripts,
    walk,
)

_MIRRORED = str.maketrans("<>", "><")
_RATES = ("lambda", "mu", "nu", "rho")
_NUMBER_SETS = ("NN", "ZZ", "RR", "bold(N)", "bold(Z)", "bold(R)")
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
    yield from negative_names(tree)
    for table in (node for node in walk(tree) if isinstance(node, Cases)):
        if len(table.values) > len(table.conditions):  # its last row is for all other values
            yield from _left_by(table.conditions)


def _left_by(conditions: Sequence[Node]) -> Iterator[str]:
    for condition in conditions:
        match condition:
            case Chain((Name() as name, Number("0")), (">",)):
                yield full_name(name)
            case Chain((Number("0"), Name() as name, *_), ("<", *_)):
                yield full_name(name)


@lru_cache(maxsize=1024)
def negative_names(tree: Node) -> frozenset[str]:
    """The names that a formula plainly lets be negative: k < 0, k >= -c, k in -c..K, k in Z."""
    found = set()
    for subject, operator, other in _links(tree):
        is_bound = operator[0] in "<>" and isinstance(other, Neg)
        is_below_zero = operator == "<" and other == Number("0")
        is_listed = operator == "in" and any(isinstance(x, Neg) for x in _ends(other))
        is_integer = operator == "in" and other in (Name("ZZ"), Name("bold(Z)"))
        if is_bound or is_below_zero or is_listed or is_integer:
            found.add(full_name(subject))
    return frozenset(found)


def vanishing_names(tree: Node) -> Iterator[str]:
    """The names whose list or set of numbers holds 0, as in n = 0, 1, ... or n in N_0."""
    for subject, operator, other in _links(tree):
        if operator == "in" and (Number("0") in _ends(other) or is_from_zero(other)):
            yield full_name(subject)


def _links(tree: Node) -> Iterator[tuple[Name, str, Node]]:
    """Each comparison of a lone name in a formula, with that name on the left."""
    for chain in (node for node in walk(tree) if isinstance(node, Chain)):
        links = zip(chain.operands, chain.operators, chain.operands[1:], strict=False)
        for left, operator, right in links:
            subjects = left.entries if isinstance(left, Vector) and operator == "in" else [left]
            yield from ((name, operator, right) for name in subjects if isinstance(name, Name))
            if isinstance(right, Name) and operator in ("<", "<=", ">", ">="):
                yield right, operator.translate(_MIRRORED), left


def _ends(domain: Node) -> tuple[Node, ...]:
    match domain:
        case Apply("range", members) | SetOf(members):
            return members
        case Apply("union", parts):
            return tuple(end for part in parts for end in _ends(part))
    return ()


def is_from_zero(domain: Node) -> bool:
    """Whether a set is N_0, or a part of Z or R such as Z_+ that holds 0."""
    if not isinstance(domain, Name) or domain.base not in _NUMBER_SETS:
        return False
    below = "".join(map(plain, split_scripts(domain.subscripts)[0])).replace(" ", "")
    return ("0" in below or "+" in below) and ">0" not in below and "++" not in below


def signed_by_conditions(paper: Paper) -> Iterator[str]:
    """The names for which a paper's conditions name such values, as s > -μ and xy < 0 do."""
    for passage in paper.passages:
        if isinstance(passage, Aside) and passage.role in ("case", "condition"):
            yield from _named_by(passage.tree)
        elif isinstance(passage, Aside | Row):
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
