"""Models and properties in the PRISM language."""
