"""The report on a checked document: at a terminal, and as a web page with typeset formulas.

Nothing here judges anything. Whatever comes from a paper is shown as text, and never obeyed.
"""
