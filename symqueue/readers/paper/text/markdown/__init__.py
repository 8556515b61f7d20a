"""Markdown and notebooks: their blocks, and the formulas in them, which go to TeX's expander."""
