"""Formulas, tables and pictures as LaTeX that fits the page."""
