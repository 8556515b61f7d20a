"""The search for what a refuted step should have said."""
