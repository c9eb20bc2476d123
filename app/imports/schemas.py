import codecs
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.core import descriptions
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

KIND_MEANINGS = (
    "`failures` are single records, `statistics` are totals for periods, `assets` are the register, and "
    "`assessments` are the experts' scores."
)
_FILE_NAME = "The name of the file. Null if it came without one."
_VALUE = "One of the column's values."
_VALUE_ROWS = "How many rows have it."
_UNDERSTOOD = "How the file was read, with what is proposed and what is still open."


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


class ProfileName(Schema):
    name: str = Field(description="The name under which the profile is saved.", examples=["sap-orders"])


class ImportOptions(BatchOptions):
    profile: Code | None = Field(
        default=None, description="The name of a saved profile that says how to read the file."
    )
    kind: Kind | None = Field(
        default=None, description=f"What the file holds, in place of the profile's `kind`. {KIND_MEANINGS}"
    )
    replace: bool = Field(
        default=False,
        description=(
            "For failures: remove the stored records of the same source that the file lacks, from its first day to "
            "its last."
        ),
    )
    accept: bool = Field(
        default=False,
        description="Take the proposed answer to every question about the file. The warnings say what was assumed.",
    )


class ImportQuery(ImportOptions):
    job: bool = Field(
        default=False,
        description="Import in the background: answer 202 at once, with a job whose progress you can ask for.",
    )


class FormatQuery(Schema):
    format: FileFormat = Field(default="csv", description=descriptions.FILE_FORMAT)


class ColumnReading(Schema):
    model_config = example(field="downtime_hours", headings=["Downtime (min)"], unit="minutes", format="decimal comma")

    field: str = Field(description="The field that was filled, such as `downtime_hours`.")
    headings: list[str] = Field(description="The headings of the columns that it was read from. Empty for a constant.")
    unit: str | None = Field(
        default=None, description="The unit or currency that its values were read in. Null if none applies."
    )
    format: str | None = Field(
        default=None,
        description="The form that its values were read in, such as the order of a date. Null if none applies.",
    )


class TypeValue(Schema):
    model_config = example(value="PM01", rows=5216, counted=5216)

    value: str = Field(description=_VALUE)
    rows: int = Field(description=_VALUE_ROWS)
    counted: int = Field(description="How many of those rows `keep` and `drop` let through.")


class WorkType(Schema):
    """A column that looks like a type or status of work."""

    heading: str = Field(description="The column's heading.", examples=["Order type"])
    values: list[TypeValue] = Field(description="Its values, the commonest first, up to 50.")


class Option(Schema):
    model_config = example(
        label="Only PM01", rows=5216, profile={"keep": {"Type": ["PM01"]}}, answer={"keep": {"Type": ["PM01"]}}
    )

    label: str = Field(description="The answer, in words.")
    rows: int = Field(
        description="How many rows this answer reads, counts or changes. For a long file it is an estimate."
    )
    profile: dict[str, Any] = Field(description="To choose this answer, put these keys in place of the proposal's.")
    answer: dict[str, Any] = Field(
        description="The fewest keys that a profile needs to give this answer, without the rest of the proposal."
    )


class ShownValue(Schema):
    model_config = example(value="PM01", rows=5216, is_failure=True, samples=["Replace bucket tooth", "Oil leak"])

    value: str = Field(description=_VALUE)
    rows: int = Field(description=_VALUE_ROWS)
    is_failure: bool = Field(description="Whether the proposal counts those rows as failures.")
    samples: list[str] = Field(description="The descriptions of up to two of those rows.")


class Question(Schema):
    """Something that the file leaves open, and that would change the result."""

    kind: QuestionKind = Field(
        description=(
            "What is asked: which `sheet` to read, where the `header` is, which `column` holds a field, which values "
            "of a `work_type` are failures, how to build the `tree`, how to read the `dates`, which `unit` amounts "
            "are in, or whether two assets or records are the same (`same_asset`)."
        )
    )
    text: str = Field(description="The question, in words.", examples=["Which values of 'Type' are failures?"])
    options: list[Option] = Field(description="The possible answers. The first is the proposed one.")
    heading: str | None = Field(
        default=None,
        description="The heading of the column that `values` come from. Null if there are none.",
        examples=["Type"],
    )
    values: list[ShownValue] = Field(
        default_factory=list,
        description="For a question on the type of work, the column's values, the commonest first.",
    )


class Understanding(Schema):
    """How the file was read."""

    kind: Kind = Field(description=f"What the file was taken to hold. {KIND_MEANINGS}")
    format: str = Field(description="The file's format, such as `csv`, `xlsx`, `html` or `sap_list`.", examples=["csv"])
    encoding: str | None = Field(description="The encoding of its text. Null for a workbook.", examples=["utf-8"])
    separator: str | None = Field(
        description="The character between its cells. Null if the format has none.", examples=[";"]
    )
    sheet: str | None = Field(
        description="The name of the sheet that was read. Null for a file with no sheets.", examples=[None]
    )
    header_row: int | None = Field(
        description="The line of the headings, counted from 1. Null or 0 if it has no such line.", examples=[3]
    )
    columns: list[ColumnReading] = Field(description="Each field that was read, with its columns.")
    ignored_columns: list[str] = Field(
        description="The headings of the columns that were not read.", examples=[["Shift"]]
    )
    first_rows: list[dict[str, Any]] = Field(
        description="The first rows as read, with downtime in hours.",
        examples=[[{"row": 4, "asset": "U1", "occurred_at": "2018-01-15T08:30:00", "downtime_hours": 2.5}]],
    )
    passed_over: dict[Passed, int] = Field(
        description=(
            "How many lines were not records, by kind: titles, empty rows, repeated headings, totals and group labels."
        ),
        examples=[{"titles": 1, "empty_rows": 1, "total_rows": 1}],
    )
    work_types: list[WorkType] = Field(
        description="The columns that look like a type or status of work, by which rows can be kept or dropped."
    )
    profile: dict[str, Any] = Field(
        description="The reading that was used, as a profile that is ready to save.",
        examples=[{"decimal": ",", "columns": {"asset": "Machine", "occurred_at": "Date"}}],
    )
    proposal: dict[str, Any] | None = Field(
        default=None,
        description="The proposed reading as a whole profile, which `accept=true` uses. Null if there is none.",
        examples=[{"columns": {"asset": "Machine", "occurred_at": "Date", "downtime_hours": "Minutes"}}],
    )
    questions: list[Question] = Field(
        default_factory=list, description="What the file leaves open, the most important first."
    )
    left_out: int | None = Field(
        default=None,
        description="How many rows `keep` and `drop` left out. Null if that was not counted.",
        examples=[0],
    )
    sites: list[str] = Field(default_factory=list, description="The sites that a Maximo export names.", examples=[[]])
    date_system: int = Field(default=1900, description="The year from which a workbook counts its days: 1900 or 1904.")


class ImportReport(BatchReport):
    id: int | None = Field(description="The import's id, by which it can be undone. Null for a dry run.", examples=[1])
    removed: int = Field(
        description="How many stored records `replace` took away, or became a part of another record.", examples=[0]
    )
    understood: Understanding = Field(description=_UNDERSTOOD)


class PastImport(Schema):
    id: int = Field(description="The import's id.", examples=[1])
    at: datetime = Field(description="When the file was imported.", examples=["2025-01-15T09:00:00Z"])
    by: str = Field(description="Who imported it.", examples=["CMMS feed"])
    file_name: str | None = Field(description=_FILE_NAME, examples=["orders.csv"])
    kind: Kind = Field(description=f"What the file held. {KIND_MEANINGS}")
    created: int = Field(description="The number of rows that made a new record.", examples=[1])
    updated: int = Field(description="The number of rows that changed a stored record.", examples=[0])
    unchanged: int = Field(description="The number of rows that said what was already stored.", examples=[0])
    skipped: int = Field(
        description="The number of rows left out on purpose, such as those that the profile filters out.", examples=[0]
    )
    rejected: int = Field(description="The number of rows that were not stored because of an error.", examples=[0])
    removed: int = Field(
        description="How many stored records `replace` took away, or became a part of another record.", examples=[0]
    )
    undone_at: datetime | None = Field(description="When the import was undone. Null if it was not.", examples=[None])
    undone_by: str | None = Field(description="Who undid it. Null if it was not undone.", examples=[None])


class PastImportDetail(PastImport):
    warnings: list[str] = Field(description="What was assumed or looked doubtful, in sentences.", examples=[[]])
    understood: Understanding = Field(description=_UNDERSTOOD)


class JobOut(Schema):
    id: str = Field(description="The job's id.", examples=["5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e"])
    state: Literal["running", "done", "failed"] = Field(
        description="`running` until it ends, and then `done` with a `result` or `failed` with an `error`."
    )
    progress: float = Field(description="How far it has got, from 0 to 1.", examples=[0.4])
    started_at: datetime = Field(description="When it started.", examples=["2025-01-15T09:00:00Z"])
    by: str = Field(description="Who started it.", examples=["CMMS feed"])
    file_name: str | None = Field(description=_FILE_NAME, examples=["orders.csv"])
    dry_run: bool = Field(description="Whether it only checks the file, and stores nothing.", examples=[False])
    result: ImportReport | None = Field(description="The import's report. Null until it is done.", examples=[None])
    error: Problem | None = Field(
        description="Why it failed, in which case nothing was stored. Otherwise null.", examples=[None]
    )
