"""The recursion of `subsets` in doubles, on all vectors of counts at once.

It runs on the weights w(n) = Φ(n) Π_j N_j (N_j - 1) ... μ_j^{n_j}. The positions are cut into two
halves, which number the rows and the columns of one table. Each half is sorted by its total count,
so that a block of equal totals needs only the block above it and the block to its left.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

_LEAST, _MOST = 1e-280, 1e280


class _Half:
    """The vectors of counts on some of the positions."""

    def __init__(self, sizes: Sequence[int], speeds: Sequence[float], covers: Any) -> None:
        self.shape = tuple(size + 1 for size in sizes)
        count = math.prod(self.shape)
        counts = np.indices(self.shape).reshape(len(sizes), count)
        order = np.argsort(counts.sum(axis=0), kind="stable")
        self.counts, self._place = counts[:, order], np.argsort(order)
        self.covered = (self.counts.T > 0) @ covers
        ends = np.cumsum([0, *np.bincount(self.counts.sum(axis=0))])
        self.levels = [slice(*pair) for pair in pairwise(ends)]
        j, rows = np.nonzero(self.counts)
        strides = np.array([math.prod(self.shape[k + 1 :]) for k in range(len(sizes))], dtype=int)
        rates = (np.array(sizes)[j] - self.counts[j, rows] + 1) * np.array(speeds)[j]
        moves = csr_array((rates, (rows, self._place[order[rows] - strides[j]])), (count, count))
        self.steps = [moves[here, before] for before, here in pairwise(self.levels)]

    def place(self, counts: Sequence[int]) -> int:
        return self._place[np.ravel_multi_index(tuple(counts), self.shape) if counts else 0]


class Table:
    """The weights of all vectors up to `sizes`. They are `sound` if doubles could hold them."""

    def __init__(
        self,
        covers: Sequence[frozenset[int]],
        rates: Sequence[float],
        sizes: Sequence[int],
        speeds: Sequence[float],
    ) -> None:
        logs = np.cumsum(np.log([1, *(size + 1 for size in sizes)]))
        self._cut = cut = int(abs(logs - logs[-1] / 2).argmin())
        covering = np.array([[i in cover for i in range(len(rates))] for cover in covers])
        self._rows = _Half(sizes[:cut], speeds[:cut], covering[:cut])
        self._columns = _Half(sizes[cut:], speeds[cut:], covering[cut:])
        with np.errstate(all="ignore"), threadpool_limits(1):
            self._weights = self._filled(np.array(rates))
        self.sound = bool(self._weights.min() > _LEAST and self._weights.max() < _MOST)

    def _filled(self, rates: Any) -> Any:
        rows, columns = self._rows, self._columns
        weights = np.empty((rows.counts.shape[1], columns.counts.shape[1]))
        for a, down in enumerate(rows.levels):
            if a:
                band = np.ascontiguousarray((rows.steps[a - 1] @ weights[rows.levels[a - 1]]).T)
            else:
                band = np.zeros((weights.shape[1], 1))
            covered = rows.covered[down]
            eta = columns.covered @ (~covered * rates).T + covered @ rates
            if not a:
                band[0] = eta[0] = 1
            for b, across in enumerate(columns.levels):
                if b:
                    band[across] += columns.steps[b - 1] @ band[columns.levels[b - 1]]
                band[across] /= eta[across]
            weights[down] = band.T
        return weights

    def weight(self, counts: Sequence[int]) -> float:
        row, column = (
            self._rows.place(counts[: self._cut]),
            self._columns.place(counts[self._cut :]),
        )
        return float(self._weights[row, column])

    def total(self, factors: Iterable[tuple[int, Sequence[int]]] = ()) -> float:
        """Σ_n w(n) Π f_j[n_j], for the given pairs of a position j and its f_j."""
        left, right = map(np.ones, self._weights.shape)
        for j, factor in factors:
            if j < self._cut:
                left *= np.array(factor)[self._rows.counts[j]]
            else:
                right *= np.array(factor)[self._columns.counts[j - self._cut]]
        return float(left @ self._weights @ right)
