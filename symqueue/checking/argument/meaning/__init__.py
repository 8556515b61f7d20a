"""What a formula of a paper means: its tree as an exact value in symbols and unknowns."""
