"""The clauses of a line or a display: which are claims, and which only restrict a claim.

Taking a claim for a condition could prove a falsehood, and the reverse only refutes a truth. So a
clause restricts only if a word such as "for" brings it in, or it cannot be meant as a claim.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import as_binder, full_name, group_lists
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.parser import Parser
from symqueue.formula.tree import (
    Binder,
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
_INDEX_LETTERS = frozenset(["i", "j", "k", "l", "ell", "m", "n"])
_ORDERINGS = frozenset(["<", "<=", ">", ">=", "!="])

# "leading" stands before a colon; "introduced" follows for, if or where; "listed" follows that.
Role = Literal["leading", "introduced", "listed", "claim", "open"]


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


def read_statements(parser: Parser) -> tuple[Statement, ...]:
    clauses = list(_clauses(parser))
    leading = [clause for role, clause in clauses if role == "leading"]
    groups: list[tuple[list[Node], list[Node]]] = [([], [*leading])]
    for role, clause in clauses[len(leading) :]:
        parts, qualifiers = groups[-1]
        if clause == DOTS:
            raise unreadable("the pattern of these dots is not clear", clause.at)
        if _restricts(role, clause, parts, parser.vocabulary):
            qualifiers.append(clause)
        elif len(qualifiers) > len(leading):
            groups.append(([clause], [*leading]))
        else:
            parts.append(clause)
    return tuple(_statement(*group) for group in groups)


def _clauses(parser: Parser) -> Iterator[tuple[Role, Node]]:
    tokens = parser.tokens
    first = True
    while first or tokens.peek().kind != "end":
        parted = first
        while tokens.accept(",", ";", ".", "and", ":"):
            parted = True
        introduced = tokens.accept(*INTRODUCERS)
        if introduced and tokens.peek().text == "all":
            tokens.take()
        if not parted and not introduced:
            finished(parser, DOTS)
        items = [whole(parser)]
        while tokens.sign() == "," and tokens.sign(1) not in (*INTRODUCERS, "and", ";"):
            tokens.take()
            dots = tokens.accept("...")
            items.append(replace(DOTS, at=dots.at) if dots else parser.expression())
        if introduced and first and tokens.sign() != ":":
            raise tokens.unexpected("a colon after the range")
        grouped = group_lists(items)
        if first and not introduced and grouped[0] is not items[0] and is_condition(items[0]):
            message = "a list stands where one value should; decimals take a point"
            raise unreadable(message, items[-1].at)
        role: Role = "open" if not introduced else "leading" if first else "introduced"
        for item in grouped:
            both = isinstance(item, Logic) and item.operator == "and"
            for part in item.operands if isinstance(item, Logic) and both else (item,):
                yield "claim" if both and role == "open" else role, part
                role = "listed" if role == "introduced" else role
        first = False


def _restricts(role: Role, clause: Node, parts: list[Node], vocabulary: Vocabulary) -> bool:
    if role in ("introduced", "claim"):
        return role == "introduced"
    if not parts or not isinstance(clause, Chain):
        return False
    if clause.operators[0] in ("in", "subseteq"):
        binder = as_binder(clause)
        return binder is not None and (role == "listed" or _mentions(parts, binder.names))
    names = [node for node in walk(clause) if isinstance(node, Name)]
    if any(isinstance(node, Call) for node in walk(clause)) or any(
        name.owner or full_name(name) in vocabulary.results for name in names
    ):
        return False
    if clause.operators == ("=",):
        return _fixes_a_symbol(clause, parts, vocabulary)
    if not _ORDERINGS.issuperset(clause.operators):
        return False
    subject = clause.operands[len(clause.operands) > 2]
    index = isinstance(subject, Name) and subject.base in _INDEX_LETTERS
    bound = _is_bound(clause) and not _is_bound(parts[-1])
    after_equation = isinstance(parts[-1], Chain) and "=" in parts[-1].operators
    once = isinstance(subject, Name) and names.count(subject) == 1
    return role == "listed" or index or bound or (after_equation and (once or len(names) == 1))


def _fixes_a_symbol(clause: Chain, parts: list[Node], vocabulary: Vocabulary) -> bool:
    """Whether an equation is like q = 1 - p after a formula in q, which is never an identity."""
    name, value = clause.operands
    others = [node for node in walk(value) if isinstance(node, Name)]
    if not isinstance(name, Name) or name in others:
        return False
    if others and any(full_name(each) in vocabulary.defined for each in (name, *others)):
        return False
    return any(node == name for part in parts for node in walk(part))


def _is_bound(clause: Node) -> bool:
    """Whether an inequality is like λ < cμ or 0 < ρ < 1: products in which no name comes twice."""
    if not isinstance(clause, Chain) or not _ORDERINGS.issuperset(clause.operators):
        return False
    nodes = [node for side in clause.operands for node in walk(side)]
    names = [node for node in nodes if isinstance(node, Name)]
    plain = all(isinstance(node, Name | Number | Mul | Div | Neg) for node in nodes)
    return plain and 0 < len(names) == len(set(names))


def _mentions(parts: list[Node], names: tuple[str, ...]) -> bool:
    found = {node.base for part in parts for node in walk(part) if isinstance(node, Name)}
    letters = {letter for word in found if len(word) == 2 for letter in word}
    return any(name in found or name in letters for name in names)


def _statement(parts: list[Node], qualifiers: list[Node]) -> Statement:
    if not parts:
        raise unreadable("a formula should follow the range", qualifiers[-1].at)
    ranges: list[Binder] = []
    conditions = []
    for clause in qualifiers:
        binder = as_binder(clause, [name for binder in ranges for name in binder.names])
        listed = isinstance(clause, Chain) and clause.operators[0] in ("in", "subseteq")
        if binder and (listed or _is_index(binder.names[0], parts)):
            ranges.append(binder)
        else:
            conditions.append(clause)
    return Statement(tuple(parts), tuple(ranges), tuple(conditions), at=parts[0].at)


def _is_index(name: str, parts: list[Node]) -> bool:
    """Whether the n of a trailing 0 <= n <= K counts in whole numbers."""
    places: list[Node] = []
    for node in (node for part in parts for node in walk(part)):
        if isinstance(node, Name):
            places += node.subscripts
        elif isinstance(node, Call) and node.base == "pi":
            places += node.arguments
    return name in _INDEX_LETTERS or _mentions(places, (name,))
