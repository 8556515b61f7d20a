"""The clauses of a line or a display: which are claims, and which only restrict a claim.

Taking a claim for a condition could prove a falsehood, and the reverse only refutes a truth. So a
clause restricts only if a word such as "for" brings it in, or it cannot be meant as a claim.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from symqueue.formula.counts import FAMILY_LETTERS, INDEX_LETTERS
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import (
    as_binder,
    full_name,
    group_lists,
    share_bounds,
)
from symqueue.formula.syntax.statements.members import PLAIN_INDICES, is_generic, is_member
from symqueue.formula.syntax.statements.places import matched
from symqueue.formula.syntax.statements.qualifiers import mentions, only_widens
from symqueue.formula.tree import (
    Add,
    Apply,
    Call,
    Chain,
    Div,
    Logic,
    Mul,
    Name,
    Neg,
    Node,
    Number,
    Pow,
    Vector,
    children,
    walk,
)

_ORDERINGS = frozenset(["<", "<=", ">", ">=", "!="])

# "leading" stands before a colon; "introduced" follows for or if, and "explaining" follows where;
# "listed" follows either of these. "supposed" follows an if in a line of nothing but conditions.
Role = Literal["leading", "introduced", "explaining", "listed", "supposed", "claim", "open"]


def with_roles_settled(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> list[tuple[Role, Node]]:
    """The clauses of a line, with the roles that their neighbours give them."""
    clauses = _with_leading_range(_with_listed_hypotheses(clauses, vocabulary), vocabulary)
    clauses = _with_second_bounds(list(_with_values_apart(clauses, vocabulary)), vocabulary)
    return _with_later_claims(clauses, vocabulary)


def _with_leading_range(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> list[tuple[Role, Node]]:
    """The clauses, with the t >= 0 of `t >= 0, e^{-t} <= 1` as the range of what follows it."""
    match clauses:
        case [("open", Chain() as first), ("open", Chain() as second), *_]:
            is_a_range = only_widens(first) or first.is_interval or first.operators == ("in",)
            is_a_claim = not is_a_restriction(second) and "=" not in second.operators
            is_about_it = _is_about(_names(first), [second], vocabulary)
            is_plain = is_a_range and not asks_the_model(first, vocabulary)
            if is_plain and is_about_it and (is_a_claim or asks_the_model(second, vocabulary)):
                return [("leading", first), *clauses[1:]]
    return clauses


def is_a_restriction(clause: Node) -> bool:
    """Whether a clause has the form of a condition: a plain bound, or membership of a set."""
    return _is_bound(clause) or (isinstance(clause, Chain) and clause.operators == ("in",))


def _with_listed_hypotheses(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> list[tuple[Role, Node]]:
    """The clauses, with the bounds that open `a < b, b < c => a < c` in its hypothesis."""
    for place, (role, clause) in enumerate(clauses):
        if place and role == "open" and isinstance(clause, Logic) and clause.operator == "=>":
            hypothesis, conclusion = clause.operands
            listed = [*(each for _, each in clauses[:place]), hypothesis]
            bounds = share_bounds(group_lists(listed))
            all_of_them = Logic("and", tuple(bounds), at=bounds[0].at)
            joined = replace(clause, operands=(all_of_them, conclusion))
            return [(role, joined), *clauses[place + 1 :]]
        is_bound = isinstance(clause, Name) or _is_bound(clause)
        if role != "open" or not is_bound or asks_the_model(clause, vocabulary):
            break
    return clauses


def _with_values_apart(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> Iterator[tuple[Role, Node]]:
    """The clauses, with a trailing ρ = λ/μ < 1 as ρ = λ/μ and ρ < 1, and likewise d = a = b."""
    for place, (role, clause) in enumerate(clauses):
        match clause:
            case Chain((low, Name() as name, value, *high), (sign, "=", *signs)) if (
                place
                and role != "claim"
                and _is_bound(bounds := Chain((low, name, *high), (sign, *signs), at=clause.at))
                and not asks_the_model(clause, vocabulary)
            ):
                yield role, Chain((name, value), ("=",), at=name.at)
                yield "listed", bounds
            case Chain((Name() as name, value, bound), ("=", "<" | "<=" | ">" | ">=" as sign)) if (
                place
                and role != "claim"
                and _is_bound(Chain((name, bound), (sign,)))
                and not asks_the_model(clause, vocabulary)
            ):
                yield role, Chain((name, value), ("=",), at=clause.at)
                yield "listed", Chain((name, bound), (sign,), at=clause.at)
            case Chain((Name() as name, value, other), ("=" | ":=", "=")) if (
                place
                and role != "claim"
                and not asks_the_model(clause, vocabulary)
                and not isinstance(value, Name | Number)
                and not isinstance(other, Name | Number)
            ):
                yield role, Chain((name, value), ("=",), at=clause.at)
                yield "explaining", Chain((value, other), ("=",), at=value.at)
            case _:
                yield role, clause


def _with_second_bounds(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> list[tuple[Role, Node]]:
    """The clauses, with the B < 1 of `B > 0, B < 1, where B = ...` as a claim like the first."""
    equations = (x for _, x in clauses if isinstance(x, Chain) and x.operators in (("=",), (":=",)))
    defined = {full_name(name) for x in equations if isinstance(name := x.operands[0], Name)}
    defined |= vocabulary.defined - vocabulary.parameters
    found = list(clauses)
    for place, ((_, earlier), (role, clause)) in enumerate(pairwise(clauses), 1):
        if role != "open" or (place > 1 and found[place - 1][0] != "claim"):
            break
        subject = _bounded_name(clause)
        if subject in defined and subject == _bounded_name(earlier) and not only_widens(clause):
            found[place] = ("claim", clause)
    return found


def _bounded_name(clause: Node) -> str | None:
    """The B of B < a + 1 or of 0 < B."""
    names = (side for side in children(clause) if isinstance(side, Name))
    return next(map(full_name, names), None) if _is_bound(clause) else None


def _with_later_claims(
    clauses: list[tuple[Role, Node]], vocabulary: Vocabulary
) -> list[tuple[Role, Node]]:
    """The clauses, with each inequality that only seems to go on a list of conditions as a claim.

    It is no plain bound, and it has a "for" of its own or shares no symbol with what precedes it.
    """
    found = list(clauses)
    for place, (role, clause) in enumerate(clauses):
        is_ordering = isinstance(clause, Chain) and _ORDERINGS.issuperset(clause.operators)
        if role in ("listed", "open") and is_ordering and _has_own_condition(clauses, place):
            found[place] = ("claim", clause)
        if role != "listed" or not is_ordering or _is_bound(clause) or as_binder(clause):
            continue
        has_own_range = [x for x, _ in clauses[place + 1 : place + 2]] == ["introduced"]
        earlier = [each for _, each in clauses[:place]]
        if has_own_range or not any(_is_about([x], earlier, vocabulary) for x in _names(clause)):
            found[place] = ("claim", clause)
    return found


def _has_own_condition(clauses: list[tuple[Role, Node]], place: int) -> bool:
    """Whether a clause is the B of `A if C, B if D`, where D gives no index of B its range."""
    if "introduced" not in [role for role, _ in clauses[:place]]:
        return False
    match clauses[place + 1 : place + 2]:
        case [("introduced", Chain() as condition)]:
            own = clauses[place][1]
            scripts = [x for name in _names(own) for x in name.subscripts]
            is_a_range = mentions(scripts, map(full_name, _names(condition)))
            return (
                not is_a_range
                and _is_bound(condition)
                and not {*map(full_name, _names(own))} & INDEX_LETTERS
            )
    return False


def restricts(
    role: Role, clause: Node, parts: list[Node], qualifiers: list[Node], vocabulary: Vocabulary
) -> bool:
    """Whether a clause restricts the claims `parts`, which `qualifiers` restrict already."""
    if role in ("introduced", "claim"):
        return role == "introduced"
    if role == "explaining":
        return not _states_a_result(clause, vocabulary)
    if not parts or not isinstance(clause, Chain):
        return False
    if clause.operators[0] in ("in", "subseteq"):
        binder = as_binder(clause)
        if binder is None:
            return False
        is_known = _is_about(_names(clause.operands[0]), parts, vocabulary)
        return role == "listed" or is_known or mentions([*parts, *qualifiers], binder.names)
    if set(clause.operators) <= {"=", ":="}:
        if _states_a_result(clause, vocabulary):
            return False
        return _ties_symbols(clause, [*parts, *qualifiers], vocabulary)
    if asks_the_model(clause, vocabulary) or not _ORDERINGS.issuperset(clause.operators):
        return False
    clause = _with_squares_as_names(clause, parts)
    names = _names(clause)
    subject = clause.operands[len(clause.operands) > 2]
    index = isinstance(subject, Name) and subject.base in INDEX_LETTERS
    bound = _is_bound(clause) and (
        not _is_bound(parts[-1]) or _is_about(names, [*parts, *qualifiers], vocabulary)
    )
    after_equation = isinstance(parts[-1], Chain) and "=" in parts[-1].operators
    once = isinstance(subject, Name) and names.count(subject) == 1
    bounds_a_symbol = once and not _is_bound(clause) and subject in walk(parts[-1])
    if role == "listed" or index or bound or bounds_a_symbol or only_widens(clause):
        return True
    return after_equation and (once or len(names) == 1)


def _with_squares_as_names(clause: Chain, parts: list[Node]) -> Chain:
    """The c_s^2 <= 1 beside claims that have c_s only as c_s^2 is as plain a bound as c_s <= 1."""
    nodes = [node for part in parts for node in walk(part)]

    def as_a_name(side: Node) -> Node:
        match side:
            case Pow(Name() as name, Number("2")) if nodes.count(name) == nodes.count(side) > 0:
                return name
        return side

    if sum(1 for side in clause.operands if _names(side)) > 1:
        return clause
    return replace(clause, operands=tuple(map(as_a_name, clause.operands)))


def _names(node: Node) -> list[Name]:
    """The names of a tree, without those in subscripts."""
    found = [part for part in walk(node) if isinstance(part, Name)]
    scripts = {id(x) for name in found for script in name.subscripts for x in walk(script)}
    return [name for name in found if id(name) not in scripts]


def asks_the_model(clause: Node, vocabulary: Vocabulary) -> bool:
    """Whether a clause holds a model's result, or a function that the author has defined."""
    return any(isinstance(node, Call) for node in walk(clause)) or any(
        name.owner or full_name(name) in vocabulary.results for name in _names(clause)
    )


def _states_a_result(clause: Node, vocabulary: Vocabulary) -> bool:
    """Whether an equation gives a formula for what already has one, so that it can be checked.

    That is a model's result, or a name from [let] unless it is given a number. An equation for a
    new name only defines it.
    """
    if not isinstance(clause, Chain) or not set(clause.operators) <= {"=", ":=", "~="}:
        return False
    subject = clause.operands[0]
    if isinstance(subject, Name) and not vocabulary.open and not _is_known(subject, vocabulary):
        return False
    if asks_the_model(clause, vocabulary):
        return True
    defined = vocabulary.defined - vocabulary.parameters
    in_symbols = all(map(_names, clause.operands))
    return in_symbols and any(full_name(name) in defined for name in _names(clause))


def _is_known(name: Name, vocabulary: Vocabulary) -> bool:
    return bool(name.owner) or vocabulary.knows(full_name(name)) or name.base in vocabulary.arity


def could_be_concluded(
    role: Role, clause: Node, last: Node, line: list[Node], vocabulary: Vocabulary
) -> bool:
    """Whether the C of `A => B, C` may be concluded too: it is no range, and A bears on it."""
    if role != "open" or not isinstance(last, Logic) or last.operator not in ("=>", "<=>"):
        return False
    if not isinstance(clause, Chain) or clause.operators == ("in",):
        return False
    equations = [x for x in line if isinstance(x, Chain) and "=" in x.operators and x is not clause]
    is_tied = _is_about(_names(clause), [last.operands[0], *equations], vocabulary)
    return is_tied or asks_the_model(clause, vocabulary)


def could_be_supposed(role: Role, clause: Node, vocabulary: Vocabulary) -> bool:
    if _is_bound(clause):
        return not asks_the_model(clause, vocabulary)
    if not isinstance(clause, Chain) or clause.operators != ("=",):
        return False
    return role == "explaining" or not asks_the_model(clause, vocabulary)


def _ties_symbols(clause: Chain, earlier: list[Node], vocabulary: Vocabulary) -> bool:
    """Whether an equation is like q = 1 - p or p + q = 1 after a formula in q.

    Such an equation is never an identity.
    """
    name, names = clause.operands[0], _names(clause)
    if isinstance(name, Name) and names.count(name) == 1:
        is_used = any(_same_family(node, name) for part in earlier for node in walk(part))
        if is_used or full_name(name) in vocabulary.parameters | vocabulary.defined:
            return True
    return _has_each_name_once(clause) and _is_about(names, earlier, vocabulary)


def _same_family(node: Node, name: Name) -> bool:
    """Whether a node is a name, or a member such as a_1 of the family a_n."""
    if not isinstance(node, Name):
        return False
    indexed = any(getattr(x, "base", "") in FAMILY_LETTERS for x in name.subscripts)
    is_kin = indexed and node.base == name.base and bool(node.subscripts)
    is_kin = is_kin or bool(matched(name, node, PLAIN_INDICES))
    return node == name or is_kin or (is_generic(name) and is_member(node, name))


def _is_about(names: list[Name], earlier: list[Node], vocabulary: Vocabulary) -> bool:
    """Whether each of some names is a parameter, is defined, or occurs in the earlier clauses."""
    known = vocabulary.parameters | vocabulary.defined | {"e", "pi"}
    nodes = [node for part in earlier for node in walk(part)]
    return all(
        full_name(name) in known
        or any(_same_family(node, name) for node in nodes)
        or (is_generic(name) and any(x.startswith(f"{name.base}_") for x in vocabulary.parameters))
        for name in names
    )


def _is_bound(clause: Node) -> bool:
    """Whether an inequality is like λ < cμ or 0 < p + q < 1, in which no name comes twice."""
    ordering = isinstance(clause, Chain) and _ORDERINGS.issuperset(clause.operators)
    return ordering and _has_each_name_once(clause)


def _has_each_name_once(clause: Node) -> bool:
    """Whether a relation is built by the four operations from names that all differ."""
    names = _names(clause)
    gives_signs = Number("0") in children(clause)  # as min(x, y) >= 0 does
    functions = ("abs", "infinity", "min", "max") if gives_signs else ("abs", "infinity")
    plain = all(
        isinstance(node, Name | Number | Add | Mul | Div | Neg | Chain | Vector)
        or (isinstance(node, Apply) and node.function in functions)
        for node in walk(clause)
    )
    return plain and 0 < len(names) == len(set(names))
