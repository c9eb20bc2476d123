"""Writes the bands of a frozen cycle to the CMMS, as its own classes."""
