"""General finite chains, from edges, a generator or guarded transitions, and couplings."""
