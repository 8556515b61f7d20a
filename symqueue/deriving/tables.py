"""Tables of derived values: a row for each instance of a range, a column for each expression."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from flint import fmpq

from symqueue.algebra.fields import EXACT
from symqueue.algebra.rational import Value
from symqueue.checking.claims import Claim
from symqueue.checking.reading.statements import namespace_of, read_ranges
from symqueue.deriving.settings import instances_of
from symqueue.deriving.values import value_of
from symqueue.errors import located
from symqueue.formula.evaluation.decimals import certified, computed, in_doubles
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.evaluation.provisos import provisos_of
from symqueue.formula.evaluation.scope import Notes, Scope
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.spelling import plain
from symqueue.formula.tree import Node

_DIGITS_OF_A_DOUBLE = 15


@dataclass(frozen=True)
class Table:
    caption: str
    columns: tuple[Source, ...]
    context: Claim  # gives the model, the ranges and the settings; its formula is not used
    digits: int | None = None  # round to this many significant digits
    numeric: bool = False  # solve in doubles


class Rows(NamedTuple):
    heads: list[Node]
    cells: list[list[Node]]
    remarks: list[str]


def tabulate(table: Table, namespace: Namespace) -> Rows:
    with located(table.context.place):
        space = namespace_of(table.context, namespace)
        reader, ranges, conditions = read_ranges(table.context, space.reader)
        columns = []
        for source in table.columns:
            with located(source.place):
                columns.append(reader.expression(source.text or ""))
        names = [name for binder in ranges for name in binder.names]
        digits = table.digits or (12 if table.numeric else None)
        rows = Rows([*map(name_tree, names), *columns], [], [])
        provided: list[tuple[str, list[Node]]] = []
        for instance in instances_of(space, ranges, conditions):
            labels = [tree_of(x, _row_digits(x, digits)) for x in map(instance.shown.get, names)]
            cells, notes = _cells(table, columns, instance.scope(checking=False), digits)
            rows.cells.append(labels + cells)
            rows.remarks.extend(remark for remark in notes.remarks if remark not in rows.remarks)
            row = ", ".join(f"{n} = {plain(x)}" for n, x in zip(names, labels, strict=True))
            provided.append((row, [*dict.fromkeys(map(tree_of, provisos_of(notes)))]))
        rows.remarks.extend(_provisos_in_words(provided))
        return rows


def _cells(
    table: Table, columns: list[Node], scope: Scope, digits: int | None
) -> tuple[list[Node], Notes]:
    cells, notes = [], Notes()
    for column in columns:
        if table.numeric and digits:
            solve = in_doubles if digits <= _DIGITS_OF_A_DOUBLE else certified
            found = solve(partial(value_of, column), scope, digits)
        else:
            found = computed(partial(value_of, column), scope, EXACT)._replace(digits=digits)
        cells.append(tree_of(found.value, found.digits))
        notes.absorb(found.notes)
    return cells, notes


def _provisos_in_words(provided: list[tuple[str, list[Node]]]) -> Iterator[str]:
    """First what all rows need, and then what single rows need besides."""
    if not provided:
        return
    common = [tree for tree in provided[0][1] if all(tree in needs for _, needs in provided)]
    if common:
        yield f"the values hold provided {'; '.join(map(plain, common))}"
    for row, needs in provided:
        if own := [tree for tree in needs if tree not in common]:
            yield f"the row {row} holds provided {'; '.join(map(plain, own))}"


def _row_digits(value: Value, digits: int | None) -> int | None:
    """In a table of decimals, a row's 9/10 is printed as 0.9 too."""
    return max(digits, 6) if digits and isinstance(value, fmpq) else None
