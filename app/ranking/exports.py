"""Ranked lists as sheets for CSV and workbooks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.core.text import figure
from app.plants.schemas import PlantOut
from app.ranking.schemas import RankedItem, RankingOut, TotalsOut
from app.ranking.words import BAND_WORDS, FORMULA_WORDS, MEASURE_WORDS
from app.sheets.writing import Column, FileFormat, Sheet, Value

_COLUMNS = (
    Column("position", "Position", "0"),
    Column("code", "Code"),
    Column("name", "Name"),
    Column("level", "Level"),
    Column("band", "Band", tones={"critical": "alert", "moderate": "caution"}),
    Column("rpn", "RPN", "0"),
    Column("flags", "Flags"),
    Column("formula", "Formula"),
    Column("severity", "S", "0"),
    Column("occurrence", "O", "0"),
    Column("detection", "D", "0"),
    Column("failures", "Failures", "#,##0"),
    Column("downtime_hours", "Downtime (h)", "#,##0.0"),
    Column("repair_cost", "Repair cost", "#,##0.00"),
    Column("health", "H", "0"),
    Column("environment", "E", "0"),
    Column("production_rank", "S1", "0"),
    Column("cost_rank", "S2", "0"),
    Column("data_occurrence", "O from records", "0"),
    Column("days_in_service", "Days in service", "#,##0"),
    Column("provisional", "Provisional"),
    Column("estimated", "Estimated"),
)
_DETAILS = ("flags", "detection", "health", "environment", "production_rank", "cost_rank", "provisional", "estimated")
_PARENT = Column("parent", "Parent")
_LOSS_SHARE = Column("loss_share", "Share of loss", "0.0%")
_GUESSED = Column("guessed_share", "Guessed", "0%")
_LETTERS = (
    "S severity, O occurrence, D detection. In S × O, S = (1 + H + E) × (S1 + S2): H harm to people, "
    "E harm to the environment, S1 the rank of downtime, S2 the rank of repair cost."
)


def ranking_sheets(lists: Sequence[RankingOut], plant: PlantOut, file_format: FileFormat) -> list[Sheet]:
    """One table of all the lists. CSV has no second sheet, so there each row carries its window."""
    if file_format == "csv":
        columns = [*_COLUMNS, _PARENT, Column("window_from"), Column("window_to"), _GUESSED, _LOSS_SHARE]
        return [Sheet("Ranking", columns, _rows(lists, columns, for_people=False))]
    items = [item for ranking in lists for item in ranking.items]
    columns = [_fit_column(column, lists, plant) for column in _COLUMNS if _says_something(column.name, items)]
    if any(item.loss_share for item in items):
        columns.append(_LOSS_SHARE)
    if any(item.guessed_share for item in items):
        columns.append(_GUESSED)
    if len(lists) > 1:
        columns.append(_PARENT)
    caption = f"{plant.name}. {list_title(lists[0])}, {lists[0].window}"
    notes = [("Plant", plant.name), ("Window", str(lists[0].window)), ("Letters", _LETTERS)]
    notes += [note for ranking in lists for note in (("List", list_title(ranking)), *basis_notes(ranking))]
    return [
        Sheet("Ranking", columns, _rows(lists, columns, for_people=True), caption, frozen_columns=2),
        Sheet(
            "Scales and notes",
            [Column("Topic", tones={"List": "section", "Warning": "caution"}), Column("Note")],
            notes,
            caption,
        ),
    ]


def list_title(ranking: RankingOut) -> str:
    parent = ranking.parent
    if parent is None:
        return "Units"
    children = {"area": "Units", "unit": "Systems", "system": "Nodes"}.get(parent.level, "Parts")
    return f"{children} of {parent.code}" + ("" if parent.code.endswith(parent.name) else f" ({parent.name})")


def basis_notes(ranking: RankingOut) -> Iterator[tuple[str, str]]:
    """The scales, limits and warnings of a list, as topics with sentences."""
    formulas = {item.formula for item in ranking.items}
    for measure, scale in ranking.scales.items():
        if "SO" in formulas and scale.top and scale.step:
            origin = "set by experts" if scale.set_by == "expert" else "drawn from this list by the Pareto rule"
            steps = ", ".join(f"{rank} from {figure(scale.step * (rank - 1))}" for rank in range(2, 6))
            yield f"Scale of {MEASURE_WORDS[measure]}", f"A year's total scores {steps}. The scale is {origin}."
    if "SOD" in formulas and ranking.occurrence_days:
        days = " / ".join(map(figure, ranking.occurrence_days))
        yield "Scale of O", f"A failure every {days} days scores 10 down to 2. Anything rarer scores 1."
    for formula, limits in ranking.band_limits.items():
        if formula in formulas:
            topic = f"Bands of {FORMULA_WORDS[formula]}"
            yield topic, f"Critical from RPN {limits.critical}, moderate from {limits.moderate}."
    if any(dict(ranking.unattributed).values()):
        yield "Booked above this list", _totals(ranking.unattributed)
    if ranking.parent_totals:
        yield "In all", _totals(ranking.parent_totals)
    for warning in ranking.warnings:
        yield "Warning", warning


def _totals(totals: TotalsOut) -> str:
    downtime = f"{figure(totals.downtime_hours)} h" if totals.downtime_hours else "none recorded"
    cost = figure(totals.repair_cost) if totals.repair_cost else "none recorded"
    return f"Failures {figure(totals.failures)}, downtime {downtime}, repair cost {cost}."


def _says_something(name: str, items: Sequence[RankedItem]) -> bool:
    """A workbook is read and printed, so it leaves out the details that are the same for every item."""
    if name == "data_occurrence":
        return any(item.data_occurrence != item.occurrence for item in items)
    if name == "days_in_service":
        return len({item.days_in_service for item in items}) > 1
    return name not in _DETAILS or any(
        getattr(item, name) not in (None, []) and getattr(item, name) is not False for item in items
    )


def _fit_column(column: Column, lists: Sequence[RankingOut], plant: PlantOut) -> Column:
    if column.name == "repair_cost" and plant.currency:
        return replace(column, title=f"{column.title} ({plant.currency})")
    if column.name == "failures" and any(item.failures % 1 for ranking in lists for item in ranking.items):
        return replace(column, number_format="#,##0.00")
    return column


def _rows(lists: Sequence[RankingOut], columns: Sequence[Column], *, for_people: bool) -> list[list[Value]]:
    def cells(ranking: RankingOut, item: RankedItem) -> list[Value]:
        values = dict(item) | {
            "band": BAND_WORDS[item.band] if for_people else item.band.value,
            "formula": FORMULA_WORDS[item.formula] if for_people else item.formula,
            "flags": ", ".join(item.flags).replace("_", " ") if for_people else " ".join(item.flags),
            "parent": ranking.parent.code if ranking.parent else None,
            "window_from": ranking.window.start,
            "window_to": ranking.window.end,
        }
        return [values[column.name] for column in columns]

    return [cells(ranking, item) for ranking in lists for item in ranking.items]
