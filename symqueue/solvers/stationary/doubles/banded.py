"""State elimination in doubles, by dense blocks along a band.

This is the rule of Grassmann, Taksar and Heyman (1985), arranged so that nearly all the work is
products of matrices with no negative entry. Nothing cancels, so the smallest probabilities keep
their relative accuracy. Each block of weights carries its own power of two.
"""

from typing import Any

import numpy as np
from scipy.linalg.blas import dgemm, dtrsm
from scipy.sparse.csgraph import reverse_cuthill_mckee


class Band:
    """An order of the states in which state k, when it goes, touches none from `reach[k]` on."""

    def __init__(self, rates: Any) -> None:
        self.order = reverse_cuthill_mckee((rates + rates.T).tocsr(), symmetric_mode=True)
        self.rates = rates[self.order][:, self.order]
        self.size = size = len(self.order)
        edges, reach = self.rates.tocoo(), np.arange(size)
        np.maximum.at(reach, np.minimum(edges.row, edges.col), np.maximum(edges.row, edges.col))
        self.reach = np.maximum.accumulate(reach) + 1
        widths = (self.reach - np.arange(size)).astype(float)
        self.storage, self.products = widths.sum(), widths @ widths
        entered = np.maximum(edges.row, edges.col)  # an edge is loaded with its later end
        by_entry = np.argsort(entered, kind="stable")
        self._edges = edges.row[by_entry], edges.col[by_entry], edges.data[by_entry]
        self._loaded = np.searchsorted(entered[by_entry], np.arange(size + 1))

    def weights(self, block: int) -> tuple[Any, Any]:
        """Mantissas and powers of two, in the states' own order."""
        rest, visits, out = np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0))
        end, removed = 0, []
        for start in range(0, self.size - 1, block):
            count = min(block, self.size - 1 - start)
            stop = max(self.reach[start + count - 1], start + count + 1, end)
            window = _updated(rest, visits, out, stop - start)
            rows, columns, data = (
                part[self._loaded[end] : self._loaded[stop]] for part in self._edges
            )
            window[rows - start, columns - start] = data
            visits, out, rest = (
                _visits(window, count),
                window[:count, count:],
                window[count:, count:],
            )
            removed.append((start, count, visits))
            end = stop
        mantissas, powers = np.ones(self.size), np.zeros(self.size, dtype=np.int64)
        for start, count, visits in reversed(removed):
            later = slice(start + count, start + count + len(visits))
            top = powers[later].max()
            found, power = np.frexp(np.ldexp(mantissas[later], powers[later] - top) @ visits)
            mantissas[start : start + count], powers[start : start + count] = found, power + top
        back = np.argsort(self.order)
        return mantissas[back], powers[back]


def _updated(rest: Any, visits: Any, out: Any, size: int) -> Any:
    """The rates among the remaining states, with their ways through those removed, in more room."""
    left, right = np.zeros((size, len(out)), order="F"), np.zeros((len(out), size), order="F")
    window = np.empty((size, size), order="F")
    left[: len(rest)], right[:, : len(rest)], window[: len(rest), : len(rest)] = visits, out, rest
    window[len(rest) :] = window[:, len(rest) :] = 0
    return dgemm(1.0, left, right, 1.0, window, overwrite_c=True)


def _visits(window: Any, count: int) -> Any:
    """The time spent in each of the first states for a unit of time in each of the others."""
    out, into = window[:count, count:], window[count:, :count]
    factors = np.empty((count, count + 1))
    factors[:, :count], factors[:, count] = window[:count, :count], out.sum(axis=1)
    pivots = np.empty(count)
    for k in range(count):
        row, column = factors[k, k + 1 :], factors[k + 1 :, k]
        row += factors[k, :k] @ factors[:k, k + 1 :]
        pivots[k] = row.sum()
        column += factors[k + 1 :, :k] @ factors[:k, k]
        column /= pivots[k]
    triangles = np.asfortranarray(-factors[:, :count])
    np.fill_diagonal(triangles, pivots)
    return dtrsm(1.0, triangles, dtrsm(1.0, triangles, into, side=1), side=1, lower=1, diag=1)
