"""Ranked lists, the drill-down and explanations."""
