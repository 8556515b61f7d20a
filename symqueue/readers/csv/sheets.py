"""The cells of a CSV file, as spreadsheets, data frames and graph libraries save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.readers.files import read_text

_DELIMITERS = "\t;|,"  # a comma comes last, as it may also be a decimal mark
_SPACES = dict.fromkeys(map(ord, "\u200b\ufeff\u200e\u200f")) | {0xA0: " ", 0x202F: " "}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _SPACES | _FULL_WIDTH
_COMMENT = re.compile(r"^(?:# |```)(.*)", re.M)
_QUOTED = re.compile(r'"[^"\n]*"')
_TUPLE = re.compile(rf"{_QUOTED.pattern}|(?<![^\s,;|])(\(-?\d+(?:, ?-?\d+)+\))(?![^\s,;|])")
_ATTRIBUTES = re.compile(r"\{'\w+': [^{}\n]*\}[ \t]*$", re.M)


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
    commented: list[Row]  # the comments above the rows; NumPy writes its header as one
    quotes_first_column: bool  # as R does to the names of its rows


def read_sheet(path: Path) -> Sheet:
    whole = _ATTRIBUTES.sub(_rate_attribute, read_text(path))
    text = _TUPLE.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], whole)
    text = _COMMENT.sub("", text)
    if declared := re.match(r'"?sep=([^"\w\n])"?[,;\t]*\n', text, re.I):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    try:
        rows = [row for row in _split(text, delimiter, strict=True) if not _is_empty(row)]
        if not rows:
            raise SymqueueError("this file is empty", str(path))
        above = whole.split("\n")[: rows[0][0].line - 1]
        comments = "\n".join(line.lstrip("# ").replace('"', "") for line in above)
        commented = [row for row in _split(comments, delimiter) if filled(row)]
    except csv.Error as error:
        raise SymqueueError(f"this is not valid CSV: {error}", str(path)) from None
    quoted = all(line.startswith('"') for line in text.split("\n") if line.strip())
    return Sheet(rows, delimiter, commented, quoted)


def filled(row: Iterable[Cell]) -> Row:
    return [cell for cell in row if cell.text]


def _is_empty(row: Row) -> bool:
    """Whether a row holds nothing, or only the rule under the header of a table in plain text."""
    return all(re.fullmatch(r":?[-=]{3,}[-=+:]*", cell.text) for cell in filled(row))


def _rate_attribute(attributes: re.Match[str]) -> str:
    """The rate among the attributes that networkx writes after an edge: {'weight': 1.5}."""
    for key in ("rate", "weight"):
        value = rf"'{key}': (?:'([^'\"]*)'|np\.\w+\(([^()]*)\)|([^,}}\"]*))"
        if found := re.search(value, attributes[0]):
            return f'"{found[1] or found[2] or found[3] or ""}"'
    return attributes[0]


def _split(text: str, delimiter: str, strict: bool = False) -> Iterable[Row]:
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    else:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.M)
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for row in reader:
        yield [Cell(_trimmed(cell), reader.line_num, k) for k, cell in enumerate(row, 1)]


def _trimmed(text: str) -> str:
    """The text without padding, and without the marks by which a spreadsheet keeps it as text."""
    text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    text = re.sub(r'^="(.*)"$', r"\1", " ".join(text.split())).removeprefix("'")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub("[−–—]", "-", text))


def _delimiter(text: str) -> str:
    """The first mark that splits over half as many lines as any other, since a title may hold any.

    It is the space if more lines than that hold no mark, and end in a number after a space.
    """
    text, counts = _QUOTED.sub(lambda quoted: "0" if quoted[0][1:-1] else "", text), {}
    for mark in _DELIMITERS:
        try:
            counts[mark] = sum(len(filled(row)) > 1 for row in _split(text, mark))
        except csv.Error:
            counts[mark] = 0
    best = max(counts.values())
    unmarked = (line.split() for line in text.split("\n") if not set(line) & set(_DELIMITERS))
    if sum(len(words) > 1 and words[-1][-1].isdigit() for words in unmarked) > best:
        return " "
    if best == 0:
        return next((mark for mark in _DELIMITERS if mark in text), " ")
    return next(mark for mark, count in counts.items() if count == best or 2 * count > best)
