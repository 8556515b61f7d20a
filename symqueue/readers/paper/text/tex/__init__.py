"""TeX's reading of a text: tokens, macros, conditionals and files, then prose and formulas."""
