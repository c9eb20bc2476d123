"""Functional safety, testability and fault trees: as calculations, and as saved analyses on assets."""
