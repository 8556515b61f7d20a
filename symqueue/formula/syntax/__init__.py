"""Reading the text of a formula, in either spelling, into a syntax tree."""
