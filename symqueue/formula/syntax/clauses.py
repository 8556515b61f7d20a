"""The clauses of a line or a display: which are claims, and which only restrict a claim.

Taking a claim for a condition could prove a falsehood, and the reverse only refutes a truth. So a
clause restricts only if a word such as "for" brings it in, or it cannot be meant as a claim.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from symqueue.formula.counts import INDEX_LETTERS
from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import (
    as_binder,
    full_name,
    group_lists,
    share_bounds,
)
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.parser import Parser
from symqueue.formula.syntax.qualifiers import mentions, qualified, with_families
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
    Statement,
    is_condition,
    walk,
)

INTRODUCERS = ("for", "if", "where")
_ORDERINGS = frozenset(["<", "<=", ">", ">=", "!="])

# "leading" stands before a colon; "introduced" follows for or if, and "explaining" follows where;
# "listed" follows either of these.
Role = Literal["leading", "introduced", "explaining", "listed", "claim", "open"]


def whole(parser: Parser) -> Node:
    """An expression; TeX lets \\over stand outside all braces."""
    node = parser.expression()
    if not is_condition(node) and parser.tokens.accept(r"\over"):
        return Div(node, parser.set_expression(), at=node.at)
    return node


def finished(parser: Parser, node: Node) -> Node:
    if parser.tokens.peek().kind != "end":
        if parser.tokens.sign() in (")", "]", "}", r"\}"):
            raise unreadable("this bracket was never opened", parser.tokens.peek().at)
        raise parser.tokens.unexpected("an operator")
    return node


def read_statements(parser: Parser, supposing: bool = False) -> tuple[Statement, ...]:
    """The claims of a line, each with what restricts it.

    With `supposing`, a relation that could be either a claim or a condition is a condition.
    """
    vocabulary = parser.vocabulary
    clauses = _with_listed_hypotheses(list(_clauses(parser)), vocabulary)
    leading = [clause for role, clause in clauses if role == "leading"]
    groups: list[tuple[list[Node], list[Node]]] = [([], [*leading])]
    for role, clause in clauses[len(leading) :]:
        parts, qualifiers = groups[-1]
        if clause == DOTS:
            raise unreadable("the pattern of these dots is not clear", clause.at)
        doubtful = supposing and bool(parts) and _could_be_supposed(role, clause, vocabulary)
        if doubtful or _restricts(role, clause, parts, qualifiers, vocabulary):
            qualifiers.append(clause)
        elif len(qualifiers) > len(leading) and role != "explaining":
            groups.append(([clause], [*leading]))
        else:
            parts.append(clause)
    return tuple(_statement(*group, vocabulary) for group in groups)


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
        if role != "open" or not is_bound or _asks_the_model(clause, vocabulary):
            break
    return clauses


def read_conditions(parser: Parser) -> tuple[Node, ...]:
    """The clauses of a line that holds nothing but conditions and ranges."""
    return tuple(clause for _, clause in _clauses(parser, only_conditions=True))


def _clauses(parser: Parser, only_conditions: bool = False) -> Iterator[tuple[Role, Node]]:
    tokens = parser.tokens
    first = True
    while first or tokens.peek().kind != "end":
        parted = first
        _refuse_joining_stop(tokens)
        while tokens.accept(",", ";", ".", "and", ":"):
            parted = True
        introduced = tokens.accept(*INTRODUCERS)
        if introduced and tokens.peek().text == "all":
            tokens.take()
        if not parted and not introduced:
            finished(parser, DOTS)
        items = _items(parser)
        if introduced and first and tokens.sign() != ":":
            raise tokens.unexpected("a colon after the range")
        items = _with_list_before_arrow(items)
        if introduced or only_conditions:
            items = [part for item in items for part in _conjuncts(item)]
        grouped = share_bounds(group_lists(items))
        is_claim = first and not introduced and not only_conditions
        if is_claim and grouped[0] is not items[0] and is_condition(items[0]):
            message = "a list stands where one value should; decimals take a point"
            raise unreadable(message, items[-1].at)
        role: Role = "open"
        if introduced:
            role = "explaining" if introduced.text == "where" else "introduced"
            role = "leading" if first else role
        for item in grouped:
            both = len(_conjuncts(item)) > 1
            for part in _conjuncts(item):
                yield "claim" if both and role == "open" else role, part
                role = "listed" if role in ("introduced", "explaining") else role
        first = False


def _with_list_before_arrow(items: list[Node]) -> list[Node]:
    """The items, with all of `n = 1, ..., K` in the hypothesis of the arrow that follows K."""
    *listed, last = items
    if listed[-1:] != [DOTS] or not isinstance(last, Logic) or last.operator != "=>":
        return items
    hypothesis, conclusion = last.operands
    clauses = group_lists([part for x in (*listed, hypothesis) for part in _conjuncts(x)])
    joined = Logic("and", tuple(clauses), at=listed[0].at) if clauses[1:] else clauses[0]
    return [replace(last, operands=(joined, conclusion))]


def _conjuncts(node: Node) -> tuple[Node, ...]:
    return node.operands if isinstance(node, Logic) and node.operator == "and" else (node,)


def _items(parser: Parser) -> list[Node]:
    """The expressions that commas part, up to the next word that starts a clause."""
    tokens = parser.tokens
    items = [whole(parser)]
    while tokens.sign() == "," and tokens.sign(1) not in (*INTRODUCERS, "and", ";"):
        comma, before, after = tokens.peek(), tokens.peek(-1), tokens.peek(1)
        in_digits = before.kind == after.kind == "number" and not (comma.spaced or after.spaced)
        tokens.take()
        dots = tokens.accept("...")
        items.append(replace(DOTS, at=dots.at) if dots else parser.expression())
        grouping = len(after.text) == 3 and after.text.startswith("0")
        if in_digits and (grouping or (is_condition(items[-1]) and not _is_range(items[-1]))):
            message = r"this comma may part digits or formulas; write 1\,000 or 0.5, or add a space"
            raise unreadable(message, comma.at)
    return items


def _is_range(clause: Node) -> bool:
    return isinstance(clause, Chain) and len(clause.operators) == 2 and bool(as_binder(clause))


def _refuse_joining_stop(tokens: Cursor) -> None:
    """A full stop with no space after it, as in a.c, may be meant as a product."""
    if tokens.sign() == "." and not tokens.peek(1).spaced:
        message = r"this point may be a product or a full stop; write \cdot, or add a space"
        raise unreadable(message, tokens.peek().at)


def _restricts(
    role: Role, clause: Node, parts: list[Node], qualifiers: list[Node], vocabulary: Vocabulary
) -> bool:
    if role in ("introduced", "claim"):
        return role == "introduced"
    if role == "explaining":
        return not _states_a_result(clause, vocabulary)
    if not parts or not isinstance(clause, Chain):
        return False
    if clause.operators[0] in ("in", "subseteq"):
        binder = as_binder(clause)
        return binder is not None and (
            role == "listed" or mentions([*parts, *qualifiers], binder.names)
        )
    if set(clause.operators) <= {"=", ":="}:
        if _states_a_result(clause, vocabulary):
            return False
        return _ties_symbols(clause, [*parts, *qualifiers], vocabulary)
    if _asks_the_model(clause, vocabulary) or not _ORDERINGS.issuperset(clause.operators):
        return False
    names = _names(clause)
    subject = clause.operands[len(clause.operands) > 2]
    index = isinstance(subject, Name) and subject.base in INDEX_LETTERS
    bound = _is_bound(clause) and (
        not _is_bound(parts[-1]) or _is_about(names, [*parts, *qualifiers], vocabulary)
    )
    after_equation = isinstance(parts[-1], Chain) and "=" in parts[-1].operators
    once = isinstance(subject, Name) and names.count(subject) == 1
    bounds_a_symbol = once and not _is_bound(clause) and subject in walk(parts[-1])
    if role == "listed" or index or bound or bounds_a_symbol:
        return True
    return after_equation and (once or len(names) == 1)


def _names(node: Node) -> list[Name]:
    """The names of a tree, without those in subscripts."""
    found = [part for part in walk(node) if isinstance(part, Name)]
    scripts = {id(x) for name in found for script in name.subscripts for x in walk(script)}
    return [name for name in found if id(name) not in scripts]


def _asks_the_model(clause: Node, vocabulary: Vocabulary) -> bool:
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
    if _asks_the_model(clause, vocabulary):
        return True
    defined = vocabulary.defined - vocabulary.parameters
    in_symbols = all(map(_names, clause.operands))
    return in_symbols and any(full_name(name) in defined for name in _names(clause))


def _is_known(name: Name, vocabulary: Vocabulary) -> bool:
    return bool(name.owner) or vocabulary.knows(full_name(name)) or name.base in vocabulary.arity


def _could_be_supposed(role: Role, clause: Node, vocabulary: Vocabulary) -> bool:
    if _is_bound(clause):
        return not _asks_the_model(clause, vocabulary)
    if not isinstance(clause, Chain) or clause.operators != ("=",):
        return False
    return role == "explaining" or not _asks_the_model(clause, vocabulary)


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
    indexed = any(getattr(x, "base", "") in INDEX_LETTERS for x in name.subscripts)
    return node == name or (indexed and node.base == name.base and bool(node.subscripts))


def _is_about(names: list[Name], earlier: list[Node], vocabulary: Vocabulary) -> bool:
    """Whether each of some names is a parameter, is defined, or occurs in the earlier clauses."""
    known = vocabulary.parameters | vocabulary.defined | {"e", "pi"}
    nodes = [node for part in earlier for node in walk(part)]
    return all(
        full_name(name) in known or any(_same_family(node, name) for node in nodes)
        for name in names
    )


def _is_bound(clause: Node) -> bool:
    """Whether an inequality is like λ < cμ or 0 < p + q < 1, in which no name comes twice."""
    ordering = isinstance(clause, Chain) and _ORDERINGS.issuperset(clause.operators)
    return ordering and _has_each_name_once(clause)


def _has_each_name_once(clause: Node) -> bool:
    """Whether a relation is built by the four operations from names that all differ."""
    names = _names(clause)
    plain = all(
        isinstance(node, Name | Number | Add | Mul | Div | Neg | Chain)
        or (isinstance(node, Apply) and node.function in ("abs", "infinity"))
        for node in walk(clause)
    )
    return plain and 0 < len(names) == len(set(names))


def _statement(parts: list[Node], qualifiers: list[Node], vocabulary: Vocabulary) -> Statement:
    if not parts:
        raise unreadable("a formula should follow the range", qualifiers[-1].at)
    statement = Statement(tuple(parts), at=parts[0].at)
    return with_families(qualified(statement, qualifiers, "formula", vocabulary), vocabulary)
