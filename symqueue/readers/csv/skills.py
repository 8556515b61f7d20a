"""A table of skills from a sheet: a row for each customer type, and a column for each server."""

import re
from itertools import pairwise

from symqueue.errors import SymqueueError
from symqueue.models.labels import Label, label_of
from symqueue.readers.csv.sheets import Cell, Row, Sheet, filled
from symqueue.readers.csv.tables import TOTAL, is_count, is_sum, labels, rectangle, without_spacers

_TICKS = {
    **dict.fromkeys(("1", "x", "y", "yes", "true", "wahr", "vrai", "✓", "✔"), 1),
    **dict.fromkeys(("0", "", "-", "n", "no", "false", "falsch", "faux"), 0),
}


class _SkillTable(dict[Label, list[Label]]):
    """Each server's types. `types` keeps the order of the rows, and those that nobody serves."""

    types: list[Label]


def _tick(cell: Cell) -> int | None:
    return _TICKS.get(re.sub(r"^([01])([.,]0*)?(e[-+]?0+)?$", r"\1", cell.text.lower()))


def _skill_label(text: str) -> Label:
    if 2 * sum("\x80" <= c <= "\xff" for c in text) > len(text) > 2:
        raise SymqueueError(f"{text!r} seems to be in another code page; save the file as UTF-8")
    return label_of(text)


def _without_totals(table: list[Row]) -> list[Row]:
    """The table without a last row of totals. A row of ticks that are no totals is a type."""
    if len(table) <= 2 or not TOTAL.fullmatch(table[-1][0].text):
        return table
    ticked = all(_tick(cell) is not None for cell in table[-1][1:])
    columns = list(zip(*table[1:], strict=True))[1:]
    summed = all(x[-1].text.isdigit() and is_sum(x[-1], x[:-1], _tick) for x in columns)
    return table if ticked and filled(table[-1][1:]) and not summed else table[:-1]


def _transposed(table: list[Row]) -> list[Row]:
    return list(map(list, zip(*table, strict=True)))


def _are_skill_labels(cells: Row) -> bool:
    """Whether these are labels, rather than entries with a slip among them."""
    if not any(_tick(cell) is None for cell in cells):
        return False
    ticks = ("", "0") if all(cell.text.isdigit() for cell in cells) else ("", "0", "1")
    return is_count(cells) or not any(cell.text in ticks for cell in cells)


def read_skills(sheet: Sheet) -> dict[Label, list[Label]]:
    """Each server's types."""
    table = _transposed(_without_totals(_transposed(_without_totals(rectangle(sheet)))))
    corner, top, side = table[0][0], table[0][1:], [row[0] for row in table[1:]]
    counted = not corner.text and is_count(top) and is_count(side) and top and side
    if counted and "0" in (top[0].text, side[0].text):
        header = named = True
    else:
        cornered = not corner.text or _tick(corner) is None
        header = _are_skill_labels(filled(top) if cornered else table[0])
        named = _are_skill_labels(side if header or cornered else [corner, *side])
        if not corner.text and header != named:
            header = named = True
    if header:
        table = without_spacers(table)
    body = [row[named:] for row in table[header:]]
    if not body or not body[0]:
        raise SymqueueError("this table has no entries")
    for cell in (cell for row in body for cell in row):
        if _tick(cell) is None:
            raise SymqueueError(f"an entry must be 0 or 1, not {cell.text}", cell.place)
    if not named:
        _refuse_gaps(body)
    servers = labels(table[0][named:], _skill_label) if header else range(1, len(body[0]) + 1)
    firsts = [row[0] for row in table[header:]]
    types: list[Label] = labels(firsts, _skill_label) if named else [*range(1, len(body) + 1)]
    skills = _SkillTable(
        (server, [label for label, row in zip(types, body, strict=True) if _tick(row[j])])
        for j, server in enumerate(servers)
    )
    skills.types = types
    return skills


def _refuse_gaps(body: list[Row]) -> None:
    """Where an empty cell means 0, an empty row may be a type, and would renumber the others."""
    if any(not cell.text for row in body for cell in row):
        for before, after in pairwise(body):
            if after[0].line > before[0].line + 1:
                raise SymqueueError(
                    "this empty row may be a customer type; remove it, or write a 0 in it",
                    f"line {before[0].line + 1}",
                )
