"""The textbook queues by name, and their measures."""
