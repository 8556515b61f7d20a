"""What any finite chain does: its classes, cycles, absorption and behaviour in time."""
