"""The cells of a CSV file as a spreadsheet saves it, and the numbers in them."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.readers.files import read_text

_DELIMITERS = "\t;|,"  # a comma comes last, as it may also be a decimal mark
_SPACES = dict.fromkeys(map(ord, "\u200b\ufeff\u200e\u200f")) | {0xA0: " ", 0x202F: " "}
_NUMBER = re.compile(r"([-+]?) ?([.,]?\d[\d.,' ]*?)([eE][-+]?\d+)?")
_MONTH = "(jan|feb|mar|mär|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)[a-z]*"
_DATE = re.compile(rf"-?(\d+([-/.])\d\d?\2\d+( .*)?|\d+[-/. ]+{_MONTH}.*|{_MONTH}[-/. ]+\d+)", re.I)
_NO_VALUE = re.compile(r"#.*|[-+]?(nan|n/?a|n\.a\.|null|none|inf|infinity|true|false)", re.I)


class Cell(NamedTuple):
    text: str
    line: int
    column: int

    @property
    def place(self) -> str:
        return f"line {self.line}, column {self.column}"


Row = list[Cell]


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # those that hold anything
    delimiter: str


def read_sheet(path: Path) -> Sheet:
    text = read_text(path)
    if declared := re.match(r'"?sep=([^"\w\n])"?[,;\t]*\n', text, re.I):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    try:
        rows = [row for row in _split(text, delimiter, strict=True) if filled(row)]
    except csv.Error as error:
        raise SymqueueError(f"this is not valid CSV: {error}", str(path)) from None
    if not rows:
        raise SymqueueError("this file is empty", str(path))
    return Sheet(rows, delimiter)


def filled(row: Iterable[Cell]) -> Row:
    return [cell for cell in row if cell.text]


def _split(text: str, delimiter: str, strict: bool = False) -> Iterable[Row]:
    """The rows. A line that starts with "# " is a comment."""
    text = re.sub(r"^(# |```).*", "", text, flags=re.M)
    if delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.M)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for row in reader:
        yield [Cell(_trimmed(cell), reader.line_num, k) for k, cell in enumerate(row, 1)]


def _trimmed(text: str) -> str:
    """Without padding, and without the marks by which a spreadsheet keeps a cell as text."""
    text = " ".join(text.translate(_SPACES).split())
    text = re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub("[−–—]", "-", text))


def _delimiter(text: str) -> str:
    """The first that splits about as many lines as any other. A title may hold any of them."""
    counts = {}
    for mark in _DELIMITERS:
        try:
            counts[mark] = sum(len(filled(row)) > 1 for row in _split(text, mark))
        except csv.Error:
            counts[mark] = 0
    best = max(counts.values())
    if best == 0:
        return next((mark for mark in _DELIMITERS if mark in text), " ")
    return next(mark for mark, count in counts.items() if count == best or 2 * count > best)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_signed(text)))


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
            found[mark] = (re.sub(r"\D", "", match[1]) or "0") + f".{match[2]}" * bool(match[2])
    return found


class Formulas:
    """Reads cells as formulas. The file's other numbers say whether 1,234 is over a thousand."""

    def __init__(self, cells: Iterable[Cell], delimiter: str) -> None:
        numbers = filter(None, (_NUMBER.fullmatch(_signed(cell.text)) for cell in cells))
        readings = (_readings(number[2]) for number in numbers)
        self.marks = {mark for found in readings if len(found) == 1 for mark in found}
        self.delimiter = delimiter

    def __call__(self, cell: Cell) -> str:
        text = _signed(cell.text.removeprefix("="))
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
