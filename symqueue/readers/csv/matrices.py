"""A generator or a skills matrix from a CSV file.

Titles above the table and notes below it are passed over. The first row and the first column may
hold labels. Where a file could be read in two ways, it is refused with the way to tell them apart.
"""

import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from typing import Any

from symqueue.errors import SymqueueError, located
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source
from symqueue.models.chain.edges import state_label
from symqueue.models.chain.model import Chain
from symqueue.models.labels import Label, label_of
from symqueue.readers.csv.sheets import Cell, Formulas, Row, Sheet, filled, is_number, read_sheet
from symqueue.readers.document import Document, document_of

_BLANK = ("", "-", "*")
_TICKS = {
    **dict.fromkeys(("1", "x", "y", "yes", "true", "✓", "✔"), 1),
    **dict.fromkeys(("0", "", "-", "n", "no", "false"), 0),
}
_TOTAL = re.compile(r"((row|column)[ _]?)?(sum|total)s?:?", re.I)
_EDGE_HEADS = (["from", "to", "rate"], ["source", "target", "rate"])


def read_generator(path: Path) -> Document:
    fields = fields_from_csv("generator", path)
    with located(str(path)):
        return document_of(Chain(**fields), str(path)).validated()


def fields_from_csv(field: str, path: Path) -> dict[str, Any]:
    """A model's arguments, for its field "generator" or "skills" given as a file."""
    sheet = read_sheet(path)
    with located(str(path)):
        if field == "skills":
            return {"skills": _skills(_table(sheet))}
        return _chain_fields(_table(sheet), sheet.delimiter, path)


def _is_prose(row: Row, usual: int) -> bool:
    """Whether a row is a title or a note: a lone text, or a short row of words."""
    first, *rest = filled(row)
    words = re.compile(r"[^\W\d]{2,}[.:]? +\w|:$")
    if rest:
        return len(row) < usual and bool(words.search(first.text))
    return bool(re.search(r"[^\W\d]", first.text)) and _tick(first) is None


def _table(sheet: Sheet) -> list[Row]:
    """The rectangle of cells, without the prose, totals and empty columns around it."""
    rows = list(sheet.rows)
    lengths = sorted(len(row) for row in rows if len(filled(row)) > 1) or [1]
    usual = lengths[len(lengths) // 2]
    while len(rows) > 1 and _is_prose(rows[0], usual):
        rows.pop(0)
    named = {cell.text for cell in rows[0]}
    while len(rows) > 1 and _is_note(rows[-1], usual, named):
        rows.pop()
    left, right = (f(cell.column for row in rows for cell in filled(row)) for f in (min, max))
    if len(rows[0]) == right - 1 and all(len(row) == right for row in rows[1:]):
        rows[0] = [Cell("", rows[0][0].line, 1), *rows[0]]  # R leaves the corner out
    for row in rows:
        if len(row) < right:
            raise SymqueueError(
                f"this row has {len(row)} cells, but another has {right}", f"line {row[0].line}"
            )
    table = [row[left - 1 : right] for row in rows]
    if len(table) > 2 and _TOTAL.fullmatch(table[-1][0].text):
        table.pop()
    totalled = len(table[0]) > 2 and _TOTAL.fullmatch(table[0][-1].text)
    return [row[:-1] for row in table] if totalled else table


def _is_note(row: Row, usual: int, labels: set[str]) -> bool:
    """A lone word in a full row is a label with empty entries, unless it reads as a sentence."""
    text = filled(row)[0].text
    sentence = len(row) < usual or bool(re.search(r":|\w\w \w+ \w", text))
    return _is_prose(row, usual) and text not in labels and sentence


def _without_spacers(table: list[Row]) -> list[Row]:
    """A labelled table without its empty columns."""
    used = [k for k, column in enumerate(zip(*table, strict=True)) if filled(column)]
    return [[row[k] for k in used] for row in table]


def _labels(cells: Row, read: Any) -> list[Any]:
    found: dict[Any, None] = {}
    for cell in cells:
        with located(cell.place):
            if not cell.text:
                raise SymqueueError("a label is missing")
            if (label := read(cell.text)) in found:
                raise SymqueueError(f"the label {cell.text} is given twice")
        found[label] = None
    return list(found)


def _whole(text: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def _state(text: str) -> Any:
    return state_label(_whole(text))


def _is_diagonal(cell: Cell) -> bool:
    """Whether the first cell is an entry of a generator, rather than a label or a corner."""
    return is_number(cell.text) or bool(re.match(r"[-*=(\d]|\$-", cell.text))


def _chain_fields(table: list[Row], delimiter: str, path: Path) -> dict[str, Any]:
    if [cell.text.lower() for cell in filled(table[0])] in _EDGE_HEADS:
        edges = _without_spacers(table)[1:]
        if all(len(edge) == 3 for edge in edges):
            read = Formulas((edge[2] for edge in edges), delimiter)
            listed = [
                [
                    *(_labels([end], _state)[0] for end in (a, b)),
                    Source(read(q), f"{path}: {q.place}"),
                ]
                for a, b, q in edges
            ]
            return {"generator": None, "edges": listed}
    rows, columns, body = _generator_layout(table)
    read = Formulas((cell for row in body for cell in row), delimiter)

    def entry(cell: Cell) -> Source | None:
        return None if cell.text in _BLANK else Source(read(cell), f"{path}: {cell.place}")

    entries = [list(map(entry, row)) for row in body]
    if rows is None:
        return {"generator": entries}
    by_column = (dict(zip(columns, row, strict=True)) for row in entries)
    return {"generator": dict(zip(rows, by_column, strict=True))}


def _generator_layout(table: list[Row]) -> tuple[Any, Any, list[Row]]:
    """The rows' states, the columns' states, and the entries. A generator is square."""
    if not _is_diagonal(table[0][0]):
        table = _without_spacers(table)
        _refuse_strays(table)
    height, width = len(table), len(table[0])
    if height == width and _is_diagonal(table[0][0]):
        return None, None, table
    if height == width > 1:
        return *_both_labels(table), [row[1:] for row in table[1:]]
    if height == width + 1 and _may_be_labels(table[0]):
        states = _labels(table[0], _state)
        return states, states, table[1:]
    if width == height + 1 and _may_be_labels([row[0] for row in table]):
        states = _labels([row[0] for row in table], _state)
        return states, states, [row[1:] for row in table]
    raise SymqueueError(
        f"a generator is square, apart from its labels, but this table has {height} rows and "
        f"{width} columns; a row without entries needs a 0"
    )


def _refuse_strays(table: list[Row]) -> None:
    """Where a state is named on both sides, name the row or the column that is left over."""
    top, side = table[0][1:], [row[0] for row in table[1:]]
    longer, shorter = (top, side) if len(top) > len(side) else (side, top)
    known = {cell.text.casefold() for cell in shorter}
    strays = [cell for cell in longer if cell.text.casefold() not in known]
    words = [cell for cell in shorter if cell.text[:1].isalpha()]
    if len(words) > 1 and strays and len(longer) - len(strays) == len(shorter):
        kind, other = ("column", "row") if longer is top else ("row", "column")
        raise SymqueueError(f'the {kind} "{strays[0].text}" has no {other}', strays[0].place)


def _is_count(cells: Row) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ...."""
    texts = [cell.text for cell in cells]
    return any(texts == [str(k) for k in range(low, low + len(texts))] for low in (0, 1))


def _may_be_labels(cells: Row) -> bool:
    entries = [c for c in cells if not c.text or c.text[0] == "-" or is_number(c.text)]
    return not entries or _is_count(cells)


def _both_labels(table: list[Row]) -> tuple[list[Any], list[Any]]:
    side = [row[0] for row in table[1:]]
    advice = " (the first cell is no diagonal entry, so the first row and column are labels)"
    try:
        rows, columns = _labels(side, _state), _labels(table[0][1:], _state)
    except SymqueueError as error:
        error.message += advice
        raise
    if _is_count(side) and all(isinstance(label, str) for label in columns):
        rows = columns  # a data frame's row numbers
    spelt = {str(label).casefold(): label for label in rows}
    if len(spelt) == len(rows):
        columns = [spelt.get(str(label).casefold(), label) for label in columns]
    for cell, label in zip(side, rows, strict=True):
        if label not in columns:
            heads = ", ".join(map(show, columns[:12]))
            raise SymqueueError(
                f"the row {cell.text} has no column; the columns are {heads}{advice}", cell.place
            )
    hollow = all(row[k].text in _BLANK for k, row in enumerate(table))
    texts = [[cell.text for cell in row] for row in table]
    symmetric = texts == [list(column) for column in zip(*texts, strict=True)]
    if hollow and (symmetric or all(isinstance(label, int) and label > 0 for label in columns)):
        raise SymqueueError(
            "the first row and column may be labels or rates; write a word such as state in the "
            "corner, or fill in the diagonal",
            table[0][0].place,
        )
    return rows, columns


class _SkillTable(dict[Label, list[Label]]):
    """Each server's types. `types` keeps the order of the rows, and those that nobody serves."""

    types: list[Label]


def _tick(cell: Cell) -> int | None:
    return _TICKS.get(re.sub(r"^([01])([.,]0*)?(e[-+]?0+)?$", r"\1", cell.text.lower()))


def _skill_label(text: str) -> Label:
    """Spaces become underscores and accents go, so that a formula can spell the label."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if 2 * sum(not c.isascii() for c in text) > len(text) > 2:  # perhaps another code page
        raise SymqueueError(f"{text!r} is no label: use a number, or a word in Latin letters")
    return label_of(re.sub(r"(?<=\w)[ -]+(?=\w)", "_", _whole(bare)))


def _are_skill_labels(cells: Row) -> bool:
    """Whether these are labels, rather than entries with a slip among them."""
    if not any(_tick(cell) is None for cell in cells):
        return False
    ticks = ("", "0") if all(cell.text.isdigit() for cell in cells) else ("", "0", "1")
    return _is_count(cells) or not any(cell.text in ticks for cell in cells)


def _skills(table: list[Row]) -> Any:
    corner, top, side = table[0][0], table[0][1:], [row[0] for row in table[1:]]
    counted = not corner.text and _is_count(top) and _is_count(side) and top and side
    if counted and "0" in (top[0].text, side[0].text):
        header = named = True
    else:
        cornered = not corner.text or _tick(corner) is None
        header = _are_skill_labels(filled(top) if cornered else table[0])
        named = _are_skill_labels(side if header or cornered else [corner, *side])
        if not corner.text and header != named:
            header = named = True
    if header:
        table = _without_spacers(table)
    body = [row[named:] for row in table[header:]]
    if not body or not body[0]:
        raise SymqueueError("this table has no entries")
    for cell in (cell for row in body for cell in row):
        if _tick(cell) is None:
            raise SymqueueError(f"an entry must be 0 or 1, not {cell.text}", cell.place)
    if not named:
        _refuse_gaps(body)
    servers = _labels(table[0][named:], _skill_label) if header else range(1, len(body[0]) + 1)
    firsts = [row[0] for row in table[header:]]
    types = _labels(firsts, _skill_label) if named else list(range(1, len(body) + 1))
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
