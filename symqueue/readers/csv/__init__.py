"""Generators, lists of edges and skill matrices from CSV files."""
