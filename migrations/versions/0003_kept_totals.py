"""Each asset's unit, and totals that are kept as records arrive."""

import struct
from collections import defaultdict

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# Each grain's number, the bits of its blocks, whether it has single days, and whether it has single assets.
_GRAINS = ((1, 5, True, True), (2, 9, False, True), (3, 5, True, False), (4, 5, False, False), (5, 9, False, False))


def upgrade() -> None:
    op.add_column("asset", sa.Column("unit_id", sa.Integer(), nullable=True))
    op.create_index(op.f("ix_asset_plant_id_unit_id"), "asset", ["plant_id", "unit_id"])
    kept = op.create_table(
        "kept_totals",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("grain", sa.Integer(), nullable=False),
        sa.Column("block", sa.Integer(), nullable=False),
        sa.Column("holder_id", sa.Integer(), nullable=False),
        sa.Column("entries", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("plant_id", "grain", "block", "holder_id", name=op.f("pk_kept_totals")),
    )
    op.create_table(
        "known_piece",
        sa.Column("plant_id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("account", sa.JSON(), nullable=False),
        sa.Column("id_hashes", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("plant_id", "digest", name=op.f("pk_known_piece")),
    )
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        # Compressing them would take longer than all else that is done with them.
        op.execute("ALTER TABLE kept_totals ALTER entries SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE known_piece ALTER id_hashes SET STORAGE EXTERNAL")
    _find_units(connection)
    spans = "SELECT plant_id, min(day), max(day) FROM failure GROUP BY plant_id"
    for plant_id, first, last in connection.exec_driver_sql(spans).all():
        for long_block in range(first >> 9, (last >> 9) + 1):
            if rows := _count(connection, plant_id, long_block):
                connection.execute(kept.insert(), rows)


def _find_units(connection: sa.Connection) -> None:
    """A generation at a time, from the units down."""
    holder = "coalesce(parent.unit_id, CASE WHEN parent.level = 'unit' THEN parent.id END)"
    of_parent = f"(SELECT {holder} FROM asset AS parent WHERE parent.id = asset.parent_id)"
    step = f"UPDATE asset SET unit_id = {of_parent} WHERE unit_id IS NULL AND {of_parent} IS NOT NULL"
    while connection.exec_driver_sql(step).rowcount:
        pass


def _count(connection: sa.Connection, plant_id: int, long_block: int) -> list[dict[str, object]]:
    records = sa.text(
        "SELECT asset_id, coalesce(unit_id, asset_id), day, stops_unit, counts, "
        "coalesce(downtime_ms, 0), coalesce(cost_units, 0) FROM failure JOIN asset ON asset.id = asset_id "
        "WHERE failure.plant_id = :plant AND day BETWEEN :first AND :first + 511 AND NOT planned AND NOT cancelled"
    )
    blocks: dict[tuple[int, int, int], dict[int, list[int]]] = defaultdict(dict)
    for asset, holder, day, stops_unit, counts, downtime, cost in connection.execute(
        records, {"plant": plant_id, "first": long_block << 9}
    ):
        amounts = (1, int(counts), downtime >> 32, downtime & 0xFFFFFFFF, cost >> 32, cost & 0xFFFFFFFF)
        for number, bits, by_day, of_assets in _GRAINS:
            start = day if by_day else day >> bits << bits
            key = (asset if of_assets else holder) << 21 | (start + 32768) << 1 | stops_unit
            sums = blocks[number, day >> bits, holder if of_assets else 0].setdefault(key, [0] * 6)
            for place, amount in enumerate(amounts):
                sums[place] += amount
    return [
        {
            **{"plant_id": plant_id, "grain": number, "block": block, "holder_id": holder},
            "entries": b"".join(struct.pack("<7q", key, *sums) for key, sums in sorted(entries.items())),
        }
        for (number, block, holder), entries in blocks.items()
    ]
