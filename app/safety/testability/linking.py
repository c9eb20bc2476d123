"""Checks a model, and fills in what its links to a study give."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from app.core.errors import Fault, fault
from app.fmeca.records import FunctionalFailure, Item, Mode
from app.methods.rcm import HOURS_A_YEAR
from app.safety.checks import repeated, require_none
from app.safety.sources import Sources
from app.safety.testability.schemas import (
    MOST_MODES,
    Monitored,
    TestabilityModel,
    Watched,
    WatchedFailure,
    WatchedMode,
    WatchedSystem,
)

Row = TypeVar("Row", bound=Monitored)


def first_model(sources: Sources) -> TestabilityModel:
    """The study of a unit gives a system for each of the unit's own items, and any other study gives one."""
    if sources.study is None:
        return TestabilityModel(hours=HOURS_A_YEAR)
    items = sources.document.all(Item)
    tops = {item.id for item in items if item.parent_id is None}
    is_split = sources.study.asset.is_unit_or_area
    systems = [
        WatchedSystem(code=f"S{item.id}", name=item.name[:500], item_id=item.id)
        for item in items
        if item.id in tops or (is_split and item.parent_id in tops and item.asset)
    ]
    whole = with_every_mode(TestabilityModel(systems=systems), sources)
    return TestabilityModel(systems=[each for each in whole.systems if each.modes] or systems[:1])


def with_every_mode(model: TestabilityModel, sources: Sources) -> TestabilityModel:
    """A row for each mode of the study that a system has by its `item_id`, and that the model does not list yet."""
    of_item = {each.item_id: index for index, each in enumerate(model.systems) if each.item_id}
    if not of_item or sources.study is None:
        return model
    document, listed = sources.document, {mode.mode_id for system in model.systems for mode in system.modes}
    added: dict[int, list[WatchedMode]] = {index: [] for index in range(len(model.systems))}
    for mode in document.all(Mode):
        item_id: int | None = mode.item_id
        while item_id and item_id not in of_item:
            item_id = document.one(Item, item_id).parent_id
        if item_id and mode.id not in listed and sources.fails_by_itself(mode):
            added[of_item[item_id]].append(WatchedMode(mode_id=mode.id))

    def is_kept(row: WatchedMode) -> bool:
        """A row that says nothing of its own goes with its mode."""
        return row != WatchedMode(mode_id=row.mode_id) or document.get(Mode, row.mode_id) is not None

    systems = [
        each.model_copy(update={"modes": [*filter(is_kept, each.modes), *added[index]]})
        for index, each in enumerate(model.systems)
    ]
    return model.model_copy(update={"systems": systems})


def resolved(model: TestabilityModel, sources: Sources) -> TestabilityModel:
    """With its names, rates and categories in place. A rate that the study lacks stays None."""
    require_none(_faults(model, model.categories or sources.categories))
    model = with_every_mode(model, sources).model_copy(deep=True)
    for place, level in levels(model):
        level.functional_failures = [
            _failure(each, f"{place}.functional_failures.{row}", sources)
            for row, each in enumerate(level.functional_failures)
        ]
        if isinstance(level, WatchedSystem):
            if level.item_id:
                sources.record(Item, level.item_id, f"{place}.item_id")
            level.modes = [_mode(each, f"{place}.modes.{row}", sources) for row, each in enumerate(level.modes)]
            items = {mode.item for mode in level.modes}
            require_none(
                fault(f"{place}.monitor_items", name, "No mode of the system is on an item of this name.")
                for name in level.monitor_items
                if name not in items
            )
    model.categories = list(dict.fromkeys([*(model.categories or ()), *_of_study(model, sources)]))
    model.hours = model.hours or sources.mission
    return model


def levels(model: TestabilityModel) -> list[tuple[str, Watched]]:
    systems: list[tuple[str, Watched]] = [(f"systems.{index}", each) for index, each in enumerate(model.systems)]
    return [("unit", model.unit), *systems] if model.unit else systems


def _of_study(model: TestabilityModel, sources: Sources) -> Sequence[str]:
    return sources.categories if sources.study or not model.categories else ()


def _filled(row: Row, **linked: Any) -> Row:
    return row.model_copy(update={name: value for name, value in linked.items() if getattr(row, name) is None})


def _mode(row: WatchedMode, place: str, sources: Sources) -> WatchedMode:
    if row.mode_id is None:
        return row
    mode = sources.record(Mode, row.mode_id, f"{place}.mode_id")
    result, rate = sources.results[mode.id], sources.mode_rate(mode) if sources.fails_by_itself(mode) else 0
    return _filled(
        row,
        item=sources.item_names[mode.item_id],
        name=mode.name,
        category=result.category,
        failure_rate=None if rate is None else float(rate),
    )


def _failure(row: WatchedFailure, place: str, sources: Sources) -> WatchedFailure:
    if row.functional_failure_id is None:
        return row
    failure = sources.record(FunctionalFailure, row.functional_failure_id, f"{place}.functional_failure_id")
    rate = sources.failure_rate(failure)
    return _filled(
        row, name=failure.name, category=failure.category, failure_rate=None if rate is None else float(rate)
    )


def _faults(model: TestabilityModel, categories: Sequence[str]) -> Iterator[Fault]:
    yield from repeated((each.code for each in model.systems), "systems.{}.code", "system")
    yield from repeated((each.item_id for each in model.systems), "systems.{}.item_id", "system")
    if (unit := model.unit) and model.systems:
        if unit.functional_failures:
            yield fault("unit.functional_failures", None, "Describe the unit by these or by its systems, not by both.")
        if unit.monitor_mtbf_hours or unit.missed_share is not None:
            yield fault("unit.monitor_mtbf_hours", None, "A unit's systems have the monitors. Give this for each.")
    linked, count = set(), 0
    for place, level in levels(model):
        rows: list[tuple[str, Monitored, str]] = [
            (f"{place}.functional_failures.{row}", each, "functional_failure_id")
            for row, each in enumerate(level.functional_failures)
        ]
        if isinstance(level, WatchedSystem):
            if rows and (level.modes or level.item_id):
                yield fault(
                    f"{place}.functional_failures", None, "Describe a system by these or by modes, not by both."
                )
            rows += [(f"{place}.modes.{row}", each, "mode_id") for row, each in enumerate(level.modes)]
        count += len(rows)
        for at, row, link in rows:
            yield from _row_faults(at, row, link, categories)
            if (target := getattr(row, link)) and target in linked:
                yield fault(f"{at}.{link}", target, "Another row links to this already, so it would count twice.")
            linked.add(target)
    if count > MOST_MODES:
        yield fault("systems", count, f"A model may have {MOST_MODES:,} modes and functional failures. Split it.")


def _row_faults(place: str, row: Monitored, link: str, categories: Sequence[str]) -> Iterator[Fault]:
    if row.category not in (None, *categories):
        yield fault(f"{place}.category", row.category, f"Use one of the words: {', '.join(categories)}.")
    if getattr(row, link) is None:
        for name in ("item", "name", "failure_rate"):
            if getattr(row, name, "") is None:
                yield fault(f"{place}.{name}", None, "This field is required.")
