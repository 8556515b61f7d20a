"""Closed forms of sums and products, also to a symbolic or an infinite limit."""
