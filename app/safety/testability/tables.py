"""The results as tables, for the workbook, the page and the study's report."""

from collections.abc import Iterator

from app.safety.testability.schemas import Figures, TestabilityResult
from app.sheets.number_formats import FINE, PERCENT, SCIENTIFIC, WHOLE
from app.sheets.writing import Column, Sheet, Value

_RATE = Column("λ per hour", number_format=SCIENTIFIC)
_FIGURES = (
    *(_RATE, Column("MTTF (h)", number_format=WHOLE), Column("Coverage", number_format=PERCENT)),
    *(Column(f"Narrowed to {words}", number_format=PERCENT) for words in ("1 item", "2", "more")),
    *(Column("Confidence", number_format=FINE), Column("Confidence with depth", number_format=FINE)),
)
_REQUIREMENTS = {"coverage": "Coverage (%)", "depth": "Depth (%)", "mttf_hours": "MTTF (h)"}


def _cells(each: Figures) -> list[Value]:
    depth = [sum(each.depth[:1]), sum(each.depth[1:2]), sum(each.depth[2:])] if each.depth else [None] * 3
    return [each.failure_rate, each.mttf_hours, each.coverage, *depth, each.confidence, each.confidence_with_depth]


def result_sheets(result: TestabilityResult) -> Iterator[Sheet]:
    names = {code: each.name or code for code, each in result.systems.items()}
    levels = [("Whole unit", result.unit), *((names[code], each) for code, each in result.systems.items())]
    items = [(name, item, each) for name, level in levels for item, each in level.items.items()]
    yield Sheet("Unit and systems", [Column("System"), *_FIGURES], [(name, *_cells(each)) for name, each in levels])
    yield Sheet(
        "Requirements",
        [
            *(Column("System"), Column("Requirement")),
            *(Column(title, number_format="#,##0.00") for title in ("Required", "Achieved")),
            Column("Met", tones={False: "alert"}),
        ],
        [
            (name, _REQUIREMENTS[each.name], each.required * scale, each.achieved and each.achieved * scale, each.met)
            for name, level in levels
            for each in level.requirements
            for scale in [1 if each.name == "mttf_hours" else 100]
        ],
    )
    about = [Column("System"), Column("Item"), Column("Mode"), Column("Category"), _RATE]
    yield Sheet(
        "Undetected modes",
        [*about, Column("Coverage to gain", number_format=PERCENT)],
        [
            (names.get(each.system), each.item, each.name, each.category, each.failure_rate, each.coverage_gain)
            for each in result.undetected
        ],
    )
    yield Sheet(
        "Items",
        [Column("System"), Column("Item"), *_FIGURES],
        [(name, item, *_cells(each)) for name, item, each in items],
    )
    yield Sheet(
        "By category",
        [Column("System"), Column("Item"), Column("Category"), *_FIGURES],
        [
            (name, item, category, *_cells(each))
            for name, item, whole in [*((name, None, level) for name, level in levels), *items]
            for category, each in whole.by_category.items()
        ],
    )
    yield Sheet(
        "All modes",
        [
            *about,
            Column("Detected"),
            Column("Suspects", number_format=WHOLE),
            Column("Of the monitor"),
            Column("Part number"),
        ],
        [
            (
                names.get(each.system),
                each.item,
                each.name,
                each.category,
                each.failure_rate,
                each.detected,
                each.ambiguity,
                each.is_monitor,
                each.part_number,
            )
            for each in result.modes
        ],
    )
