"""Values of expressions, and their short forms, tables, sweeps and NumPy functions."""
