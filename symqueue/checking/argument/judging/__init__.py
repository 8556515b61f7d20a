"""The verdict on one step of a paper, in the context that precedes it."""
