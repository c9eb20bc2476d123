"""Coverage, depth and confidence, from the modes up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from app.core.errors import InvalidInputError, fault
from app.core.text import some_of
from app.methods.criticality import mode_probability
from app.methods.testability import MonitoredMode, fault_coverage, isolation_depth, verdict_confidence
from app.methods.totals import exact
from app.safety.checks import require_none
from app.safety.sources import Sources
from app.safety.testability.linking import resolved
from app.safety.testability.schemas import (
    Figures,
    LevelResult,
    ModeFigures,
    Monitored,
    Requirement,
    SplitFigures,
    TestabilityModel,
    TestabilityResult,
    Watched,
    WatchedSystem,
)

_EVEN_SHARE = 0.5


class _Part(NamedTuple):
    """Modes that one monitor watches."""

    rows: Sequence[Monitored]
    monitor_rate: Fraction
    missed_share: float
    tolerable: int

    def only(self, **values: Any) -> "_Part":
        [(name, value)] = values.items()
        return self._replace(rows=[row for row in self.rows if getattr(row, name) == value])


def calculate(given: TestabilityModel, sources: Sources) -> TestabilityResult:
    model = resolved(given, sources)
    unit = model.unit or Watched(code="unit")
    described: Sequence[Watched] = model.systems or [unit]
    if not any(row.failure_rate is not None for level in described for row in _rows(level)):
        raise InvalidInputError.at("systems", None, "Add a system with at least one mode that has a failure rate.")
    require_none(
        fault(f"systems.{index}.modes", None, f"The system {each.code!r} has no mode. Add one, or remove the system.")
        for index, each in enumerate(model.systems)
        if not _rows(each)
    )
    hours, categories = sources.hours(model.hours), model.categories or []
    parts = [_part(level) for level in described]
    results = {
        level.code: _level(level, [part], hours, categories) for level, part in zip(described, parts, strict=True)
    }
    if model.systems:
        whole = _level(unit, parts, hours, categories, is_pooled=True)
        verdicts = [each.meets_requirements for each in (whole, *results.values()) if each.requirements]
        whole.meets_requirements = all(verdicts) if verdicts else None
    for level in (each for each in described if any(row.failure_rate is None for row in _rows(each))):
        # What is left out could break a requirement that seems to be met.
        for each in (results[level.code], whole if model.systems else results[level.code]):
            each.meets_requirements = False if each.meets_requirements is False else None
    modes = [each for level in described for each in _modes(level, results[level.code].failure_rate)]
    return TestabilityResult(
        hours=hours,
        unit=whole if model.systems else results[unit.code],
        systems=results if model.systems else {},
        undetected=sorted(
            (each for each in modes if not (each.detected or each.is_monitor)),
            key=lambda each: ([*categories, None].index(each.category), -(each.failure_rate or 0)),
        ),
        modes=modes,
        warnings=[*model.notes, *_warnings(described, parts)],
    )


def _rows(level: Watched) -> list[Monitored]:
    return [*level.functional_failures, *(level.modes if isinstance(level, WatchedSystem) else ())]


def _is_monitor(level: Watched, row: Monitored) -> bool:
    return isinstance(level, WatchedSystem) and getattr(row, "item", None) in level.monitor_items


def _rate(rows: Sequence[Monitored]) -> Fraction:
    return sum((exact(row.failure_rate or 0) for row in rows), Fraction())


def _part(level: Watched) -> _Part:
    """The monitor's own modes are its failures, not those of the object that it watches."""
    own = _rate([row for row in _rows(level) if _is_monitor(level, row)])
    return _Part(
        [row for row in _rows(level) if row.failure_rate is not None and not _is_monitor(level, row)],
        1 / exact(level.monitor_mtbf_hours) if level.monitor_mtbf_hours else own,
        _EVEN_SHARE if level.missed_share is None else level.missed_share,
        level.tolerable_suspects,
    )


def _ratios(
    rows: Sequence[Monitored], tolerable: int
) -> tuple[Fraction | None, list[Fraction] | None, Fraction | None]:
    """Coverage, depth, and the share of verdicts that are not vague."""
    modes = [MonitoredMode(row.failure_rate or 0, (row.ambiguity or 1) if row.detected else None) for row in rows]
    depth = isolation_depth(modes)
    return fault_coverage(modes), depth, sum(depth[:tolerable], Fraction()) if depth else None


def _confidence(part: _Part, hours: float) -> tuple[float, float]:
    coverage, _, isolated = _ratios(part.rows, part.tolerable)
    chances = {
        "object_fails": mode_probability(_rate(part.rows) * exact(hours)),
        "monitor_fails": mode_probability(part.monitor_rate * exact(hours)),
        "missed_share": part.missed_share,
        "coverage": float(coverage or 0),
    }
    return verdict_confidence(**chances), verdict_confidence(**chances, isolated=float(isolated or 0))


def _figures(parts: Sequence[_Part], hours: float, tolerable: int) -> Figures:
    rows = [row for part in parts for row in part.rows]
    rate, (coverage, depth, isolated) = _rate(rows), _ratios(rows, tolerable)
    confidences = [_confidence(part, hours) for part in parts]
    return Figures(
        failure_rate=float(rate),
        mttf_hours=float(1 / rate) if rate else None,
        coverage=None if coverage is None else float(coverage),
        depth=list(map(float, depth)) if depth else None,
        isolated=None if isolated is None else float(isolated),
        failure_probability=mode_probability(rate * exact(hours)),
        confidence=prod(plain for plain, _ in confidences),
        confidence_with_depth=prod(strict for _, strict in confidences),
    )


def _split(parts: Sequence[_Part], hours: float, tolerable: int, categories: Sequence[str]) -> SplitFigures:
    by_category = {
        category: _figures(some, hours, tolerable)
        for category in categories
        if (some := [each for part in parts if (each := part.only(category=category)).rows])
    }
    return SplitFigures(
        **dict(_figures(parts, hours, tolerable)),
        coverage_by_category={category: each.coverage for category, each in by_category.items()},
        by_category=by_category,
    )


def _level(
    level: Watched, parts: Sequence[_Part], hours: float, categories: Sequence[str], *, is_pooled: bool = False
) -> LevelResult:
    rows, tolerable, monitor = [row for part in parts for row in part.rows], level.tolerable_suspects, parts[0]
    rate, (coverage, _, isolated) = _rate(rows), _ratios(rows, tolerable)
    requirements = [
        Requirement(
            name=name,
            required=required,
            achieved=None if achieved is None else float(achieved),
            met=bool(rows) and (not rate or (achieved or 0) >= exact(required)),
        )
        for name, required, achieved in (
            ("coverage", level.required_coverage, coverage),
            ("depth", level.required_depth, isolated),
            ("mttf_hours", level.required_mttf_hours, 1 / rate if rate else None),
        )
        if required is not None
    ]
    of_item = defaultdict(list)
    if not (is_pooled):
        for row in rows:
            if item := getattr(row, "item", None):
                of_item[item].append(row)
    return LevelResult(
        **dict(_split(parts, hours, tolerable, categories)),
        code=level.code,
        name=level.name,
        monitor_mtbf_hours=float(1 / monitor.monitor_rate) if monitor.monitor_rate and not is_pooled else None,
        monitor_failure_probability=None if is_pooled else mode_probability(monitor.monitor_rate * exact(hours)),
        missed_share=None if is_pooled else monitor.missed_share,
        requirements=requirements,
        meets_requirements=all(each.met for each in requirements) if requirements else None,
        items={
            item: _split([monitor._replace(rows=own)], hours, tolerable, categories) for item, own in of_item.items()
        },
    )


def _modes(level: Watched, whole_rate: float) -> Iterator[ModeFigures]:
    for row in _rows(level):
        is_monitor = _is_monitor(level, row)
        yield ModeFigures(
            system=level.code,
            item=getattr(row, "item", None),
            part_number=getattr(row, "part_number", None),
            name=row.name or "",
            mode_id=getattr(row, "mode_id", None),
            failure_rate=row.failure_rate,
            category=row.category,
            detected=bool(row.detected),
            ambiguity=(row.ambiguity or 1) if row.detected else None,
            is_monitor=is_monitor,
            coverage_gain=row.failure_rate / whole_rate
            if row.failure_rate and not (row.detected or is_monitor)
            else None,
        )


def _named(row: Monitored) -> str:
    return ": ".join(filter(None, (getattr(row, "item", None), row.name)))


def _warnings(described: Sequence[Watched], parts: Sequence[_Part]) -> Iterator[str]:
    rows = [row for level in described for row in _rows(level)]
    watched, pairs = [row for part in parts for row in part.rows], list(zip(described, parts, strict=True))
    found: dict[str, Sequence[object]] = {
        "These have no failure rate, so every figure leaves them out": [
            _named(row) for row in rows if row.failure_rate is None
        ],
        "Nobody has said whether these are detected, so they count as undetected": [
            _named(row) for row in watched if row.detected is None
        ],
        "These do not say how many items are suspected, so they count as traced to one item": [
            _named(row) for row in watched if row.detected and row.ambiguity is None
        ],
        "These do not say how often their monitor fails, so it is taken never to fail": [
            level.name or level.code for level, part in pairs if not part.monitor_rate
        ],
        "These do not say how many of their monitor's failures are silent, so half are taken to be": [
            level.name or level.code for level, part in pairs if part.monitor_rate and level.missed_share is None
        ],
    }
    return (f"{words}: {some_of(names)}." for words, names in found.items() if names)
