"""Analyses of functional safety, testability and fault trees."""
