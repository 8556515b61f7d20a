"""Generators and skill matrices from CSV files."""
