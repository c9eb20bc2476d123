"""Sums of failure records, kept as the records arrive, so that a ranking never reads the records themselves.

The days are cut into blocks. A row of `kept_totals` holds one block at one grain, as a packed array of entries. Any
window is then a few long blocks, some short ones, and the single days at its two ends. Packed rows are used because a
row for each asset and day would be nearly as many as the records, and as slow to write and to read.

A write only appends its entries, as pending. They are folded into the blocks once there are enough, and every read adds
what is still pending.
"""
