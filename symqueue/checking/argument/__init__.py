"""A paper as an argument: each step is judged in the context that the text before it has built."""
