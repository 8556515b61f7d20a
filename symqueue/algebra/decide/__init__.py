"""Deciding signs and inequalities: by coefficients, by real roots, and by z3."""
