"""A table cut into blocks that fit a column of a page."""

from collections.abc import Iterator
from dataclasses import replace

from symqueue.appendices.parts import TablePart
from symqueue.render.latex.formulas import latex
from symqueue.render.latex.widths import width

_ROWS = 24
_GAP = 12  # between columns


def blocks(table: TablePart, room: float) -> Iterator[tuple[TablePart, list[float]]]:
    """Each block, which repeats the first column, with the widths of its columns.

    A width of 0 is the natural one; a column with any other has its cells broken over lines.
    """
    columns = list(zip(table.heads, *table.rows, strict=True))
    natural = [max(width(latex(cell)) for cell in column) for column in columns]
    first = min(natural[0], room * (0.35 if columns[1:] else 0.9))
    widths = [first, *(min(size, room - first - 2 * _GAP) for size in natural[1:])]
    groups = [[0]]
    for at in range(1, len(columns)):
        if groups[-1][1:] and sum(widths[i] + _GAP for i in (*groups[-1], at)) > room:
            groups.append([0])
        groups[-1].append(at)
    for group in groups:
        lines = max(1 + 2 * (natural[i] > widths[i]) * natural[i] / widths[i] for i in group)
        step = max(1, int(_ROWS / lines))
        for start in range(0, max(1, len(table.rows)), step):
            rows = [[row[i] for i in group] for row in table.rows[start : start + step]]
            block = replace(table, heads=[table.heads[i] for i in group], rows=rows)
            yield block, [widths[i] * (natural[i] > widths[i]) for i in group]
