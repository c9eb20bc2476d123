"""Failure records, period statistics and the totals made from them."""
