"""Model files in TOML, and their schema."""
