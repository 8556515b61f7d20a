"""Stationary weights in doubles for a chain too wide to eliminate.

Gauss-Seidel sweeps subtract nothing, and GMRES speeds them up. It works on the ratios to the
current weights, so that small weights converge as large ones do. Where sweeps are too slow, an
incomplete LU factorisation stands in for them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import diags_array, tril, triu
from scipy.sparse.linalg import LinearOperator, gmres, spilu, splu

_ROUNDS = 40
_SETTLED = 2e-14  # the relative residual to reach
_AGREEMENT = 1e-8  # of two runs


def iterated_weights(rates: Any) -> Any:
    """The weights, or nothing.

    Nearly separate groups of states can have the wrong shares behind a tiny residual. So the
    weights are disturbed and found again, and count only if they come back.
    """
    leaving, entering = rates.sum(axis=1), rates.T.tocsr()
    balance = (diags_array(leaving) - entering).tocsr()
    lower = splu(tril(balance, format="csc"), "NATURAL", diag_pivot_thresh=0.0, relax=1)
    upper = triu(entering, format="csr")

    def settled(weights: Any, solve: Callable[[Any], Any]) -> Any:
        for _ in range(_ROUNDS):
            for _ in range(5):
                weights = (weights + 9 * lower.solve(upper @ weights)) / 10
            weights = weights / weights.sum()
            if not weights.min() > 1e-290:
                return None
            if (abs(balance @ weights) <= _SETTLED * leaving * weights).all():
                return weights
            weights = _corrected(weights, lambda x: solve(balance @ x))
        return None

    def twice(solve: Callable[[Any], Any]) -> Any:
        first = settled(1 / leaving, solve)
        if first is None:
            return None
        second = settled(first * np.random.default_rng(0).uniform(0.5, 1.5, len(first)), solve)
        return first if second is not None and abs(second / first - 1).max() < _AGREEMENT else None

    if (found := twice(lower.solve)) is not None:
        return found
    shifted = (balance + diags_array(1e-10 * leaving)).tocsc()
    try:
        factors = spilu(shifted, 1e-8, 20, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    except RuntimeError:
        return None
    return twice(factors.solve)


def _corrected(weights: Any, defect: Callable[[Any], Any]) -> Any:
    relative = LinearOperator(
        (len(weights),) * 2, lambda ratios: defect(weights * ratios) / weights, dtype=float
    )
    change = gmres(relative, -defect(weights) / weights, rtol=1e-6, restart=30, maxiter=1)[0]
    return weights * np.maximum(abs(1 + change), 1e-9)
