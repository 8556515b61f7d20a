"""A generator matrix from a sheet. Its first row and its first column may hold labels."""

import re
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.formula.evaluation.values import show
from symqueue.formula.source import Source
from symqueue.models.chain.edges import state_label
from symqueue.models.markov.finite import State
from symqueue.readers.csv.numbers import BLANK, Formulas, is_missing, is_number
from symqueue.readers.csv.sheets import Cell, Row, Sheet, filled
from symqueue.readers.csv.tables import TOTAL, is_count, is_sum, labels, rectangle, without_spacers

_REMARKS = re.compile(
    r"(remark|note|comment|description|meaning|remarque|commentaire)s?|bemerkung(en)?"
    r"|kommentar|unnamed: \d+",
    re.I,
)


def read_matrix(sheet: Sheet, path: Path) -> dict[State, dict[State, Source | None]]:
    """The entries by row and column. None stands for a blank."""
    table = _without_totals(_without_remarks(_with_one_header(rectangle(sheet))), sheet.delimiter)
    rows, columns, body = _generator_layout(table)
    read = Formulas((cell for row in body for cell in row), sheet.delimiter)

    def entry(cell: Cell, on_diagonal: bool) -> Source | None:
        if cell.text in BLANK or (on_diagonal and is_missing(cell.text)):
            return None
        return Source(read(cell), f"{path}: {cell.place}")

    return {
        state: {x: entry(cell, x == state) for x, cell in zip(columns, row, strict=True)}
        for state, row in zip(rows, body, strict=True)
    }


def _is_diagonal(cell: Cell) -> bool:
    """Whether the first cell is an entry of a generator, rather than a label or a corner."""
    return is_number(cell.text) or bool(re.match(r"[-*=(\d]|\$-", cell.text))


def _is_heading(row: Row) -> bool:
    """Whether a row holds words that each span some columns."""
    return len(filled(row)) < len(row) and not any(is_number(cell.text) for cell in row)


def _with_one_header(table: list[Row]) -> list[Row]:
    """A labelled table without headings above its header, or a row of units below it.

    Where pandas writes a heading, it puts the name of the index in a row of its own there.
    """
    for top in range(min(3, len(table) - 2)):
        header, units, *rest = table[top:]
        has_units = not units[0].text and not any(is_number(cell.text) for cell in units)
        names_the_index = not filled(units[1:]) and units[0].text not in (x.text for x in header)
        body = rest if has_units or (top and names_the_index) else [units, *rest]
        is_headed = not _is_diagonal(header[0]) and all(map(_is_heading, table[:top]))
        labelled = sorted(row[0].text for row in body) == sorted(x.text for x in header[1:])
        if is_headed and labelled and all(row[0].text[:1].isalnum() for row in body):
            return [header, *body]
    return table


def _without_remarks(table: list[Row]) -> list[Row]:
    """The table without its columns of remarks. A column that has its row is a state."""
    texts = {cell.text.casefold() for row in table[1:] for cell in row[:1]}

    def is_remark(head: Cell, *cells: Cell) -> bool:
        if head.text.casefold() in texts or any(is_number(cell.text) for cell in cells):
            return False
        is_prose = any(re.search(r"[^\W\d]{2} [^\W\d]+ [^\W\d]{2}", cell.text) for cell in cells)
        is_labels = all(cell.text in (x.text for x in table[0]) for cell in cells)
        named = bool(_REMARKS.fullmatch(head.text))
        return not is_labels and (named or (is_prose and head.text[:1].isalpha()))

    if len(table) == len(table[0]) + 1:  # a header above a square
        return table
    columns = enumerate(zip(*table, strict=True))
    kept = [k for k, column in columns if k == 0 or not is_remark(*column)]
    return [[row[k] for k in kept] for row in table]


def _without_totals(table: list[Row], delimiter: str) -> list[Row]:
    """The table without a last row or column of totals. A state may be called sum as well."""
    height, width = len(table), len(table[0])
    below = height > 2 and bool(TOTAL.fullmatch(table[-1][0].text))
    beside = width > 2 and bool(TOTAL.fullmatch(table[0][-1].text))
    size = Formulas((cell for row in table for cell in row), delimiter).size
    if min(height, width) > 2 and table[-1][0].text == table[0][-1].text == "All":
        below = beside = (size(table[-1][-1]) or 0) > 0  # the margins that pandas adds
    if below and beside:
        lines = [*table[1:-1], *list(map(list, zip(*table, strict=True)))[1:-1]]
        corner = size(table[-1][-1])
        is_diagonal = table[-1][-1].text.startswith("-") if corner is None else corner < -1e-9
        below = beside = not is_diagonal and all(is_sum(x[-1], x[1:-1], size) for x in lines)
        is_hollow = all(row[k].text in BLANK for k, row in enumerate(table[:width]) if k)
        if below and is_hollow and table[-1][0].text.islower():
            raise SymqueueError(
                f"{table[-1][0].text} may be a state or the totals; remove the totals, or fill in "
                "the diagonal",
                table[-1][0].place,
            )
    elif below:
        below = width != height + 1 and not any(TOTAL.fullmatch(x.text) for x in table[0])
    elif beside:
        beside = height != width + 1 and not any(TOTAL.fullmatch(x[0].text) for x in table)
    return [row[:-1] if beside else row for row in (table[:-1] if below else table)]


def _labels_first(table: list[Row]) -> list[Row]:
    """The table with the column that names its rows in front.

    A data frame's index before that column is left out, and so is a lone word such as "From".
    """
    heads = [cell.text.casefold() for cell in table[0]]
    for k, (_, *cells) in enumerate(zip(*table, strict=True)):
        names = {cell.text.casefold() for cell in cells}
        if len(names) == len(cells) > 1 and names <= {*heads[:k], *heads[k + 1 :]} - {""}:
            if k == 0 and len(heads) <= len(cells) + 1:
                return table
            others, side = [j for j in range(len(heads)) if j != k], [row[0] for row in table[1:]]
            if k and heads[0] not in names and (is_count(side) or len(filled(side)) == 1):
                others.remove(0)
            if {heads[j] for j in others} == names and len(others) == len(names):
                return [[row[j] for j in (k, *others)] for row in table]
    return table


def _generator_layout(table: list[Row]) -> tuple[list[State], list[State], list[Row]]:
    """The rows' states, the columns' states, and the entries. A generator is square."""
    if not _is_diagonal(table[0][0]):
        table = _labels_first(without_spacers(table))
        _refuse_strays(table)
    height, width = len(table), len(table[0])
    if height == width and (_is_diagonal(table[0][0]) or _has_rates_around(table)):
        return [*range(height)], [*range(width)], table
    if height == width > 1:
        return *_both_labels(table), [row[1:] for row in table[1:]]
    if height == width + 1 and _may_be_labels(table[0], table[1:]):
        states = labels(table[0], state_label)
        return states, states, table[1:]
    side, body = [row[0] for row in table], [row[1:] for row in table]
    if width == height + 1 and _may_be_labels(side, body):
        states = labels(side, state_label)
        return states, states, body
    raise SymqueueError(
        f"a generator is square, apart from its labels, but this table has {height} rows and "
        f"{width} columns; a row without entries needs a 0, and a list of edges the header "
        "from,to,rate"
    )


def _has_rates_around(table: list[Row]) -> bool:
    """Whether the first row and column, around an empty corner, hold decimals and so no labels."""
    top, side = {cell.text for cell in table[0][1:]}, {row[0].text for row in table[1:]}
    are_numbers = all(is_number(text) or not text for text in top | side)
    has_decimal = any(re.search(r"[.,]\d*[1-9]", text) for text in top | side if text[:1] != "(")
    return not table[0][0].text and are_numbers and has_decimal and top & side <= {"", "0"}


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


def _may_be_labels(cells: Row, square: list[Row]) -> bool:
    """Any whole numbers may label a square whose diagonal is given, since its sums are checked."""
    entries = [c for c in cells if not c.text or c.text[0] == "-" or is_number(c.text)]
    has_diagonal = all(re.match("-.", row[k].text) for k, row in enumerate(square))
    return not entries or is_count(cells) or (has_diagonal and all(c.text.isdigit() for c in cells))


def _letters(label: str) -> str:
    """What is left of a label once R or MATLAB has made a column's name of it: all.busy, X0."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", label.casefold()))


def _both_labels(table: list[Row]) -> tuple[list[State], list[State]]:
    side = [row[0] for row in table[1:]]
    advice = " (the first cell is no diagonal entry, so the first row and column are labels)"
    try:
        rows, columns = labels(side, state_label), labels(table[0][1:], state_label)
    except SymqueueError as error:
        error.message += advice
        raise
    if is_count(side) and all(isinstance(label, str) for label in columns):
        rows = columns  # a data frame's row numbers
    for fold in (str.casefold, _letters):
        spelt = {fold(str(label)): label for label in rows}
        matched = [x if x in rows else spelt.get(fold(str(x)), x) for x in columns]
        if len(spelt) == len(set(matched)) == len(rows):
            columns = matched
    for cell, label in zip(side, rows, strict=True):
        if label not in columns:
            heads = ", ".join(map(show, columns[:12]))
            raise SymqueueError(
                f"the row {cell.text} has no column; the columns are {heads}{advice}", cell.place
            )
    hollow = all(row[k].text in BLANK for k, row in enumerate(table))
    texts = [[cell.text for cell in row] for row in table]
    symmetric = texts == [list(column) for column in zip(*texts, strict=True)]
    if hollow and (symmetric or all(isinstance(label, int) and label > 0 for label in columns)):
        raise SymqueueError(
            "the first row and column may be labels or rates; write a word such as state in the "
            "corner, or fill in the diagonal",
            table[0][0].place,
        )
    return rows, columns
