"""A profile says how to read one kind of export."""

import codecs
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.core.schemas import Code, Schema, example
from app.core.text import clean_text
from app.history.schemas import Source
from app.imports.fields import FIELDS, TREE_FIELDS, Kind, asset_field
from app.sheets.dates import DateOrder
from app.sheets.numbers import Mark
from app.sheets.units import TIME_UNIT_NAMES

KIND_MEANINGS = (
    "`failures` are single records, `statistics` are totals for periods, `assets` are the register, and "
    "`assessments` are the experts' scores."
)


def _as_cell(value: object) -> object:
    """A profile may give a cell's value as the JSON number or boolean that it looks like."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | Decimal) else value


def _text_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError("There is no such encoding. Try utf-8, utf-16, cp1252 or cp1251.") from None
    if codecs.lookup(name).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "utf-7"):
        raise ValueError("Files are not saved in this encoding. Try utf-8, utf-16, cp1252 or cp1251.")
    return name


Encoding = Annotated[Code, AfterValidator(_text_encoding)]
CellValue = Annotated[
    str, Field(max_length=500), BeforeValidator(_as_cell), AfterValidator(lambda text: clean_text(text) or "")
]
TimeUnit = Annotated[
    Literal["seconds", "minutes", "hours", "days"],
    BeforeValidator(lambda word: TIME_UNIT_NAMES.get(word.casefold(), word) if isinstance(word, str) else word),
]


SheetName = Annotated[int, Field(ge=1, le=10_000, strict=True)] | Code
Headings = Code | Annotated[list[Code], Field(min_length=1, max_length=10)]


class PathRule(Schema):
    """Builds the tree from a functional location such as N1-010-05-PUMP."""

    separator: str = Field(
        min_length=1,
        max_length=5,
        pattern=r"^[^\x00-\x1f]+$",
        description="The text between the pieces of a code, such as a hyphen.",
    )
    unit_depth: int = Field(
        default=1, ge=1, le=20, description="How many pieces a unit's code has. Shorter codes are areas."
    )


class Profile(Schema):
    """How to read one kind of export. Every key is optional."""

    model_config = example(
        columns={"unit": "Machine", "system": "System", "occurred_at": ["Date", "Time"], "repair_cost": "Cost"},
        keep={"Order type": ["PM01"]},
        missing=["NA"],
    )

    kind: Kind = Field(default="failures", description=f"What the file holds. {KIND_MEANINGS}")
    source: Source = Field(
        default="file",
        description="A name for the system that the file comes from, which keeps the ids of different systems apart.",
    )
    sheet: SheetName | Annotated[list[SheetName], Field(min_length=1, max_length=1000)] | None = Field(
        default=None,
        description=(
            "The sheet's name, or its number counted from 1. A list of sheets is read as one table. "
            "By default it is found."
        ),
    )
    like_sheets: bool = Field(
        default=False, description="Whether to also read any other sheet that has the same headings."
    )
    header_row: int | None = Field(
        default=None,
        ge=0,
        le=10**7,
        description="The line of the headings, counted from 1, or 0 if there are none. By default it is found.",
    )
    encoding: Encoding | None = Field(
        default=None, description="The encoding of a text file, such as cp1251. By default it is detected."
    )
    decimal: Mark | None = Field(
        default=None, description="The decimal mark in numbers. By default it is told from the values."
    )
    date_order: DateOrder | None = Field(
        default=None, description="The order of day, month and year in dates. By default it is told from the values."
    )
    swapped_dates: bool = Field(
        default=False,
        description="Whether to swap day and month back, in the cells that a spreadsheet wrongly took for dates.",
    )
    buddhist_years: bool = Field(
        default=False, description="Whether years such as 2567 are those of the Thai calendar."
    )
    downtime_unit: TimeUnit | None = Field(
        default=None,
        description=(
            "The unit of a downtime that is a bare number. "
            "By default, from the heading or a column of units, or else hours."
        ),
    )
    columns: dict[str, Headings] = Field(
        default_factory=dict,
        description=(
            "For each field, the heading to read it from, or several to join. "
            "If these name every required field, no other column is read."
        ),
    )
    fallbacks: dict[str, Headings] = Field(
        default_factory=dict,
        description="For each field, the heading to read where its own cell is empty, or several to try in turn.",
    )
    fill_down: list[str] = Field(
        default_factory=list, description="The fields in which an empty cell means the same as the row above."
    )
    without: list[str] = Field(
        default_factory=list, description="The fields for which no column is to be recognised or proposed."
    )
    spellings: dict[Code, Code] = Field(
        default_factory=dict,
        description="For each odd spelling of a machine or a part, the spelling to store it under.",
    )
    areas_of_stored_units: list[Code] | None = Field(
        default=None, description="The areas that a stored unit with no area may be moved into. Null means any."
    )
    path: PathRule | None = Field(
        default=None,
        description=(
            "How to build the tree from asset codes that are functional locations. Null takes each code as it is."
        ),
    )
    constants: dict[str, CellValue] = Field(
        default_factory=dict, description="For each field, one value to use in every row."
    )
    keep: dict[Code, list[CellValue]] = Field(
        default_factory=dict,
        description="For each heading, the values to import. Rows with any other value there are skipped.",
    )
    drop: dict[Code, list[CellValue]] = Field(
        default_factory=dict, description="For each heading, the values whose rows are skipped."
    )
    missing: list[CellValue] = Field(default_factory=list, description="Words that mean an empty cell, such as NA.")
    counts: bool = Field(
        default=True,
        description="False for a file that only adds cost or downtime to failures that another file counts.",
    )
    repeated_ids: Literal["refuse", "sum", "last"] = Field(
        default="refuse",
        description=(
            "For differing rows with one id: `refuse` rejects them, `sum` adds them up, and `last` keeps the last."
        ),
    )
    zero_downtime: Literal["keep", "from_dates"] = Field(
        default="keep", description="For a downtime of 0: `keep` it, or take the time from start to end (`from_dates`)."
    )
    look_alikes: Literal["update", "add", "skip"] | None = Field(
        default=None,
        description=(
            "For a row with the same machine and day as a record that was imported from other columns: `update` that "
            "record, `add` a new one, or `skip` the row. Null leaves it as a question."
        ),
    )

    @model_validator(mode="after")
    def fits_its_kind(self) -> Self:
        fields, named = FIELDS[self.kind], self.columns.keys() | self.constants.keys()
        for key in ("columns", "fallbacks", "constants", "fill_down", "without"):
            if unknown := sorted(set(getattr(self, key)) - fields.keys()):
                raise ValueError(f"{key}: {self.kind} have no field {unknown[0]!r}. Use: {', '.join(fields)}.")
        if twice := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{twice[0]} is in both `columns` and `constants`. Keep one.")
        if named & set(TREE_FIELDS) and (asset_field(self.kind) in named or self.path):
            raise ValueError(f"Give either unit, system and node, or {asset_field(self.kind)} with or without `path`.")
        if "area" in named and self.path:
            raise ValueError("Give either area or `path`, which makes its own areas.")
        if self.columns and "node" in named and "system" not in named:
            raise ValueError("columns.node needs columns.system.")
        only_failures = ("counts", "repeated_ids", "zero_downtime")
        changed = [key for key in only_failures if getattr(self, key) != Profile.model_fields[key].default]
        if changed and self.kind != "failures":
            raise ValueError(f"`{changed[0]}` is only for failures. Remove it.")
        return self


def listed(headings: str | list[str]) -> list[str]:
    return [headings] if isinstance(headings, str) else headings


def one_or_listed(headings: Sequence[str]) -> str | list[str]:
    return headings[0] if len(headings) == 1 else list(headings)
