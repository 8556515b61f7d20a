"""A list of edges from a sheet: by the names in its header, or else as from, to, rate."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from symqueue.errors import SymqueueError
from symqueue.formula.source import Source
from symqueue.models.chain.edges import state_label
from symqueue.models.markov.finite import State
from symqueue.readers.csv.numbers import BLANK, Formulas, is_number
from symqueue.readers.csv.sheets import Cell, Row, Sheet, filled
from symqueue.readers.csv.tables import TOTAL, is_count, is_sum, labels, whole, without_prose

Edge = tuple[State, State, Source]

# The names of each column, without words such as "state". Those of the first kind go first.
_SOURCES = (
    "from|source|src|origin|von|quelle|(ausgangs|start|quell)zustand|de|depuis|desde|van|origine"
    "|origen",
    "start|current|old|tail|row|i|u|endnodes 1",
    "var1|level 0|index",  # as R and pandas name them in a matrix that is stacked or melted
)
_TARGETS = (
    "to|target|dst|dest|destination|nach|ziel|(ziel|folge|end)zustand|vers|à|hacia|naar|cible"
    "|destino",
    "end|next|new|head|col|column|j|v|a|endnodes 2",
    "var2|level 1|variable",
)
_RATES = (
    "(transition |übergangs)?(rates?|intensity|intensität|taux|tasa|tasso)( (per|in|pro|1) .*)?",
    r"(?!1 |inverse|log|ln ).*\brates?\b.*|weights?|gewicht",
    "value|val|wert|freq|q|q ?ij|x|lambda|λ",
)
_MOST_TITLES = 30
_FILLERS = re.compile(r"\b(state|node|vertex|id|name|zustand|état|estado)\b")
_UNNAMED = re.compile(r"(v|x|var|col|column|spalte|field) ?\d", re.I)


class _Columns(NamedTuple):
    """The positions of the cells that make an edge."""

    source: int
    target: int
    rate: int
    direction: int | None = None  # where Gephi says Directed or Undirected

    def cells(self, row: Row) -> Row:
        """The edge's three cells. Those beyond the end of a short row are empty."""
        return [row[k] if k < len(row) else Cell("", row[0].line, k + 1) for k in self[:3]]


def read_edges(sheet: Sheet, path: Path) -> list[Edge] | None:
    """The edges, or None if the sheet is no list of edges."""
    found = _under_header(sheet) or _without_header(sheet)
    if found is None:
        return None
    columns, rows = found
    read = Formulas((columns.cells(row)[2] for row in rows), sheet.delimiter)
    edges: list[Edge] = []
    for row in _without_notes(rows, columns, read):
        *ends, cell = columns.cells(row)
        source, target = (labels([end], state_label)[0] for end in ends)
        if cell.text in BLANK:
            raise SymqueueError("the rate is missing; write 0 for none", cell.place)
        rate = Source(read(cell), f"{path}: {cell.place}")
        edges.append((source, target, rate))
        kind = [] if columns.direction is None else row[columns.direction :][:1]
        if kind and kind[0].text.lower() in ("undirected", "mutual"):
            edges.append((target, source, rate))
    if not edges:
        raise SymqueueError("there is no edge below the header")
    return edges


def _name(cell: Cell) -> str:
    """A column's name in plain words: "FromState" is "from", and "Rate (1/h)" is "rate"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])(?!Nodes)|\(.*\)|\[.*\]", " ", cell.text).lower()
    words = " ".join(re.split(r"[\W_]+", text)).strip()
    return " ".join(_FILLERS.sub("", words).split()) or words


def _named(header: Row, kinds: tuple[str, ...]) -> list[int]:
    """The positions of the columns with a name of the first kind that occurs."""
    names = list(map(_name, header))
    found = ([k for k, name in enumerate(names) if re.fullmatch(kind, name)] for kind in kinds)
    return next(filter(None, found), [])


def _columns(header: Row, others: list[Row]) -> _Columns | None:
    """The columns that a row names, if it is a header and not a row of states with such names."""
    sources, targets, rates = (_named(header, kinds) for kinds in (_SOURCES, _TARGETS, _RATES))
    if not rates and len(filled(header)) > 3 and not header[0].text:
        return None
    if not sources or not targets or any(is_number(x.text) or x.text[:1] == "-" for x in header):
        return None
    texts = {cell.text for row in others if not _same(row, header) for cell in row}
    recurring = {header[sources[0]].text, header[targets[0]].text} & texts
    has_plain_ends = _named(header, _SOURCES[:1]) and _named(header, _TARGETS[:1])
    if len(recurring) == 2:
        return None
    if not has_plain_ends and not _named(header, _RATES[:1]):  # u,v,x may be a matrix's labels
        firsts = (row[0].text for row in others if row[0].line > header[0].line)
        is_diagonal = header[0].text and next(firsts, "")[:1] in BLANK
        if recurring or is_diagonal:
            return None
    if not rates:
        if not has_plain_ends:
            return None
        raise SymqueueError(
            "a list of edges needs a column called rate or weight", f"line {header[0].line}"
        )
    for first, *more in (sources, targets, rates):
        if more:
            raise SymqueueError(
                f'the columns "{header[first].text}" and "{header[more[0]].text}" say the same; '
                "rename or remove one",
                header[more[0]].place,
            )
    return _Columns(sources[0], targets[0], rates[0], next(iter(_named(header, ("type",))), None))


def _same(row: Row, header: Row) -> bool:
    return [cell.text for cell in filled(row)] == [cell.text for cell in filled(header)]


def _with_series_named(header: Row) -> Row:
    """pandas calls the values of a stacked matrix 0, and may leave its two levels without names."""
    if len(header) != 3 or header[2].text != "0":
        return header
    names = (header[0].text or "level_0", header[1].text or "level_1", "value")
    return [cell._replace(text=name) for cell, name in zip(header, names, strict=True)]


def _under_header(sheet: Sheet) -> tuple[_Columns, list[Row]] | None:
    """The columns and the rows of a list with a header. What stands above that is a title."""
    candidates = [*enumerate(sheet.rows[:_MOST_TITLES]), *((-1, x) for x in sheet.commented[::-1])]
    for at, header in candidates:
        below = sheet.rows[at + 1 :]
        if at == 0 and len(below) > 3:
            header = _with_series_named(header)
        usual = len(filled(below[len(below) // 2])) if below else 0
        if len(filled(header)) < 2 or (at < 0 and len(header) != usual):
            continue
        if sheet.delimiter == " " and len(header) not in (usual, usual - 1):
            continue  # a sentence with "from" and "to" in it
        alike = [row for row in sheet.rows[: max(at, 0)] if len(row) == len(header)]
        if columns := _columns(header, alike + below):
            rows = [row for row in below if not _same(row, header)]
            _refuse_mixed_units(header, rows)
            columns = _aligned(columns, header, rows, sheet)
            return columns, [*_edges_among(sheet.rows[: max(at, 0)], rows, columns), *rows]
    return None


def _refuse_mixed_units(header: Row, rows: list[Row]) -> None:
    for k in _named(header, ("((time|rate) )?(units?|einheit|unité)|per",)):
        units = filled(row[k] for row in rows if k < len(row))
        if other := next((x for x in units if x.text.lower() != units[0].text.lower()), None):
            raise SymqueueError(
                f'the units "{units[0].text}" and "{other.text}" differ; give all rates in one',
                other.place,
            )


def _edges_among(above: list[Row], below: list[Row], columns: _Columns) -> list[Row]:
    """The rows above a header that are edges, as after sorting a sheet together with its header."""
    counts = Counter(cell.text for row in (*above, *below) for cell in columns.cells(row)[:2])

    def is_edge(source: Cell, target: Cell, rate: Cell) -> bool:
        known = sum(counts[end.text] > 1 for end in (source, target))
        needed = 1 if is_number(rate.text) else 2
        return bool(source.text and target.text and rate.text) and known >= needed

    return [row for row in above if is_edge(*columns.cells(row))]


def _aligned(columns: _Columns, header: Row, rows: list[Row], sheet: Sheet) -> _Columns:
    """The columns, moved by one where R has written row names and no corner above them."""
    width = len(header)
    may_be_r = sheet.delimiter != "," or sheet.quotes_first_column
    if rows and may_be_r and all(len(row) == width + 1 and row[-1].text for row in rows):
        names = [row[0].text for row in rows]
        if all(map(str.isdigit, names)) and (sheet.quotes_first_column or is_count(_firsts(rows))):
            return _Columns(columns.source + 1, columns.target + 1, columns.rate + 1)
    for row in rows:
        if filled(row[width:]) and all(cell.text for cell in columns.cells(row)):
            raise SymqueueError(
                f"this row has {len(row)} cells, but the header has {width}; a number or a label "
                "with the separator in it needs quotation marks",
                f"line {row[0].line}",
            )
    return columns


def _firsts(rows: list[Row]) -> Row:
    return [row[0] for row in rows]


def _without_header(sheet: Sheet) -> tuple[_Columns, list[Row]] | None:
    """Three columns that can be no generator, perhaps beside a data frame's index."""
    rows = without_prose(sheet)
    top = [cell.text for cell in filled(rows[0])]
    numbered = top == ["0", "1", "2"]  # as pandas heads the columns that have no names
    may_be_edge = numbered and rows[0][0].text and {"0", "1"} & _ends(rows[1:])
    is_header = (numbered and not may_be_edge) or all(map(_UNNAMED.fullmatch, top))
    if len(top) == 3 and rows[1:] and is_header:
        rows = rows[1:]
    if all(len(filled(row)) == 4 for row in rows) and is_count(_firsts(rows)):
        rows = [[row[0]._replace(text=""), *row[1:]] for row in rows]
    used = sorted({k for row in rows for k, cell in enumerate(row) if cell.text})
    if len(used) != 3:
        return None
    columns = _Columns(*used)
    if not _are_edges([columns.cells(row) for row in rows]):
        return None
    if may_be_edge and sheet.delimiter != " ":
        raise SymqueueError(
            "0,1,2 may be an edge or the numbers of the columns; write the header from,to,rate "
            "above it or in its place",
            f"line {rows[0][0].line}",
        )
    return columns, rows


def _ends(rows: list[Row]) -> set[str]:
    return {cell.text for row in rows for cell in row[:2]}


def _are_edges(table: list[Row]) -> bool:
    """Whether three columns without a header are edges, rather than a matrix with a slip in it.

    A generator has blank or negative entries; a list has negative ones only where it repeats the
    diagonal. Where a generator's shape would fit as well, as with three rows, the edges must also
    have no other loop and no rate of 0, and go both to and from each number.
    """
    if len(table) > 3:
        table = [x for x in table if x[0].text != x[1].text or x[2].text[:1] != "-"] or table
    if any(cell.text in BLANK or cell.text.startswith("-") for row in table for cell in row):
        return False
    pairs = [(whole(source.text), whole(target.text)) for source, target, _ in table]
    sources, targets = (set(column) for column in zip(*pairs, strict=True))
    numbers = [state for state in sources | targets if is_number(state) and state[0] != "("]
    if not sources & targets or not all(map(str.isdigit, numbers)):
        return False
    if not {*pairs[0]} & {state for pair in pairs[1:] for state in pair}:
        return False  # a header in words that we do not know, and so in any order
    if len(table) > 4:
        return True
    if any(a == b for a, b in pairs) or any(whole(row[2].text) == "0" for row in table):
        return False
    return sources == targets or not numbers


def _without_notes(rows: list[Row], columns: _Columns, read: Formulas) -> list[Row]:
    """The rows without one of units above them, and without totals and notes below them."""
    table = [columns.cells(row) for row in rows]
    start, end = 0, len(table)
    if table and _is_units(table[0]):
        start = 1
    while end > start + 1 and _is_footer(table[end - 1], table[start : end - 1], read):
        end -= 1
    return rows[start:end]


def _is_units(cells: Row) -> bool:
    *ends, rate = (cell.text for cell in cells)
    bare = all(re.fullmatch(r"-?|\[.*\]|\(-?\)", end) for end in ends)
    return bare and bool(re.fullmatch(r"[\[(].*[\])]|(1 ?)?/ ?\w+|per \w+|[a-z]+|-?", rate))


def _is_footer(cells: Row, above: list[Row], read: Formulas) -> bool:
    """Whether a last row is a total or a note. One that starts at a state is an edge."""
    source, target, rate = cells
    states = _ends(above) - {""}
    if TOTAL.fullmatch(source.text) and target.text in BLANK:
        return True
    if source.text in states:
        return False
    if source.text in BLANK and (target.text in BLANK or TOTAL.fullmatch(target.text)):
        is_total = target.text or is_sum(rate, [row[2] for row in above], read.size)
        return target.text not in states and bool(is_total)
    if TOTAL.fullmatch(source.text):
        sums = (is_sum(cells[k], [row[k] for row in above], read.size) for k in (1, 2))
        return is_number(target.text) and read.size(target) != 0 and all(sums)
    if target.text in states or set(re.split(r"[;,|\s]+", source.text)[:2]) <= states:
        return False
    if not re.search(r"[^\W\d]", source.text):
        return False
    is_sentence = re.search(r":|\w\w \w+ \w", f"{source.text},{target.text}")
    if not rate.text:
        return not target.text or bool(is_sentence) or " " in source.text
    return bool(is_sentence) and not read.size(rate)
