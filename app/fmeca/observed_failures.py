"""What the failure history says of a study's items and modes, and where it has since come to disagree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from sqlalchemy import select
from sqlmodel import col

from app.core.text import code_key, counted, printable
from app.fmeca.classifiers import mode_names_by_code
from app.fmeca.like_assets import counterpart, covered_assets, twins
from app.fmeca.records import Cause, Item, Mode
from app.fmeca.schemas import Finding
from app.fmeca.store import OpenStudy
from app.history.models import Failure
from app.history.totals import WindowTotals, totals_of_records
from app.history.windows import counted_failures, days_for_rates
from app.methods import Totals, Window, last_months, occurrence_score, rated_days
from app.methods.criticality import gost_occurrence_score, mode_probability
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, select_subtree_ids


class PlantHistory:
    """What every study of a plant needs, read once."""

    def __init__(self, scope: PlantScope, tree: LazyTree | None = None) -> None:
        self.scope = scope
        self.tree = tree or LazyTree(scope)
        self.mode_names = mode_names_by_code(scope)
        self._totals: dict[Window, WindowTotals] = {}

    @cached_property
    def recorded(self) -> Window | None:
        return days_for_rates(self.scope)

    def totals(self, window: Window) -> WindowTotals:
        if window not in self._totals:
            self._totals[window] = WindowTotals(self.scope, self.tree, window)
        return self._totals[window]

    def days_in_service(self, nodes: Iterable[AssetNode], window: Window) -> int:
        """Of them all. As for a rank, one early failure of a new asset must not set its rate."""
        days = sum(window.days_within(*self.tree.service_dates(node)) for node in nodes)
        return days and max(days, rated_days(min(days, window.days), window=window))


@dataclass
class Seen:
    """The failure records of one code on one item."""

    code: str
    failures: int = 0
    downtime_ms: int = 0
    cost_units: int = 0

    @property
    def totals(self) -> Totals:
        return totals_of_records(self.failures, self.downtime_ms, self.cost_units)


class StudyHistory:
    """A failure record belongs to the item of its asset, or else to that of the nearest asset above.

    The parts of like assets belong to the same items as their twins, so that all failures are over all hours.
    """

    def __init__(self, plant: PlantHistory, study: OpenStudy, window: Window, *, is_pooled: bool = True) -> None:
        self._plant, self._document, self.window = plant, study.document, window
        tree = plant.tree
        self.nodes = {
            item.id: node for item in study.document.all(Item) if item.asset and (node := tree.find(item.asset))
        }
        # For each item: the assets whose failures it has, and for each asset covered, where it was in service.
        self._sources = {item_id: [node] for item_id, node in self.nodes.items()}
        self._places = {item_id: [(node, study.asset)] for item_id, node in self.nodes.items()}
        covered = covered_assets(study, tree) if is_pooled else [study.asset]
        for other in covered[1:]:
            of_parts = twins(study.asset, other, tree)
            for item_id, node in self.nodes.items():
                self._places[item_id].append((counterpart(node, of_parts, tree), other))
                self._sources[item_id] += [of_parts[node.id]] if node.id in of_parts else []
        own_item = {node.id: item_id for item_id, nodes in self._sources.items() for node in nodes}
        self._item_of: dict[int | None, int | None] = {}
        for node in (each for top in covered for each in (top, *tree.beneath(top))):
            self._item_of[node.id] = own_item.get(node.id) or self._item_of.get(node.parent_id)
        self._beneath: dict[int | None, list[AssetNode]] = defaultdict(list)
        for node in (node for nodes in self._sources.values() for node in nodes):
            self._beneath[self._item_of.get(node.parent_id)].append(node)
        self.seen: dict[int, dict[str, Seen]] = defaultdict(dict)
        for top in covered:
            self._read_records(top)

    def _read_records(self, top: AssetNode) -> None:
        scope = self._plant.scope
        columns = (col(Failure.asset_id), col(Failure.failure_mode), col(Failure.counts))
        beneath = col(Failure.asset_id).in_(select_subtree_ids(scope, top.id))
        statement = select(*columns, col(Failure.downtime_ms), col(Failure.cost_units)).where(
            counted_failures(scope, self.window), beneath
        )
        for asset_id, code, counts, downtime_ms, cost_units in scope.session.execute(
            statement.order_by(col(Failure.day))
        ):
            if item_id := self._item_of[asset_id]:
                seen = self.seen[item_id].setdefault(code_key(code or ""), Seen(code or ""))
                seen.failures += counts
                seen.downtime_ms += downtime_ms or 0
                seen.cost_units += cost_units or 0

    def item_failures(self, item_id: int) -> Fraction:
        """Its assets' failures, statistics included, less those that the items beneath it have."""
        totals = self._plant.totals(self.window)
        own, beneath = (
            sum((totals.in_full(node).failures for node in nodes), Fraction())
            for nodes in (self._sources[item_id], self._beneath[item_id])
        )
        return max(Fraction(0), own - beneath)

    def days(self, item_id: int) -> int:
        return self._plant.days_in_service((node for node, _ in self._places[item_id]), self.window)

    def has_ended(self, item_id: int) -> bool:
        """Whether its asset was retired while the study's object ran on, and likewise in every like asset."""

        def last_day(node: AssetNode) -> date:
            return self._plant.tree.service_dates(node)[1] or date.max

        return all(last_day(node) < min(last_day(top), self.window.end) for node, top in self._places[item_id])

    def mode_name(self, seen: Seen) -> str:
        return self._plant.mode_names.get(code_key(seen.code), seen.code)

    def by_mode(self) -> tuple[dict[int, list[Seen]], list[tuple[int, Seen]]]:
        """Each mode's codes, and for each item the codes that no mode has. A code goes to one mode only."""
        by_code: dict[tuple[int, str], int] = {}
        by_name: dict[tuple[int, str], int] = {}
        for mode in reversed(self._document.all(Mode)):
            by_name[mode.item_id, code_key(mode.name)] = mode.id
            by_code |= {(mode.item_id, code_key(code)): mode.id for code in mode.failure_codes}
        found, lacking = defaultdict(list), []
        for item_id, by_key in self.seen.items():
            for key, seen in by_key.items():
                mode_id = by_code.get((item_id, key)) or by_name.get((item_id, code_key(self.mode_name(seen))))
                if mode_id:
                    found[mode_id].append(seen)
                elif key and seen.failures and not self.has_ended(item_id):
                    lacking.append((item_id, seen))
        return found, lacking


def draw_on_history(scope: PlantScope, study: OpenStudy, *, add_modes: bool, plant: PlantHistory | None = None) -> None:
    """Set the records' history figures, over the days in the study's ledger."""
    document, ledger = study.document, study.document.ledger
    if ledger.history_from is None or ledger.history_to is None:
        return
    history = StudyHistory(plant or PlantHistory(scope), study, Window(ledger.history_from, ledger.history_to))
    if add_modes:
        _add_modes_seen(study, history)
        ledger.failures_seen = _counts(history)
    for item in document.all(Item):
        days = history.days(item.id) if item.id in history.nodes else 0
        failures = float(history.item_failures(item.id)) if days else None
        has_ended = item.id in history.nodes and history.has_ended(item.id)
        document.change(
            item, history_failures=failures, history_hours=days * 24 or None, history_ended=has_ended or None
        )
    found, _ = history.by_mode()
    for mode in document.all(Mode):
        if mode.id in found or mode.history_failures is not None:
            totals = sum((seen.totals for seen in found[mode.id]), Totals())
            figures = {
                "history_failures": float(totals.failures),
                "history_of_failures": sum(seen.failures for seen in history.seen[mode.item_id].values()),
                "history_downtime_hours": float(totals.downtime_hours),
                "history_repair_cost": float(totals.repair_cost),
            }
            document.change(mode, **(figures if found[mode.id] else dict.fromkeys(figures)))


def history_flags(plant: PlantHistory, study: OpenStudy) -> list[Finding]:
    """Where new failures show a mode that the study lacks, and where its failures, old or new, give a higher O."""
    recorded, ledger = plant.recorded, study.document.ledger
    if recorded is None:
        return []
    start = min(ledger.history_from or recorded.start, recorded.end)
    whole = StudyHistory(plant, study, Window(start, recorded.end))
    new = Counter(_counts(whole)) - Counter(ledger.failures_seen)
    found, lacking = whole.by_mode()
    flags = [
        Finding.of(
            "mode_missing",
            study.document.one(Item, item_id),
            f"has {counted(seen.failures, 'failure')} coded {seen.code!r}, and no such mode.",
        )
        for item_id, seen in lacking
        if _key(item_id, seen) in new
    ]
    modes = [study.document.one(Mode, mode_id) for mode_id, seen in found.items() if seen]
    # A long quiet past would hide a mode that has lately become frequent.
    recent = last_months(recorded.end, months=plant.scope.method.window_months)
    histories = [whole, StudyHistory(plant, study, recent)] if modes and recent.start > start else [whole]
    return [*flags, *_contradictions(plant, study, modes, histories)]


def _contradictions(
    plant: PlantHistory, study: OpenStudy, modes: list[Mode], histories: list[StudyHistory]
) -> Iterator[Finding]:
    settings, causes = study.document.settings, study.document.grouped(Cause)
    counts = [(history, history.by_mode()[0]) for history in histories]
    if settings.scales != "custom":
        for mode in modes:
            stated = max((cause.occurrence or 0 for cause in causes[mode.id]), default=0)
            if stated:
                for history, found in counts:
                    failures, days = sum(seen.failures for seen in found[mode.id]), history.days(mode.item_id)
                    if not days:
                        continue
                    if settings.scales == "gost":
                        shown = gost_occurrence_score(mode_probability(failures * settings.mission / (days * 24)))
                    else:
                        shown = occurrence_score(failures, days=days, limits=plant.scope.method.occurrence_days)
                    if shown > stated:
                        evidence = f"{counted(failures, 'failure')} from {history.window.start} to {history.window.end}"
                        yield Finding.of(
                            "occurrence_contradicted",
                            mode,
                            f"has an occurrence (O) of {stated}, but its {evidence} give {shown}.",
                        )
                        break


def _add_modes_seen(study: OpenStudy, history: StudyHistory) -> None:
    """The most frequent first. Codes that the plant maps to one name become one mode."""
    groups = defaultdict(list)
    for item_id, seen in history.by_mode()[1]:
        groups[item_id, code_key(history.mode_name(seen))].append(seen)
    for (item_id, _), codes in sorted(
        groups.items(), key=lambda each: (each[0][0], -sum(s.failures for s in each[1]), each[0][1])
    ):
        names = [printable(seen.code) for seen in codes]
        study.document.add(Mode, item_id=item_id, name=history.mode_name(codes[0]), failure_codes=names)


def _key(item_id: int, seen: Seen) -> str:
    return f"{item_id}:{code_key(seen.code)}"


def _counts(history: StudyHistory) -> dict[str, int]:
    return {
        _key(item_id, seen): seen.failures
        for item_id, codes in history.seen.items()
        for seen in codes.values()
        if seen.code
    }
