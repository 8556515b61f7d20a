"""A line of formulas into statements: its claims, each with its ranges and conditions."""
