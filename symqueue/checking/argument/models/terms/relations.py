"""The forms that a paper's conditions on its indices take, and what each of them means."""

from collections.abc import Iterator
from itertools import combinations

from symqueue.checking.argument.meaning.signs import is_from_zero
from symqueue.checking.argument.models.terms.names import is_set
from symqueue.formula.tree import (
    INFINITY,
    Apply,
    Chain,
    Name,
    Neg,
    Node,
    Number,
    SetOf,
    Vector,
    walk,
)

_OF_SETS = {"in", "notin", "subset", "subseteq"}
_NUMBER_SETS = ("NN", "ZZ", "RR", "bold(N)", "bold(Z)", "bold(R)")


def is_about_sets(condition: Node) -> bool:
    if not isinstance(condition, Chain) or any(
        getattr(x, "function", "") == "range" for x in condition.operands
    ):
        return False
    return bool(_OF_SETS & {*condition.operators}) or any(map(is_set, condition.operands))


def made_real(condition: Node) -> set[str]:
    """The x of x ∈ ℝ."""
    match condition:
        case Chain((subject, whole), ("in",)):
            if any(isinstance(x, Name) and x.base in ("RR", "bold(R)") for x in walk(whole)):
                return {x.base for x in walk(subject) if isinstance(x, Name)}
    return set()


def made_whole(condition: Node) -> set[str]:
    """The n of n ∈ ℕ, or of n = 0, 1, …."""
    match condition:
        case Chain(
            (Name(base), Apply("range") | Name("NN" | "ZZ" | "bold(N)" | "bold(Z)")), ("in",)
        ):
            return {base}
    return set()


def picks_a_case(tree: Node) -> bool:
    """Whether a relation is like S = {j}, which picks out a special case."""
    if not isinstance(tree, Chain) or "=" not in tree.operators:
        return False
    return isinstance(tree.operands[-1], SetOf) or not is_set(tree.operands[-1])


def _floors(subject: Node, numbers: Name) -> Iterator[Node]:
    """The lower bounds that a set such as R or R_+ gives its members, unless they are positive."""
    for name in subject.entries if isinstance(subject, Vector) else (subject,):
        if is_from_zero(numbers):
            yield Chain((name, Number("0")), (">=",))
        elif not numbers.subscripts and "N" not in numbers.base:
            yield Chain((name, Neg(INFINITY)), (">",))


def parts_of(condition: Node) -> Iterator[Node]:
    """A condition as simple relations. In i ≠ j ≠ k all differ, and R ∪ {q} adds a new member."""
    if not isinstance(condition, Chain):
        yield condition
        return
    sides, signs = condition.operands, condition.operators
    if {*signs} == {"!="}:
        yield from (Chain(pair, ("!=",)) for pair in combinations(sides, 2))
        return
    for left, sign, right in zip(sides, signs, sides[1:], strict=False):
        if sign == "in" and isinstance(right, Name) and right.base in _NUMBER_SETS:
            yield from _floors(left, right)
            continue
        is_list = sign == "in" and isinstance(left, Vector) and right != Name("space")
        for subject in left.entries if is_list and isinstance(left, Vector) else (left,):
            yield Chain((subject, right), ("=" if sign == ":=" else sign,))
        match right:
            case Apply("union", (Name() as rest, SetOf((Name() as added,)))) if sign == "=":
                yield Chain((added, rest), ("notin",))
