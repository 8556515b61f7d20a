"""The numbers and formulas in the cells of a CSV file, in any locale."""

import re
from collections.abc import Iterable

from symqueue.errors import SymqueueError
from symqueue.formula.names import GREEK
from symqueue.readers.csv.sheets import Cell

BLANK = ("", "-", "*")

_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)([eE][-+]?\d+)?")
_MONTH = "(jan|feb|mar|mär|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)[a-z]*"
_DATE = re.compile(rf"-?(\d+([-/.])\d\d?\2\d+( .*)?|\d+[-/. ]+{_MONTH}.*|{_MONTH}[-/. ]+\d+)", re.I)
_NO_VALUE = re.compile(
    r"#.*|Err:\d+|\?+|[-+]?(nan|n/?a|n\.a\.|<na>|null|none|inf|infinity|tbd|unknown|missing"
    r"|true|false|wahr|falsch|vrai|faux|verdadero|falso)",
    re.I,
)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_signed(text)))


def is_missing(text: str) -> bool:
    """Whether this is how R, NumPy or MATLAB writes that there is no value."""
    return text.lower() in ("na", "nan", "<na>")


def _without_equals_sign(cell: Cell) -> str:
    """A spreadsheet's formula is taken only where it means the same here, as =1/3 does.

    Its names may be cells, and its powers bind in another way: there -2^2 is 4.
    """
    if not cell.text.startswith("="):
        return cell.text
    rest = cell.text[1:].strip()
    unnamed = re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda word: "1" if word[0] in GREEK else "?", rest)
    if not re.fullmatch(r"([-+*/()., \dα-ω]|(?<=\d)[eE][-+]?\d)+", unnamed):
        raise SymqueueError(
            f"{cell.text} is a spreadsheet's formula; save the values instead of the formulas",
            cell.place,
        )
    return rest


def _signed(text: str) -> str:
    """An accountant's (3) and 3- as -3."""
    negative = re.fullmatch(r"\((\d[\d.,' ]*)\)|(\d[\d.,' ]*)-", text)
    return f"-{(negative[1] or negative[2]).strip()}" if negative else text


def _readings(digits: str) -> dict[str, str]:
    """The number that some digits spell, under each decimal mark that makes sense of them."""
    found = {}
    for mark, other in (".,", ",."):
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+"
        if match := re.fullmatch(rf"({grouped}|\d*)(?:[{mark}](\d*))?", digits):
            whole = re.sub(r"\D", "", match[1]) or "0"
            found[mark] = f"{whole}.{match[2]}" if match[2] else whole
    return found


class Formulas:
    """Reads cells as formulas. The file's other numbers say whether 1,234 is over a thousand."""

    def __init__(self, cells: Iterable[Cell], delimiter: str) -> None:
        numbers = filter(None, (_NUMBER.fullmatch(_signed(cell.text)) for cell in cells))
        readings = (_readings(number[2]) for number in numbers)
        self.marks = {mark for found in readings if len(found) == 1 for mark in found}
        self.delimiter = delimiter

    def __call__(self, cell: Cell) -> str:
        text = _signed(_without_equals_sign(cell))
        number = _NUMBER.fullmatch(text)
        readings = _readings(number[2]) if number else {}
        if number and readings:
            return number[1].strip("+") + self._chosen(readings, cell) + (number[3] or "").lower()
        if _DATE.fullmatch(text):
            raise SymqueueError(f"{text} looks like a date; format the cell as text", cell.place)
        if number or _NO_VALUE.fullmatch(text):
            raise SymqueueError(f"{text} is neither a number nor a formula", cell.place)
        if self.delimiter != "," and not re.search(r"[\w}]\(|[{\[]", text):
            return re.sub(r"(?<=\d),(?=\d)", ".", text)
        return text

    def size(self, cell: Cell) -> float | None:
        """Roughly the number in a cell, to tell whether another is a total. A blank is 0."""
        if cell.text in BLANK:
            return 0
        try:
            top, _, bottom = self(cell).partition("/")
            return float(top) / float(bottom or 1)
        except (ValueError, ZeroDivisionError):  # a formula, or no value at all
            return None

    def _chosen(self, readings: dict[str, str], cell: Cell) -> str:
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        usual = "," if self.delimiter == ";" else "."
        if len(self.marks) == 1:
            return readings[min(self.marks)]
        if not self.marks and usual in cell.text:
            return readings[usual]
        raise SymqueueError(
            f"{cell.text} may be {' or '.join(readings.values())}; save the file without "
            "thousands separators, or add a 0 after the last decimal",
            cell.place,
        )
