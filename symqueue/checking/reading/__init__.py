"""How a claim is understood: its statements, what is refused, and its other plausible readings."""
