"""Sparse nonsingular linear systems, in any field.

Rationals go to FLINT. Symbols are eliminated without fractions. Doubles go to SciPy's sparse LU,
and the residual is checked. Other floats, balls, and doubles that fail the check, are eliminated
in their own arithmetic.
"""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from flint import fmpq, fmpz_mat

from symqueue.algebra.balls import Ball
from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import Variable, context, over, quotient, total, variables_of
from symqueue.errors import Undefined
from symqueue.limits import within

Rows: TypeAlias = Sequence[Mapping[int, Number]]

_RIGHT = -1  # the column that holds the right-hand side
_SINGULAR = "the linear system is singular"


def solve(rows: Rows, rhs: Sequence[Number], field: Field) -> list[Number]:
    """The x with Σ_j rows[i][j] x[j] = rhs[i] for every i. A singular system is `Undefined`."""
    system = [
        {j: entry for j, entry in (*row.items(), (_RIGHT, right)) if entry != 0}
        for row, right in zip(rows, rhs, strict=True)
    ]
    if not system:
        return []
    if not field.is_exact:
        return (field.doubles and _in_doubles(system, field)) or _in_floats(system, field)
    variables = variables_of(*{entry for row in system for entry in row.values()})
    return _in_symbols(system, variables) if variables else _in_rationals(system)


def _in_rationals(system: Rows) -> list[fmpq]:
    size = len(system)
    within("size", size**2, f"an exact solution of {size:,} equations", "use --numeric")
    matrix, right = fmpz_mat(size, size), fmpz_mat(size, 1)
    for i, row in enumerate(system):
        common = math.lcm(*(int(entry.denominator) for entry in row.values()))
        for j, entry in row.items():
            if j == _RIGHT:
                right[i, 0] = (entry * common).numerator
            else:
                matrix[i, j] = (entry * common).numerator
    try:
        return list(matrix.solve(right).entries())
    except ZeroDivisionError:
        raise Undefined(_SINGULAR) from None


def _pivots(rows: list[dict[int, Any]], merit: Any) -> Iterator[tuple[int, int, set[int]]]:
    """Each pivot's row and column, and the other rows that hold that column. The caller clears it.

    The column is the one with the fewest entries, and the row is the one of greatest `merit`.
    """
    holders: dict[int, set[int]] = {j: set() for j in range(_RIGHT, len(rows))}
    for i, row in enumerate(rows):
        for j in row:
            holders[j].add(i)
    queue = sorted((len(holders[j]), j) for j in range(len(rows)))
    while queue:
        count, column = heapq.heappop(queue)
        if column not in holders or count != len(holders[column]):
            continue
        others = holders.pop(column)
        if not others:
            raise Undefined(_SINGULAR)
        k = max(sorted(others), key=lambda i: merit(rows[i], column))
        others.remove(k)
        yield k, column, others
        for j in rows[k].keys() - {column, _RIGHT}:
            holders[j] -= {k, *others}
            holders[j] |= {i for i in others if j in rows[i]}
            heapq.heappush(queue, (len(holders[j]), j))


def _size(number: Number) -> Number:
    """Any pivot is sound among balls, and their own order may be open."""
    return abs(float(number) if isinstance(number, Ball) else number)


def _in_floats(system: Rows, field: Field) -> list[Number]:
    one = field.of(1)
    rows = [{j: one * entry for j, entry in row.items()} for row in system]
    done = []
    for k, column, others in _pivots(rows, lambda row, j: _size(row[j])):
        for i in others:
            share = rows[i][column] / rows[k][column]
            for j, entry in rows[k].items():
                rows[i][j] = rows[i].get(j, 0) - share * entry
            rows[i] = {j: entry for j, entry in rows[i].items() if j != column and entry}
        done.append((column, rows[k]))
    x = {_RIGHT: field.of(-1)}
    for column, row in reversed(done):
        x[column] = -total(a * x[j] for j, a in row.items() if j != column) / row[column]
    return [x[j] for j in range(len(rows))]


def _in_symbols(system: Rows, variables: tuple[Variable, ...]) -> list[Number]:
    """Bareiss's rule. A row is rescaled only when it is touched, as `divisor` remembers."""
    ring = context(len(variables))
    rows = []
    for row in system:
        fractions = {j: over(entry, variables) for j, entry in row.items()}
        common = ring.constant(1)
        for _, den in fractions.values():
            common = common * den / common.gcd(den)
        rows.append({j: num * common / den for j, (num, den) in fractions.items()})
    previous, zero = ring.constant(1), ring.constant(0)
    divisor = [previous] * len(rows)
    done = []
    what = f"a solution of {len(rows):,} equations in {len(variables)} symbols"
    for k, column, others in _pivots(rows, lambda row, j: -len(row) * len(row[j])):
        if divisor[k] is not previous:
            rows[k] = {j: entry * previous / divisor[k] for j, entry in rows[k].items()}
        previous = rows[k][column]
        work = len(previous) * sum(len(entry) for i in others for entry in rows[i].values())
        within("size", work / 200, what, "--set some rates, use --numeric")
        for i in others:
            row = {j: previous * entry for j, entry in rows[i].items()}
            for j, entry in rows[k].items():
                row[j] = row.get(j, zero) - rows[i][column] * entry
            rows[i] = {j: entry / divisor[i] for j, entry in row.items() if entry != 0}
            divisor[i] = previous
        done.append((column, rows[k]))
    x = {_RIGHT: -previous}
    for column, row in reversed(done):
        x[column] = -total([zero, *(a * x[j] for j, a in row.items() if j != column)]) / row[column]
    return [quotient(variables, x[j], previous) for j in range(len(rows))]


def _in_doubles(system: Rows, field: Field) -> list[Number] | None:
    """Nothing for a small system, or when one step of refinement shows that digits were lost."""
    if len(system) < 50:
        return None
    import numpy as np
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    entries = [(float(a), i, j) for i, row in enumerate(system) for j, a in row.items() if j >= 0]
    if not entries:
        return None
    data, *places = zip(*entries, strict=True)
    matrix = csc_array((data, places), shape=(len(system),) * 2)
    right = np.array([float(row.get(_RIGHT, 0)) for row in system])
    try:
        factors = splu(matrix)
    except RuntimeError:
        return None
    x = factors.solve(right)
    with np.errstate(all="ignore"):
        scale = abs(matrix) @ abs(x) + abs(right)
        # For an M-matrix this bounds the effect of the residual and of rounding the entries.
        error = abs(factors.solve(abs(right - matrix @ x) + 2.0**-53 * scale))
        sound = np.isfinite(x).all() and (error <= 1e-9 * abs(x)).all()
    return list(map(field.mp.mpf, x.tolist())) if sound else None
