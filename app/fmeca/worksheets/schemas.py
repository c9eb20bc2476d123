from contextlib import suppress
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema

from app.core import descriptions
from app.core.batch import BatchOptions, BatchReport
from app.core.errors import InvalidInputError
from app.core.exact_json import load_json
from app.core.schemas import Code, Note, Schema
from app.fmeca.schemas import RevisionQuery
from app.fmeca.worksheets.units import RateUnit
from app.imports.profile_schemas import Encoding
from app.imports.schemas import Question
from app.sheets.writing import FileFormat

WorksheetField = Literal[
    "code",
    "parent",
    "item",
    "item_code",
    "function",
    "function_code",
    "standard",
    "functional_failure",
    "failure_mode",
    "cause",
    "local_effect",
    "next_effect",
    "end_effect",
    "category",
    "severity",
    "occurrence",
    "detection",
    "rpn",
    "probability_level",
    "failure_rate",
    "duty_percent",
    "mode_ratio",
    "effect_probability",
    "loss",
    "symptom",
    "prevention",
    "control",
    "measure",
    "action",
    "action_taken",
    "owner",
    "due_on",
    "severity_after",
    "occurrence_after",
    "detection_after",
    "rpn_after",
]
FIELDS: tuple[str, ...] = get_args(WorksheetField)


class WorksheetQuery(RevisionQuery):
    form: Literal["fmea", "fmeca", "rcm", "full"] = Field(
        default="fmeca",
        description=(
            "`fmea` and `fmeca` are the GOST's worksheets, without and with probability and criticality. "
            "`rcm` is the decision sheet. `full` has every record, and is the only one that imports again."
        ),
    )
    format: FileFormat = Field(default="xlsx", description=descriptions.FILE_FORMAT)
    lang: Literal["en", "ru"] = Field(
        default="en", description="The language of the headings and fixed wording: English (`en`) or Russian (`ru`)."
    )


def _columns_from_json(value: Any) -> Any:
    try:
        named = load_json(value.encode(errors="replace")) if isinstance(value, str) else value
    except InvalidInputError:
        named = None
    if not isinstance(named, dict):
        raise ValueError('Give a JSON object of fields and headings, like {"failure_mode": "What goes wrong"}.')
    return {name: each if isinstance(each, list) else [each] if each else [] for name, each in named.items()}


def _sheet_names(value: Any) -> Any:
    """No sheet's name can hold a square bracket."""
    names = value if isinstance(value, list) else [value]
    if len(names) == 1 and isinstance(names[0], str) and names[0].startswith("["):
        with suppress(InvalidInputError):
            return load_json(names[0].encode(errors="replace"))
    return names


class WorksheetOptions(BatchOptions):
    accept: bool = Field(
        default=False,
        description="Take the proposed answer to every question about the sheet. The warnings say what was assumed.",
    )
    sheet: Annotated[list[Code], BeforeValidator(_sheet_names)] = Field(
        default_factory=list,
        description="The name of the sheet to read. To read several, repeat it or give a JSON array.",
    )
    header_row: Annotated[int, Field(ge=1, le=10**6)] | None = Field(
        default=None, description="The number of the row in which the headings start, from 1. By default it is found."
    )
    columns: Annotated[Any, WithJsonSchema({"type": "string"})] = Field(
        default=None,
        description=(
            "A JSON object that gives for each field a heading, a column's letter, a list of those, or null to leave "
            "the field unread."
        ),
        examples=['{"failure_mode": "failure_mode"}'],
    )
    rate_unit: RateUnit | None = Field(
        default=None,
        description="The time that the sheet's failure rates are per. By default, from their heading, or else an hour.",
    )
    standard: Literal["def_stan", "gost"] | None = Field(
        default=None,
        description=(
            "Whose numbering bare category numbers follow: in `def_stan` 1 is the worst, and in `gost` IV is. "
            "It must be the study's standard."
        ),
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark in the sheet's numbers. By default it is told from the values."
    )
    encoding: Encoding | None = Field(
        default=None, description="The encoding of a text file, such as cp1251. By default it is detected."
    )
    replace: bool = Field(default=False, description="Let a `full` form replace a draft that has been worked on.")


class NamedColumns(Schema):
    """`columns`, once its JSON is read. A query's parameter cannot be declared as an object."""

    columns: Annotated[dict[WorksheetField, list[Note]], BeforeValidator(_columns_from_json)] = Field(
        default_factory=dict
    )


class WorksheetReading(Schema):
    """How a sheet is read. A refusal has these too, wherever a table was found."""

    sheet: str | None = Field(
        default=None,
        description="The name of the first sheet that was read. Null for a file with no sheets.",
        examples=["Pump"],
    )
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="For each field, the column that it was read from.",
        examples=[{"severity": "E: SEV"}],
    )
    ignored_columns: list[str] = Field(
        default_factory=list, description="The columns that were not read.", examples=[[]]
    )
    headings: list[str] = Field(
        default_factory=list, description="The letter and heading of every column.", examples=[["E: SEV"]]
    )
    proposal: dict[str, Any] | None = Field(
        default=None,
        description="The query parameters of the proposed reading, which `accept=true` uses. Null if there is none.",
        examples=[{"header_row": 1, "columns": {"failure_mode": "Mode"}}],
    )
    questions: list[Question] = Field(
        default_factory=list,
        description=(
            "What the sheet leaves open. To answer one, send the chosen option's `profile` as query parameters."
        ),
    )


class WorksheetReport(WorksheetReading, BatchReport):
    first_rows: list[dict[str, Any]] = Field(
        default_factory=list,
        description="The first rows as they were read, with blank cells filled from the rows above.",
        examples=[[{"row": 2, "item": "Bearing", "failure_mode": "Seizes"}]],
    )
