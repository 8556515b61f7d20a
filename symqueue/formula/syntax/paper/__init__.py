"""The grammar of mathematics as papers set it.

It extends the grammar of claims. What is well formed but has no known meaning is an unknown here.
"""
