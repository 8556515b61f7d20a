"""Evaluating a syntax tree, with the names of a document, to an exact value."""
