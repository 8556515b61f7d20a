"""A display's tokens into the lines in which it is set, with formulas side by side in turn."""

from collections.abc import Iterator
from typing import NamedTuple

from symqueue.formula.syntax.characters import Token
from symqueue.formula.syntax.lexer import RELATIONS
from symqueue.formula.syntax.paper.layout import NEW_LINE
from symqueue.formula.syntax.paper.usage import (
    CLOSING,
    OPENING,
    group_end,
    sign_at,
)

SIGNS = (*RELATIONS, "=:", "->", "<-", "~")
OPERATORS = ("+", "-", "*", "/", r"\pm", r"\mp", r"\cup", r"\cap", r"\setminus")
GAPS = (r"\quad", "&", " ")
_STRICT = ("{", r"\begin cases", r"\begin matrix")  # brackets that only their own kind closes


class SetLine(NamedTuple):
    """A line as it is set, and the offsets between which it was typed."""

    start: int
    end: int
    tokens: list[Token]


def outer_flags(tokens: list[Token]) -> list[bool]:
    """For each token, whether it lies outside all brackets. One that is never closed is none."""
    steps, opened = [0] * (len(tokens) + 1), []
    for index in range(len(tokens)):
        sign = sign_at(tokens, index)
        if sign in OPENING:
            opened.append(index)
        elif sign in CLOSING:
            strict = next((each for each in _STRICT if OPENING[each] == sign), None)
            while strict and opened and tokens[opened[-1]].text != strict:
                opened.pop()
            if opened and (strict or tokens[opened[-1]].text not in _STRICT):
                steps[opened.pop()] += 1
                steps[index + 1] -= 1
    flags, depth = [], 0
    for step in steps[:-1]:
        depth += step
        flags.append(depth == 0)
    return flags


def relation_places(tokens: list[Token]) -> list[int]:
    flags = outer_flags(tokens)
    return [i for i, outer in enumerate(flags) if outer and sign_at(tokens, i) in SIGNS]


def set_lines(tokens: list[Token], length: int) -> Iterator[SetLine]:
    """The lines of a display whose text is `length` characters long."""
    for line in _by_columns(list(_physical_lines(_unwrapped(tokens), length))):
        yield line._replace(tokens=_without_inner_gaps(line.tokens))


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """A system of equations without the brace that holds it together."""
    tokens = [token for token in tokens if token.text != r"\substack" or token.kind != "sign"]
    while tokens and (tokens[-1].text in (*GAPS, ".", ",", ";", NEW_LINE)):
        tokens = tokens[:-1]
    if tokens and tokens[-1].text == r"\}" and outer_flags(tokens)[-1]:
        tokens = tokens[:-1]
    while sign_at(tokens, 0) == "{" and group_end(tokens, 0) == len(tokens):
        if not relation_places(tokens[1:-1]):
            break
        tokens = tokens[1:-1]
    flags = outer_flags(tokens)
    for index, token in enumerate(tokens):
        begins = index == 0 or (flags[index - 1] and tokens[index - 1].text in ("=>", "<=>", ":"))
        if token.text == r"\begin cases" and begins:
            end = group_end(tokens, index)
            if sign_at(tokens, end) not in SIGNS:
                line_break = [token._replace(text=NEW_LINE)]
                inside = tokens[index + 1 : end - 1]
                return tokens[:index] + line_break + inside + line_break + _unwrapped(tokens[end:])
    return tokens


def _physical_lines(tokens: list[Token], length: int) -> Iterator[SetLine]:
    start = 0
    line: list[Token] = []
    for token, outer in zip(tokens, outer_flags(tokens), strict=True):
        if outer and token.text == NEW_LINE:
            yield SetLine(start, token.at, line)
            start, line = token.at + 2, []
        else:
            line.append(token)
    yield SetLine(start, length, line)


def _by_columns(lines: list[SetLine]) -> Iterator[SetLine]:
    """The lines, with those that continue formulas set side by side read column by column."""
    tables = [_cells(line.tokens) for line in lines]
    first = 0
    while first < len(lines):
        end = first + 1
        if _is_side_by_side(tables[first]):
            while end < len(lines) and _continues_a_column(tables[end]):
                end += 1
        if end == first + 1:
            yield lines[first]
        else:
            block, tokens = tables[first:end], []
            gap = next(token for token in lines[first].tokens if token.text == "&")
            for column in range(0, max(map(len, block)), 2):
                for cells in block:
                    if pair := [token for cell in cells[column : column + 2] for token in cell]:
                        tokens += [*pair, gap]
            yield SetLine(lines[first].start, lines[end - 1].end, tokens)
        first = end


def _cells(line: list[Token]) -> list[list[Token]]:
    cells: list[list[Token]] = [[]]
    for token, outer in zip(line, outer_flags(line), strict=True):
        if outer and token.text == "&":
            cells.append([])
        elif cells[-1] or token.text not in GAPS:
            cells[-1].append(token)
    return cells


def _is_side_by_side(cells: list[list[Token]]) -> bool:
    """Whether a line is like `a &= b & c &= d`, in which each pair of cells is a formula."""
    if len(cells) < 4 or not cells[2] or not relation_places(cells[2] + cells[3]):
        return False
    hinges = (sign_at(cells[1], len(cells[1]) - 1), sign_at(cells[2], 0))
    return bool(cells[1]) and not any(sign in (*SIGNS, *OPERATORS) for sign in hinges)


def _continues_a_column(cells: list[list[Token]]) -> bool:
    pairs = zip(cells[::2], cells[1::2], strict=False)
    return any(not left and sign_at(right, 0) in (*SIGNS, *OPERATORS) for left, right in pairs)


def _without_inner_gaps(line: list[Token]) -> list[Token]:
    """Inside brackets only a table's cells and rows, and a sum's stacked limits, are parted."""
    kept: list[Token] = []
    opened: list[str] = []
    for token, outer in zip(line, outer_flags(line), strict=True):
        if not outer and token.kind == "sign" and token.text in OPENING:
            opened.append(token.text if kept[-1:] == [] or kept[-1].text != "_" else "_")
        elif not outer and token.kind == "sign" and token.text in CLOSING:
            opened[-1:] = []
        if (
            outer
            or token.text not in (*GAPS, NEW_LINE)
            or (token.text != " " and (opened[-1].startswith("\\begin") or "_" in opened))
        ):
            kept.append(token)
    return kept
