"""The stationary law of an irreducible chain in machine arithmetic.

A chain is eliminated along a band if that is affordable, and iterated otherwise. Either way, each
state's balance equation is then checked relative to that state's own flow.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from symqueue.algebra.fields import Field, Number
from symqueue.algebra.rational import total
from symqueue.solvers.chains.classes import Rates
from symqueue.solvers.stationary.doubles.banded import Band
from symqueue.solvers.stationary.laws import Law

_MOST_PRODUCTS, _MOST_STORED = 2e11, 1.2e8  # of a band: some ten seconds, and a gigabyte
_TOLERANCE = 1e-11


class _Doubles(Law):
    """Weights as mantissas and powers of two, so that none overflows or vanishes."""

    def __init__(self, mantissas: Any, powers: Any, field: Field, remark: str) -> None:
        self._mantissas, self._powers, self._mp = mantissas, powers - powers.max(), field.mp
        self.remark = remark

    def _sum(self, states: Any) -> Number:
        top = self._powers[states].max()
        scaled = np.ldexp(self._mantissas[states], self._powers[states] - top)
        return self._mp.ldexp(float(scaled.sum()), int(top))

    def weight(self, state: int) -> Number:
        return self._sum([state])

    @cached_property
    def normaliser(self) -> Number:
        return self._sum(slice(None))

    def mean(self, values: Mapping[int, Number]) -> Number:
        groups: dict[Number, list[int]] = {}
        for state, value in values.items():
            groups.setdefault(value, []).append(state)
        return total(self._sum(group) * value for value, group in groups.items()) / self.normaliser


def matrix_of(rates: Rates) -> Any:
    listed = list(chain.from_iterable(row.values() for row in rates))
    floats = {
        key: float(rate) for key, rate in dict(zip(map(id, listed), listed, strict=True)).items()
    }
    data = np.array([floats[id(rate)] for rate in listed])
    columns = np.fromiter(chain.from_iterable(rates), np.int32)
    starts = np.cumsum([0, *map(len, rates)], dtype=np.int32)
    return csr_array((data, columns, starts), shape=(len(rates),) * 2)


def residual(rates: Any, mantissas: Any, powers: Any) -> float:
    """The largest |inflow/outflow - 1| of a state."""
    edges = rates.tocoo()
    flows = np.ldexp(mantissas[edges.row] * edges.data, powers[edges.row] - powers[edges.col])
    inflow = np.bincount(edges.col, flows, len(mantissas))
    return float(abs(inflow / (mantissas * rates.sum(axis=1)) - 1).max())


def _attempts(rates: Any) -> Iterator[tuple[str, Any, Any]]:
    band = Band(rates)
    if band.products <= _MOST_PRODUCTS and band.storage <= _MOST_STORED:
        for block in (64, 8):  # a short block spans fewer orders of magnitude
            yield "elimination without subtraction", *band.weights(block)
        return
    from symqueue.solvers.stationary.doubles.iteration import iterated_weights

    if (weights := iterated_weights(rates)) is not None:
        mantissas, powers = np.frexp(weights)
        yield "iteration", mantissas, powers


def law_in_doubles(rates: Rates, field: Field) -> Law | None:
    """The law, or nothing if doubles cannot give it."""
    matrix = matrix_of(rates)
    if not 1e-150 < matrix.data.min() <= matrix.data.max() < 1e150:
        return None
    # On many small products, BLAS threads gain little, and they stall when the cores are busy.
    with np.errstate(all="ignore"), threadpool_limits(1):
        for method, mantissas, powers in _attempts(matrix):
            if (worst := residual(matrix, mantissas, powers)) < _TOLERANCE:
                # The last digits of rounding differ between processors, and reports must not.
                size = "below 1e-13" if worst < 1e-13 else f"{worst:.0e}"
                remark = (
                    f"{len(rates):,} states were solved in doubles by {method}; the largest "
                    f"relative residual of a balance equation is {size}"
                )
                return _Doubles(mantissas, powers, field, remark)
    return None
