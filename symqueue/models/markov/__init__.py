"""What every finite chain can answer: its law, structure, passage times and transients."""
