"""Notices what has changed in a plant, and tells of it by webhook and by e-mail."""
