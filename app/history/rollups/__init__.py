"""Sums of failure records, updated as the records arrive, so that a ranking never reads the records themselves.

An entry is seven whole numbers. Suppose that the seal (asset 7) of a pump (unit 3) fails twice on 2024-01-10, which is
day 19,732 since 1970. Together the failures stop the pump for 3 hours and cost 250:

    key                               records  failures  downtime (ms)    cost (ten-thousandths)
    asset 7, day 19,732, stops unit   2        2         0, 10,800,000    0, 2,500,000

The key packs its three parts into one number, and each sum is stored as its high and its low 32 bits. A corrected or
deleted record adds an entry with the opposite signs.

A write only appends its entries, as pending. They are folded into blocks once there are enough, and every read adds
what is still pending. A row of the table `kept_totals` holds one block at one grain, as a packed array of entries. A
holder is the unit or area that an asset lies in. The entry above goes into five rows:

    grain          its block   a row for     an entry for
    ASSET_DAYS     32 days     each holder   asset 7 on day 19,732
    ASSETS_LONG    512 days    each holder   asset 7 over the block
    HOLDER_DAYS    32 days     the plant     unit 3 on day 19,732
    HOLDERS_SHORT  32 days     the plant     unit 3 over the block
    HOLDERS_LONG   512 days    the plant     unit 3 over the block

The units' totals over any window are then the long blocks inside it, some short ones, and the days at its two ends:

    window   |--------------------------------------------------------------|
    read     |days| 32 | 32 |        512        |        512        | 32 |days|

Rows are packed because a row for each asset and day would be nearly as many as the records, and as slow to read.
"""
