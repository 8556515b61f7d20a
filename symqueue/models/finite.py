"""Where a user's own model finds `FiniteSystem`, which is defined in `markov.finite`."""

from symqueue.models.markov.finite import FiniteSystem

__all__ = ["FiniteSystem"]
