"""The table in a sheet, without what stands around it, and the labels of its rows and columns."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeVar

from symqueue.errors import SymqueueError, located
from symqueue.readers.csv.numbers import BLANK
from symqueue.readers.csv.sheets import Cell, Row, Sheet, filled

Label = TypeVar("Label")

TOTAL = re.compile(
    r"((row|column|grand)[ _]?)?((sum|total)s?|summe|gesamt(ergebnis)?|somme|suma|totale|totaal):?",
    re.I,
)
_MARKS = ("x", "y", "n", "yes", "no", "true", "false")  # entries of a table of skills


def is_prose(row: Row, usual: int) -> bool:
    """Whether a row is a title or a note: a lone text, or a short row of words."""
    first, *rest = filled(row)
    if rest:
        return len(row) < usual and bool(re.search(r"[^\W\d]{2,}[.:]? +\w|:$", first.text))
    is_entry = first.text.lower() in _MARKS or re.fullmatch(r"[\d.,]+e[-+]?\d+", first.text, re.I)
    return bool(re.search(r"[^\W\d]", first.text)) and not is_entry


def without_prose(sheet: Sheet) -> list[Row]:
    """The rows between the titles above and the notes below."""
    rows = list(sheet.rows)
    lengths = sorted(len(row) for row in rows if len(filled(row)) > 1) or [1]
    usual = lengths[len(lengths) // 2]
    while len(rows) > 1 and is_prose(rows[0], usual):
        if usual == len(rows[0]) == 2 and not rows[0][0].text:
            break  # the header of a single column
        rows.pop(0)
    named = {cell.text for cell in rows[0]}
    while len(rows) > 1 and _is_note(rows[-1], usual, named):
        rows.pop()
    return rows


def rectangle(sheet: Sheet) -> list[Row]:
    """The rectangle of cells, without the prose and the empty columns around it."""
    rows = without_prose(sheet)
    left, right = (f(cell.column for row in rows for cell in filled(row)) for f in (min, max))
    if len(rows[0]) == right - 1 and all(len(row) == right for row in rows[1:]):
        rows[0] = [Cell("", rows[0][0].line, 1), *rows[0]]  # R leaves the corner out
    for row in rows:
        if len(row) < right:
            raise SymqueueError(
                f"this row has {len(row)} cells, but another has {right}", f"line {row[0].line}"
            )
    return [row[left - 1 : right] for row in rows]


def _is_note(row: Row, usual: int, labels: set[str]) -> bool:
    """A lone word in a full row is a label with empty entries, unless it reads as a sentence."""
    text = filled(row)[0].text
    sentence = len(row) < usual or bool(re.search(r":|\w\w \w+ \w", text))
    return is_prose(row, usual) and text not in labels and sentence


def without_spacers(table: list[Row]) -> list[Row]:
    """A labelled table without its empty columns."""
    used = [k for k, column in enumerate(zip(*table, strict=True)) if filled(column)]
    return [[row[k] for k in used] for row in table]


def is_sum(total: Cell, parts: Sequence[Cell], size: Callable[[Cell], float | None]) -> bool:
    """Whether a cell may hold the sum of some others, to the digits that a spreadsheet shows."""
    if total.text in BLANK or total.text.startswith("="):
        return True
    found, sizes = size(total), [size(part) for part in parts]
    numbers = [each for each in sizes if each is not None]
    if found is None or len(numbers) < len(sizes):
        terms = "+".join(part.text for part in parts if size(part) != 0)
        return found == 0 or _terms(terms) == _terms(total.text)
    slack = sum(map(abs, numbers)) * 1e-4
    sums = sum(numbers), sum(each for each in numbers if each > 0)  # with the diagonal, or without
    return any(math.isclose(found, each, abs_tol=slack) for each in sums)


def _terms(text: str) -> list[str]:
    return sorted(text.replace(" ", "").split("+"))


def labels(cells: Row, read: Callable[[str], Label]) -> list[Label]:
    """The labels in some cells, which must all differ."""
    found: dict[Label, None] = {}
    for cell in cells:
        with located(cell.place):
            if not cell.text:
                raise SymqueueError("a label is missing")
            if re.match(r"=[\w$(-]*[A-Za-z]", cell.text):
                raise SymqueueError(f"{cell.text} is a spreadsheet's formula; save its value")
            if (label := read(whole(cell.text))) in found:
                raise SymqueueError(f"the label {cell.text} is given twice")
        found[label] = None
    return list(found)


def whole(text: str) -> str:
    """A whole number that was saved as a float, such as 2.0 or 1.20e+01, in its own digits."""
    if re.fullmatch(r"-?\d\.\d+e\+\d\d", text, re.I) and Decimal(text) == int(Decimal(text)):
        return str(int(Decimal(text)))
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def is_count(cells: Row) -> bool:
    """Whether the cells run 0, 1, 2, ... or 1, 2, 3, ...."""
    texts = [cell.text for cell in cells]
    return any(texts == [str(k) for k in range(low, low + len(texts))] for low in (0, 1))
