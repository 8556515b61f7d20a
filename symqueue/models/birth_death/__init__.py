"""Birth-and-death processes in one or more variables."""
