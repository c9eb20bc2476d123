"""Frozen prioritisations, and their comparison."""
