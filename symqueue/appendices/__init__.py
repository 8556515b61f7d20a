"""What an appendix says, in no format yet: its outline, definitions, steps and results."""
