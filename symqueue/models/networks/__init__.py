"""Networks of several stations."""
