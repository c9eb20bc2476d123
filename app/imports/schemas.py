"""What an import is asked, and what it answers."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.core import descriptions
from app.core.batch import BatchOptions, BatchReport
from app.core.problem import Problem
from app.core.schemas import Code, Schema, example
from app.imports.fields import Kind
from app.imports.profile_schemas import KIND_MEANINGS
from app.sheets.table import Passed
from app.sheets.writing import FileFormat

_FILE_NAME = "The name of the file. Null if it came without one."
_VALUE = "One of the column's values."
_VALUE_ROWS = "How many rows have it."
_UNDERSTOOD = "How the file was read, with what is proposed and what is still open."

QuestionKind = Literal["sheet", "header", "column", "work_type", "tree", "dates", "unit", "same_asset"]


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
