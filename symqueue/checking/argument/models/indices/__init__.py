"""The values over which the free indices of a step about a model range."""
