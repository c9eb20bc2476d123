"""The kinds of file, and the fields that each can hold."""

from typing import Literal

Kind = Literal["failures", "statistics", "assets", "assessments"]
FieldType = Literal["code", "name", "note", "moment", "day", "duration", "money", "number", "hazard", "flag"]

# A column of our exports. It repeats a downtime that came from the start and the end, so that an import can tell
# whether someone has since changed the downtime or the times.
DERIVED_DOWNTIME = "as_derived"

TREE_FIELDS = ("unit", "system", "node")
PLACE_FIELDS = ("asset", "code", "area", *TREE_FIELDS)
_TREE: dict[str, FieldType] = dict.fromkeys(("area", *TREE_FIELDS), "code")
_PLACE: dict[str, FieldType] = {"asset": "code", **_TREE, "asset_name": "name"}

FIELDS: dict[Kind, dict[str, FieldType]] = {
    "failures": {
        "id": "code",
        "source": "code",
        **_PLACE,
        "occurred_at": "moment",
        "restored_at": "moment",
        "downtime_hours": "duration",
        "repair_cost": "money",
        "counts": "flag",
        "stops_unit": "flag",
        "planned": "flag",
        "cancelled": "flag",
        "failure_mode": "name",
        "description": "note",
        "updated_at": "moment",
    },
    "statistics": {
        **_PLACE,
        "period_start": "day",
        "period_end": "day",
        "failures": "number",
        "downtime_hours": "duration",
        "repair_cost": "money",
        "estimated": "flag",
    },
    "assets": {
        "code": "code",
        **_TREE,
        "name": "name",
        "parent": "code",
        "level": "name",
        "kind": "name",
        "in_service_from": "day",
        "retired_on": "day",
    },
    "assessments": {
        **_PLACE,
        "health": "hazard",
        "environment": "hazard",
        "severity": "number",
        "occurrence": "number",
        "detection": "number",
        "detected_too_late": "flag",
        "reason": "note",
    },
}

# Besides the asset, which every row names.
REQUIRED: dict[Kind, tuple[str, ...]] = {
    "failures": ("occurred_at",),
    "statistics": ("period_start", "period_end"),
    "assets": (),
    "assessments": (),
}


def asset_field(kind: Kind) -> str:
    return "code" if kind == "assets" else "asset"
