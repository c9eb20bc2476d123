"""Tokens, roles and the change log."""
