"""TeX's tokens, the meanings that commands have, and how they get them."""
