"""The results as tables, for the workbook, the page and the study's report."""

from collections.abc import Iterator, Sequence

from app.safety.trees.schemas import CutSet, FaultTreeModel, FaultTreeResult
from app.sheets.number_formats import AMOUNT, PERCENT, RATIO, SCIENTIFIC, WHOLE
from app.sheets.writing import Column, Sheet

_PROBABILITY = Column("Probability", number_format=SCIENTIFIC)


def result_sheets(result: FaultTreeResult) -> Iterator[Sheet]:
    yield _cut_sets("Single points of failure", result.single_points, result)
    yield _cut_sets("Minimal cut sets", result.cut_sets, result)
    beyond = (result.cut_set_count or 0) - sum(result.cut_sets_by_order) if result.cut_sets_by_order else 0
    counts = [(str(order), count) for order, count in enumerate(result.cut_sets_by_order, start=1) if count]
    yield Sheet(
        "Cut sets by order",
        [Column("Events"), Column("Cut sets", number_format=WHOLE)],
        # A workbook's number holds 15 digits.
        [(words, count if count < 10**15 else f"{count:,}") for words, count in [*counts, ("more", beyond)] if count],
    )
    yield Sheet(
        "Importance",
        [
            *(Column("Event"), Column("Label"), _PROBABILITY, Column("Birnbaum", number_format=SCIENTIFIC)),
            Column("Criticality", number_format=PERCENT),
            *(Column(f"Risk {name} worth", number_format=RATIO, width=24) for name in ("achievement", "reduction")),
        ],
        [
            (
                name,
                each.label,
                each.probability,
                each.birnbaum,
                each.criticality,
                each.risk_achievement_worth,
                each.risk_reduction_worth or ("unbounded" if result.probability else None),
            )
            for name, each in result.importance.items()
        ],
    )


def model_sheets(model: FaultTreeModel) -> Iterator[Sheet]:
    yield Sheet(
        "Gates",
        [*map(Column, ("Gate", "Label", "Type", "At least")), Column("Inputs", width=60), Column("Condition")],
        [(each.name, each.label, each.type, each.min, ", ".join(each.inputs), each.condition) for each in model.gates],
    )
    yield Sheet(
        "Events",
        [
            *(Column("Event"), Column("Label"), _PROBABILITY, Column("λ per hour", number_format=SCIENTIFIC)),
            *(Column("Hours", number_format=AMOUNT), Column("House event is on")),
        ],
        [(each.name, each.label, each.probability, each.failure_rate, each.hours, each.state) for each in model.events],
    )


def in_words(cut_set: CutSet, result: FaultTreeResult) -> str:
    labels = (result.importance[name].label or name for name in cut_set.events)
    return " AND ".join(labels) or "no event"


def _cut_sets(name: str, cut_sets: Sequence[CutSet], result: FaultTreeResult) -> Sheet:
    columns = {"order": Column("Order", number_format=WHOLE), "probability": _PROBABILITY}
    if result.category:
        columns |= {
            "probability_level": Column("Level"),
            "category": Column("Category"),
            "analysis_rank": Column("Rank"),
        }
        columns["priority"] = Column("Priority", number_format=WHOLE, tones={1: "alert", 2: "caution"})
    if result.expected_loss is not None:
        columns["expected_loss"] = Column("Expected loss", number_format=AMOUNT)
    rows = [(in_words(each, result), *(getattr(each, field) for field in columns)) for each in cut_sets]
    return Sheet(name, [Column("Events", width=60), *columns.values()], rows)
