"""The recursion over sets of idle servers that gives a loss system its product form."""
