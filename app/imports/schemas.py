import codecs
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.core.batch import BatchOptions, BatchReport
from app.core.problem import Problem
from app.core.schemas import Code, Schema, example
from app.core.text import clean_text
from app.history.schemas import Source
from app.imports.fields import FIELDS, TREE_FIELDS, Kind, asset_field
from app.sheets.dates import DateOrder
from app.sheets.numbers import Mark
from app.sheets.table import Passed
from app.sheets.units import TIME_UNIT_NAMES
from app.sheets.writing import FileFormat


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
QuestionKind = Literal["sheet", "header", "column", "work_type", "tree", "dates", "unit", "same_asset"]


class PathRule(Schema):
    """Builds the tree from a functional location such as N1-010-05-PUMP."""

    separator: str = Field(min_length=1, max_length=5, pattern=r"^[^\x00-\x1f]+$")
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

    kind: Kind = "failures"
    source: Source = Field(default="file", description="Keeps the ids of different systems apart.")
    sheet: SheetName | Annotated[list[SheetName], Field(min_length=1, max_length=1000)] | None = Field(
        default=None, description="A sheet's name, or its number counted from 1. A list is read as one table."
    )
    like_sheets: bool = Field(default=False, description="Also read any other sheet that has the same headings.")
    header_row: int | None = Field(default=None, ge=0, le=10**7, description="0 where there are no headings.")
    encoding: Encoding | None = None
    decimal: Mark | None = None
    date_order: DateOrder | None = None
    swapped_dates: bool = Field(
        default=False, description="A spreadsheet swapped day and month in the cells that it took for dates."
    )
    buddhist_years: bool = Field(default=False, description="Years such as 2567 are those of the Thai calendar.")
    downtime_unit: TimeUnit | None = None
    columns: dict[str, Headings] = Field(
        default_factory=dict,
        description="Field → heading, or headings to join. If these name every required field, only they are read.",
    )
    fallbacks: dict[str, Headings] = Field(
        default_factory=dict, description="Field → the heading, or headings in turn, to read where its own is empty."
    )
    fill_down: list[str] = Field(
        default_factory=list, description="Fields whose empty cell means: as in the row above."
    )
    without: list[str] = Field(default_factory=list, description="Fields for which no column is to be proposed.")
    spellings: dict[Code, Code] = Field(
        default_factory=dict, description="A spelling of a machine or a part → the spelling to store it under."
    )
    areas_of_stored_units: list[Code] | None = Field(
        default=None, description="The areas that a stored unit with no area may be moved into. By default, any."
    )
    path: PathRule | None = None
    constants: dict[str, CellValue] = Field(default_factory=dict, description="Field → one value for every row.")
    keep: dict[Code, list[CellValue]] = Field(default_factory=dict, description="Heading → the only values to import.")
    drop: dict[Code, list[CellValue]] = Field(default_factory=dict, description="Heading → values to leave out.")
    missing: list[CellValue] = Field(default_factory=list, description="Words that mean an empty cell.")
    counts: bool = Field(default=True, description="False for a file that only adds cost or downtime.")
    repeated_ids: Literal["refuse", "sum", "last"] = "refuse"
    zero_downtime: Literal["keep", "from_dates"] = "keep"
    look_alikes: Literal["update", "add", "skip"] | None = Field(
        default=None, description="For a row with the machine and day of a record that was read from other columns."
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


class ProfileName(Schema):
    name: str = Field(examples=["sap-orders"])


class ImportOptions(BatchOptions):
    profile: Code | None = Field(default=None, description="The name of a saved profile.")
    kind: Kind | None = Field(default=None, description="What the file holds, in place of the profile's `kind`.")
    replace: bool = Field(default=False, description="The file is the whole truth for its source over its days.")
    accept: bool = Field(default=False, description="Read the file by its proposal, and say what was assumed.")


class ImportQuery(ImportOptions):
    job: bool = Field(default=False, description="Answer 202 at once, with a job to ask about.")


class FormatQuery(Schema):
    format: FileFormat = "csv"


class ColumnReading(Schema):
    model_config = example(field="downtime_hours", headings=["Downtime (min)"], unit="minutes", format="decimal comma")

    field: str
    headings: list[str] = Field(description="Empty for a constant.")
    unit: str | None = None
    format: str | None = None


class TypeValue(Schema):
    model_config = example(value="PM01", rows=5216, counted=5216)

    value: str
    rows: int
    counted: int = Field(description="How many of those rows `keep` and `drop` let through.")


class WorkType(Schema):
    """A column that looks like a type or status of work."""

    heading: str = Field(examples=["Order type"])
    values: list[TypeValue] = Field(description="The commonest first; 50 at most.")


class Option(Schema):
    model_config = example(
        label="Only PM01", rows=5216, profile={"keep": {"Type": ["PM01"]}}, answer={"keep": {"Type": ["PM01"]}}
    )

    label: str
    rows: int = Field(description="How many rows this reads, counts or changes. An estimate for a long file.")
    profile: dict[str, Any] = Field(description="The keys that replace the proposal's.")
    answer: dict[str, Any] = Field(description="The least that a profile needs to settle this question alone.")


class ShownValue(Schema):
    model_config = example(value="PM01", rows=5216, is_failure=True, samples=["Replace bucket tooth", "Oil leak"])

    value: str
    rows: int
    is_failure: bool = Field(description="As proposed.")
    samples: list[str] = Field(description="The descriptions of two of its rows.")


class Question(Schema):
    """A doubt that would change the ranking."""

    kind: QuestionKind
    text: str = Field(examples=["Which values of 'Type' are failures?"])
    options: list[Option] = Field(description="The first is the proposed one.")
    heading: str | None = Field(default=None, description="The column of `values`.", examples=["Type"])
    values: list[ShownValue] = Field(default_factory=list, description="For a type of work, the commonest first.")


class Understanding(Schema):
    """How the file was read."""

    kind: Kind
    format: str = Field(examples=["csv"])
    encoding: str | None = Field(examples=["utf-8"])
    separator: str | None = Field(examples=[";"])
    sheet: str | None = Field(examples=[None])
    header_row: int | None = Field(examples=[3])
    columns: list[ColumnReading]
    ignored_columns: list[str] = Field(examples=[["Shift"]])
    first_rows: list[dict[str, Any]] = Field(
        description="The first rows as read, with downtime in hours.",
        examples=[[{"row": 4, "asset": "U1", "occurred_at": "2018-01-15T08:30:00", "downtime_hours": 2.5}]],
    )
    passed_over: dict[Passed, int] = Field(examples=[{"titles": 1, "empty_rows": 1, "total_rows": 1}])
    work_types: list[WorkType]
    profile: dict[str, Any] = Field(
        description="The profile that this reading amounts to, ready to save.",
        examples=[{"decimal": ",", "columns": {"asset": "Machine", "occurred_at": "Date"}}],
    )
    proposal: dict[str, Any] | None = Field(
        default=None,
        description="A whole profile: the best reading of the file, from its headings and its values.",
        examples=[{"columns": {"asset": "Machine", "occurred_at": "Date", "downtime_hours": "Minutes"}}],
    )
    questions: list[Question] = Field(default_factory=list, description="The weightiest first.")
    left_out: int | None = Field(default=None, description="Rows that `keep` and `drop` left out.", examples=[0])
    sites: list[str] = Field(default_factory=list, description="The sites that a Maximo export names.", examples=[[]])
    date_system: int = Field(default=1900, description="1904 for a workbook that counts its days from that year.")


class ImportReport(BatchReport):
    id: int | None = Field(description="Null for a dry run.", examples=[1])
    removed: int = Field(
        description="Stored records that `replace` took away, or that are now part of another.", examples=[0]
    )
    understood: Understanding


class PastImport(Schema):
    id: int = Field(examples=[1])
    at: datetime = Field(examples=["2025-01-15T09:00:00Z"])
    by: str = Field(examples=["CMMS feed"])
    file_name: str | None = Field(examples=["orders.csv"])
    kind: Kind
    created: int = Field(examples=[1])
    updated: int = Field(examples=[0])
    unchanged: int = Field(examples=[0])
    skipped: int = Field(examples=[0])
    rejected: int = Field(examples=[0])
    removed: int = Field(examples=[0])
    undone_at: datetime | None = Field(examples=[None])
    undone_by: str | None = Field(examples=[None])


class PastImportDetail(PastImport):
    warnings: list[str] = Field(examples=[[]])
    understood: Understanding


class JobOut(Schema):
    id: str = Field(examples=["5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e"])
    state: Literal["running", "done", "failed"]
    progress: float = Field(description="From 0 to 1.", examples=[0.4])
    started_at: datetime = Field(examples=["2025-01-15T09:00:00Z"])
    by: str = Field(examples=["CMMS feed"])
    file_name: str | None = Field(examples=["orders.csv"])
    dry_run: bool = Field(examples=[False])
    result: ImportReport | None = Field(
        description="Once it is done, what the import would have answered.", examples=[None]
    )
    error: Problem | None = Field(description="If it failed, why. Nothing was stored.", examples=[None])
