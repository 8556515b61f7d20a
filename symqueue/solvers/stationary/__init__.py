"""The stationary law of an irreducible finite chain. `solve` picks the method."""
