"""Blank files with the right headings."""

from app.core.schemas import Schema
from app.history.schemas import FailureIn, StatisticIn
from app.imports.fields import FIELDS, REQUIRED, FieldType, Kind, asset_field
from app.plants.schemas import AssessmentIn, AssetIn
from app.sheets.writing import Column, Sheet

MODELS: dict[Kind, type[Schema]] = {
    "failures": FailureIn,
    "statistics": StatisticIn,
    "assets": AssetIn,
    "assessments": AssessmentIn,
}
_FORMS: dict[FieldType, tuple[str, str | None]] = {
    "code": ("Text", "@"),
    "name": ("Text", "@"),
    "note": ("Text", "@"),
    "moment": ("A date, with or without a time: 2024-03-14 08:30", "yyyy-mm-dd hh:mm"),
    "day": ("A date: 2024-03-14", "yyyy-mm-dd"),
    # Under a number format, a spreadsheet would turn a typed 2:30 into 0.10.
    "duration": ("Hours: 2.5, or 2:30, or 150 min", "General"),
    "money": ("An amount in the plant's currency", "#,##0.00"),
    "number": ("A number", "General"),
    "hazard": ("0 or 1", "0"),
    "flag": ("yes or no", None),
}


def columns_of(kind: Kind) -> list[Column]:
    """The columns of a template and of an export: the fields that a client sends."""
    return [
        Column(name, number_format=_FORMS[field_type][1])
        for name, field_type in FIELDS[kind].items()
        if name in MODELS[kind].model_fields
    ]


def template_sheets(kind: Kind) -> list[Sheet]:
    columns, required = columns_of(kind), (asset_field(kind), *REQUIRED[kind])
    guide = [
        (
            each.name,
            each.name in required,
            _FORMS[FIELDS[kind][each.name]][0],
            MODELS[kind].model_fields[each.name].description,
        )
        for each in columns
    ]
    guide_columns = [Column(title) for title in ("Column", "Required", "What to write", "Meaning")]
    return [Sheet(kind.capitalize(), columns, []), Sheet("Guide", guide_columns, guide)]
