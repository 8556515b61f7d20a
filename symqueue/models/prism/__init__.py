"""Chains that are given in the PRISM language."""
