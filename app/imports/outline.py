"""A file's sheets, headings and values, for someone who says by hand how to read it. It works where reading fails."""

from itertools import islice

from pydantic import ConfigDict, Field

from app.core.schemas import Schema
from app.core.text import printable
from app.imports.columns.filters import by_single_status, is_status_column
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.proposal import Proposal
from app.imports.columns.proposals.sample import Sample
from app.imports.source_file import SourceFile

_SAMPLES, _MOST_VALUES, _LONGEST_VALUE = 3, 30, 500


class OutlineColumn(Schema):
    # A file may have been waiting since before an upgrade.
    model_config = ConfigDict(extra="ignore")

    heading: str
    samples: list[str]
    # With their rows, where they are few enough to choose among. SAP's statuses are listed singly.
    values: list[tuple[str, int]]


class Outline(Schema):
    model_config = ConfigDict(extra="ignore")

    sheets: list[str] = Field(default_factory=list)
    is_estimated: bool = False
    columns: list[OutlineColumn] = Field(default_factory=list)


def outline_of(source: SourceFile, proposal: Proposal | None) -> Outline:
    grids, scale = source.sample
    columns = [_column(proposal.sample, column) for column in proposal.sample.columns] if proposal else []
    return Outline(sheets=[grid.sheet for grid in grids if grid.sheet], is_estimated=scale > 1, columns=columns)


def _column(sample: Sample, column: Column) -> OutlineColumn:
    has_statuses = is_status_column(column.counts)
    counts = sample.all_counts(column) if has_statuses or len(column.counts) <= _MOST_VALUES else None
    counts = by_single_status(counts) if counts and has_statuses else counts
    is_a_list = counts is not None and all(len(text) <= _LONGEST_VALUE and text.isprintable() for text in counts)
    return OutlineColumn(
        heading=column.heading,
        samples=[printable(text[:40]) for text in islice(column.counts, _SAMPLES)],
        values=counts.most_common(2 * _MOST_VALUES) if counts and is_a_list else [],
    )
