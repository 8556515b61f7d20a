"""Stationary weights in machine arithmetic, for chains too large to solve exactly."""
