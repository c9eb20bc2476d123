"""The three kinds of analysis behind one face: reading a model, working it out, and laying out what comes of it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from app.core.errors import InvalidInputError, validated
from app.core.exact_json import load_json
from app.safety.checks import at_lines
from app.safety.functional import calculation as functional
from app.safety.functional import tables as functional_tables
from app.safety.functional.schemas import FunctionalSafetyModel, FunctionalSafetyResult
from app.safety.schemas import Kind, Model, Result
from app.safety.sources import Sources
from app.safety.testability import calculation as testability
from app.safety.testability import exchange, linking
from app.safety.testability import tables as testability_tables
from app.safety.testability.schemas import TestabilityModel, TestabilityResult
from app.safety.trees import calculation as trees
from app.safety.trees import structure
from app.safety.trees import tables as tree_tables
from app.safety.trees.open_psa import reading, writing
from app.safety.trees.schemas import CutSetQuery, FaultTreeModel, FaultTreeResult
from app.safety.trees.solver import Solver
from app.safety.xml_files import ModelFile, is_xml, require_small
from app.sheets.number_formats import AMOUNT, FINE, PERCENT, PRECISE, SCIENTIFIC, WHOLE
from app.sheets.writing import Column, Sheet, Value


class Handling(NamedTuple):
    title: str
    model: type[Model]
    result: type[Result]
    check: Callable[[Any, Sources], object]
    sheets: Callable[[Any], Iterable[Sheet]]
    from_xml: Callable[[Sequence[ModelFile], float | None], tuple[dict[str, Any], dict[str, int]]] | None = None
    to_xml: Callable[[Any, Sources], bytes] | None = None


KINDS: Mapping[Kind, Handling] = {
    "functional_safety": Handling(
        "Functional safety",
        FunctionalSafetyModel,
        FunctionalSafetyResult,
        functional.check,
        functional_tables.result_sheets,
    ),
    "testability": Handling(
        *("Testability", TestabilityModel, TestabilityResult, linking.resolved, testability_tables.result_sheets),
        *(exchange.from_xml, exchange.to_xml),
    ),
    "fault_tree": Handling(
        *("Fault tree", FaultTreeModel, FaultTreeResult, structure.resolved, tree_tables.result_sheets),
        *(reading.from_xml, writing.to_xml),
    ),
}
_NO_XML = "Functional safety has no form in XML. Use JSON."


def read_model(
    kind: Kind, files: Sequence[ModelFile], overrides: Mapping[str, Any], *, mission_hours: float | None = None
) -> tuple[Model, dict[str, int]]:
    """From XML or JSON. With it come the lines of its parts, for `at_lines`.

    `mission_hours` is for a file whose expressions ask for that, where `overrides` has no hours.
    """
    handling, lines, content = KINDS[kind], dict[str, int](), files[0].content
    require_small(files)
    if files[1:] and not (kind == "fault_tree" and all(is_xml(file.content) for file in files)):
        raise InvalidInputError.at("file", len(files), "Only a fault tree in XML can come in several files. Send one.")
    if not is_xml(content):
        fields = load_json(content) if content.strip() else None
    elif handling.from_xml:
        fields, lines = handling.from_xml(files, overrides.get("hours") or mission_hours)
    else:
        raise InvalidInputError.at("body", None, _NO_XML)
    if not isinstance(fields, dict):
        raise InvalidInputError.at("body", None, "Send the model, as a JSON object or as XML.")
    with at_lines(lines):
        return validated(handling.model, fields | {name: value for name, value in overrides.items() if value}), lines


def as_xml(kind: Kind, model: Model, sources: Sources) -> bytes:
    if write := KINDS[kind].to_xml:
        return write(model, sources)
    raise InvalidInputError.at("format", "xml", _NO_XML)


@dataclass(frozen=True)
class Outcome:
    """What came of a model: its results, or else the `problem` that stood in their way."""

    kind: Kind
    # A tree's has its links resolved.
    model: Model
    result: Result | None = None
    problem: InvalidInputError | None = None

    def require_result(self) -> Result:
        if self.result is None:
            raise self.problem or InvalidInputError("It has no results.")
        return self.result

    @property
    def problems(self) -> list[str]:
        """Each with its place, as a person counts the rows."""
        faults = self.problem.faults[:10] if self.problem else ()
        rows = [re.findall(r"(\w+)\.(\d+)", each.field or "") for each in faults]
        places = [", ".join(f"{name.replace('_', ' ')} row {int(row) + 1}" for name, row in each) for each in rows]
        values = [f" (“{each.value}”)" if isinstance(each.value, str) and each.value else "" for each in faults]
        texts = [
            f"In {place}{value}: {each.message}" if place else each.message
            for place, value, each in zip(places, values, faults, strict=True)
        ]
        return texts or ([self.problem.detail] if self.problem else [])

    @property
    def headlines(self) -> list[tuple[Column, Value]]:
        result, hours = self.require_result(), Column("Over (h)", number_format=WHOLE)
        if isinstance(result, FaultTreeResult):
            count = result.cut_set_count
            found: list[tuple[Column, Value]] = [
                (Column("Top probability", number_format=PRECISE), result.probability),
                (Column("Minimal cut sets", number_format=WHOLE), count if (count or 0) < 10**15 else f"{count:,}"),
                (
                    Column("Single points of failure", number_format=WHOLE),
                    result.cut_sets_by_order[0] if result.cut_sets_by_order else None,
                ),
                (Column("Expected loss", number_format=AMOUNT), result.expected_loss),
                (hours, self.model.hours),
            ]
        elif isinstance(result, TestabilityResult):
            found = [
                (Column("Coverage", number_format=PERCENT), result.unit.coverage),
                (Column("Narrowed far enough", number_format=PERCENT), result.unit.isolated),
                (Column("Confidence", number_format=FINE), result.unit.confidence),
                (Column("Meets its requirements"), result.unit.meets_requirements),
                (hours, result.hours),
            ]
        else:
            safeties = [each.safety for each in result.functions.values() if each.safety is not None]
            risks = [each.risk for each in result.functions.values() if each.risk is not None]
            found = [
                (Column("Lowest safety", number_format=FINE), min(safeties, default=None)),
                (Column("Highest risk", number_format=SCIENTIFIC), max(risks, default=None)),
                (Column("Most critical element"), next(each.name or code for code, each in result.elements.items())),
                (hours, result.hours),
            ]
        return [(column, value) for column, value in found if value is not None]

    @property
    def sheets(self) -> list[Sheet]:
        return [sheet for sheet in KINDS[self.kind].sheets(self.require_result()) if sheet.rows]

    def workbook(self, caption: str) -> list[Sheet]:
        columns, values = zip(*self.headlines, strict=True)
        notes = Column("Notes", width=70), "\n".join(self.require_result().warnings)
        summary = Sheet("Summary", [Column("Analysis", width=30), *columns, notes[0]], [(caption, *values, notes[1])])
        inputs = tree_tables.model_sheets(self.model) if isinstance(self.model, FaultTreeModel) else ()
        return [replace(sheet, caption=f"{caption}: {sheet.name}") for sheet in (summary, *self.sheets, *inputs)]


def work_out(kind: Kind, model: Model, sources: Sources, solver: Solver, query: CutSetQuery | None = None) -> Outcome:
    result: Result
    try:
        if isinstance(model, FaultTreeModel):
            model = structure.resolved(model, sources)
            result = trees.calculate(model, sources, solver, query or CutSetQuery())
        elif isinstance(model, TestabilityModel):
            result = testability.calculate(model, sources)
        else:
            result = functional.calculate(model, sources)
    except InvalidInputError as error:
        return Outcome(kind, model, problem=error)
    return Outcome(kind, model, result)
