"""What the text has established before a step, and what follows from it."""
