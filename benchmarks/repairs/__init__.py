"""How often the repair of a formula with one slip is the formula that was meant."""
