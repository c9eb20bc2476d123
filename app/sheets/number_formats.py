"""Formats of a workbook's numbers, and the same numbers as text, for a page that shows a sheet."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from app.sheets.decimals import significant
from app.sheets.writing import Column, Sheet, Value

WHOLE, TENTHS, AMOUNT, RATIO, FINE = "#,##0", "#,##0.0", "#,##0.00", "#,##0.000", "0.00000"
PERCENT, FINE_PERCENT, SCIENTIFIC, PRECISE = "0.0%", "0.00%", "0.00E+00", "0.00000E+00"
_AS_TEXT = {
    **{WHOLE: ",.0f", TENTHS: ",.1f", AMOUNT: ",.2f", RATIO: ",.3f", FINE: ".5f"},
    **{PERCENT: ".1%", FINE_PERCENT: ".2%"},
}
_DIGITS = {SCIENTIFIC: 3, PRECISE: 6}


def cell_text(value: Value, column: Column) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float | Decimal):
        return "" if value is None else str(value)
    if digits := _DIGITS.get(column.number_format or ""):
        return significant(value, digits)
    if column.number_format in _AS_TEXT:
        text = format(value, _AS_TEXT[column.number_format])
    else:
        text = f"{value:,}" if isinstance(value, int) else significant(value, 6)
    text = text.removesuffix(".0") if value == int(value) else text
    # What is not zero never shows as zero.
    return significant(value, 2) if value and not text.strip("-0.,") else text


class TextTable(NamedTuple):
    name: str
    # Each heading, and whether its column holds numbers.
    columns: list[tuple[str, bool]]
    rows: list[list[str]]
    is_cut: bool


def shown_columns(columns: Sequence[Column], rows: Sequence[Sequence[Value]]) -> list[tuple[int, Column]]:
    """Each with its place in a row. Columns of text that are empty are left out."""
    return [
        (index, column)
        for index, column in enumerate(columns)
        if column.number_format or any(row[index] is not None for row in rows)
    ]


def as_text_table(sheet: Sheet, *, most: int) -> TextTable:
    rows = sheet.rows[:most]
    kept = shown_columns(sheet.columns, rows)
    return TextTable(
        sheet.name,
        [(column.title or column.name, bool(column.number_format)) for _, column in kept],
        [[cell_text(row[index], column) for index, column in kept] for row in rows],
        len(sheet.rows) > most,
    )
