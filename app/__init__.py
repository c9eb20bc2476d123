"""Vital Few. Only `app.methods` is offered to other programs; the rest is internal."""

__version__ = "0.2.0"
