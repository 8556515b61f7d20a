"""A paper's names and abbreviations in the terms of a model."""
