"""The steps of a paper that are about a model: its notation, and the ranges of their indices."""
