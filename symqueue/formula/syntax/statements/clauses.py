"""Reading a line or a display as a list of clauses, and those as statements."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from symqueue.formula.names import Vocabulary
from symqueue.formula.syntax.binders import (
    as_binder,
    group_lists,
    share_bounds,
)
from symqueue.formula.syntax.characters import unreadable
from symqueue.formula.syntax.cursor import Cursor
from symqueue.formula.syntax.dots import DOTS
from symqueue.formula.syntax.parser import Parser
from symqueue.formula.syntax.statements.members import all_of, subscripts_in
from symqueue.formula.syntax.statements.qualifiers import mentions, qualified
from symqueue.formula.syntax.statements.ranged_members import with_ranged_members
from symqueue.formula.syntax.statements.roles import (
    Role,
    asks_the_model,
    could_be_concluded,
    could_be_supposed,
    is_a_restriction,
    restricts,
    with_roles_settled,
)
from symqueue.formula.tree import (
    Chain,
    Div,
    Logic,
    Name,
    Node,
    Statement,
    is_condition,
    walk,
)

INTRODUCERS = ("for", "if", "where")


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


def read_statements(
    parser: Parser, supposing: bool = False, concluding: bool = False
) -> tuple[Statement, ...]:
    """The claims of a line, each with what restricts it.

    With `supposing`, a relation that could be either a claim or a condition is a condition. With
    `concluding`, one that follows an implication after a comma is a further conclusion.
    """
    vocabulary = parser.vocabulary
    clauses = with_roles_settled(list(_clauses(parser)), vocabulary)
    leading = [clause for role, clause in clauses if role == "leading"]
    line = [clause for _, clause in clauses]
    groups: list[tuple[list[Node], list[Node]]] = [([], [*leading])]
    for role, clause in clauses[len(leading) :]:
        parts, qualifiers = groups[-1]
        if clause == DOTS:
            raise unreadable("the pattern of these dots is not clear", clause.at)
        doubtful = supposing and bool(parts) and could_be_supposed(role, clause, vocabulary)
        arrow = parts[-1] if concluding and parts and isinstance(parts[-1], Logic) else None
        if arrow and could_be_concluded(role, clause, arrow, line, vocabulary):
            hypothesis, conclusion = arrow.operands
            both = Logic("and", (*_conjuncts(conclusion), clause), at=conclusion.at)
            parts[-1] = replace(arrow, operands=(hypothesis, both))
        elif doubtful or restricts(role, clause, parts, qualifiers, vocabulary):
            qualifiers.append(clause)
        elif len(qualifiers) > len(leading) and role != "explaining":
            groups.append(([clause], [*leading]))
        else:
            parts.append(clause)
    return tuple(_statement(*group, vocabulary) for group in groups)


def read_conditions(parser: Parser) -> tuple[Node, ...]:
    """The clauses of a line of nothing but conditions and ranges. There `A if B` is one clause."""
    conditions: list[Node] = []
    for is_supposed, run in groupby(_clauses(parser, True), lambda x: x[0] == "supposed"):
        clauses = [clause for _, clause in run]
        names = [x.base for clause in clauses for x in walk(clause) if isinstance(x, Name)]
        if is_supposed and conditions and not mentions(subscripts_in(conditions), names):
            conditions[-1] = Logic("=>", (all_of(clauses), conditions[-1]), at=conditions[-1].at)
        else:
            conditions += clauses
    return tuple(conditions)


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
        is_claim = first and not introduced and not only_conditions
        grouped = _grouped(items, parser.vocabulary)
        if is_claim and grouped[0] is not items[0] and is_condition(items[0]):
            message = "a list stands where one value should; decimals take a point"
            raise unreadable(message, items[-1].at)
        role: Role = "open"
        if introduced:
            role = "explaining" if introduced.text == "where" else "introduced"
            role = "leading" if first else role
            role = "supposed" if only_conditions and introduced.text == "if" else role
        elif first and tokens.sign() == ":" and all(map(is_a_restriction, grouped)):
            role = "leading"
        for item in grouped:
            are_bounds = item is not items[0] or not is_claim
            are_bounds = are_bounds and all(map(is_a_restriction, _conjuncts(item)))
            both = len(_conjuncts(item)) > 1 and not are_bounds
            for part in _conjuncts(item):
                yield "claim" if both and role == "open" else role, part
                role = "listed" if role in ("introduced", "explaining") else role
        first = False


def _grouped(items: list[Node], vocabulary: Vocabulary) -> list[Node]:
    """The items with lists rejoined. The result in `stable, ρ < 1` shares no bound with ρ."""
    first, *rest = items
    is_result = isinstance(first, Name) and asks_the_model(first, vocabulary)
    if is_result and rest and not asks_the_model(rest[0], vocabulary):
        return [first, *share_bounds(group_lists(rest))]
    return share_bounds(group_lists(items))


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


def _statement(parts: list[Node], qualifiers: list[Node], vocabulary: Vocabulary) -> Statement:
    if not parts:
        raise unreadable("a formula should follow the range", qualifiers[-1].at)
    statement = Statement(tuple(parts), at=parts[0].at)
    return with_ranged_members(qualified(statement, qualifiers, "formula", vocabulary), vocabulary)
