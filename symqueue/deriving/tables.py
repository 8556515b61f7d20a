"""Tables of derived values: a row for each instance of a range, a column for each expression."""

from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from symqueue.algebra.fields import DOUBLES, EXACT
from symqueue.algebra.rational import Value
from symqueue.checking.claims import Claim
from symqueue.checking.judge.instances import Instance, expand
from symqueue.checking.verdicts import namespace_of, read_ranges
from symqueue.errors import located
from symqueue.formula.evaluation.namespace import Namespace
from symqueue.formula.expression import name_tree, tree_of
from symqueue.formula.source import Source
from symqueue.formula.tree import Node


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
        for instance in expand(Instance(space), tuple(ranges)):
            scope = instance.scope(field=DOUBLES if table.numeric else EXACT, checking=False)
            if all(map(scope.condition, conditions)):
                cells = [
                    tree_of(instance.shown[name], _row_digits(instance.shown[name], digits))
                    for name in names
                ]
                rows.cells.append(
                    cells + [tree_of(scope.evaluate(column), digits) for column in columns]
                )
                rows.remarks.extend(
                    remark for remark in scope.notes.remarks if remark not in rows.remarks
                )
        return rows


def _row_digits(value: Value, digits: int | None) -> int | None:
    """In a table of decimals, a row's 9/10 is printed as 0.9 too."""
    return max(digits, 6) if digits and isinstance(value, fmpq) else None
