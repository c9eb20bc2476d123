"""What an analysis draws on: the plant's assets and their history, and the records of a study.

A link that leads nowhere raises an error that names its place. One that has no number yet gives None.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from app.core.errors import InvalidInputError
from app.fmeca.analysis import Analysis
from app.fmeca.document import Document, R
from app.fmeca.observed_failures import PlantHistory
from app.fmeca.records import Cause, Effect, FunctionalFailure, Item, Mode
from app.fmeca.schemas import ModeResult
from app.fmeca.store import OpenStudy
from app.methods.criticality import CATEGORIES
from app.methods.totals import exact
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode


class Lead(NamedTuple):
    """A mode that leads to something: through these of its effects, or for certain if there are none."""

    mode_id: int
    effect_ids: list[int]


class Sources:
    """With no scope, for a calculation that stores nothing, every link is refused."""

    def __init__(self, scope: PlantScope | None = None, study: OpenStudy | None = None) -> None:
        self._scope, self.study = scope, study

    @property
    def categories(self) -> Sequence[str]:
        return self.study.document.settings.categories if self.study else CATEGORIES

    @property
    def mission(self) -> float | None:
        return self.study.document.settings.mission if self.study else None

    @cached_property
    def document(self) -> Document:
        """Only once `record` has shown that there is a study."""
        if self.study is None:
            raise LookupError("There is no study.")
        return self.study.document

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self.document)

    @cached_property
    def results(self) -> dict[int, ModeResult]:
        return {result.id: result for result in self.analysis.modes}

    def record(self, kind: type[R], record_id: int, place: str) -> R:
        if self.study is None:
            raise InvalidInputError.at(
                place,
                record_id,
                "Only a saved analysis can link to a study, and only to the one that it has. "
                "Give the numbers in place of the link.",
            )
        if record := self.document.get(kind, record_id):
            return record
        noun = kind.kind.replace("_", " ")
        raise InvalidInputError.at(
            place, record_id, f"The study has no {noun} {record_id}. Choose another, or delete the row."
        )

    def asset(self, code: str, place: str) -> AssetNode:
        if self._scope is None:
            raise InvalidInputError.at(
                place, code, "Only a saved analysis can link to an asset. Give its numbers here."
            )
        return self._history.tree.require(code, field=place)

    def asset_rate(self, node: AssetNode) -> Fraction | None:
        """Failures per hour in service, on it and beneath it, over all the history. None if it never failed."""
        window = self._history.recorded
        days = window and self._history.days_in_service([node], window)
        return self._history.totals(window).in_full(node).failures / (days * 24) or None if window and days else None

    def mode_rate(self, mode: Mode) -> Fraction | None:
        return self.analysis.rates.of_mode(mode)

    def chance_of(self, effect_ids: Sequence[int]) -> float:
        """β, of effects that exclude each other."""
        modes = {self.document.one(Effect, each).mode_id for each in effect_ids}
        effects = (effect for mode_id in modes for effect in self.results[mode_id].effects)
        return float(min(1, sum(exact(each.probability) for each in effects if each.id in effect_ids))) if modes else 1

    def fails_by_itself(self, mode: Mode) -> bool:
        return self.analysis.rates.fails_by_itself(mode)

    @cached_property
    def leads(self) -> dict[int, list[Lead]]:
        """For each mode and functional failure, the modes that lead straight to it."""
        found: dict[int, dict[int, list[int]]] = defaultdict(dict)
        for mode in self.document.all(Mode):
            if mode.functional_failure_id:
                found[mode.functional_failure_id][mode.id] = []
        for cause in self.document.all(Cause):
            if cause.lower_mode_id:
                found[cause.mode_id][cause.lower_mode_id] = []
        for effect in self.document.all(Effect):
            for target in filter(None, (effect.upper_mode_id, effect.functional_failure_id)):
                found[target].setdefault(effect.mode_id, []).append(effect.id)
        return defaultdict(list, {target: [Lead(*each) for each in modes.items()] for target, modes in found.items()})

    def modes_behind(self, failure: FunctionalFailure) -> list[Mode]:
        """Those that lead to it, at any depth."""
        found, waiting = dict[int, None](), [failure.id]
        while waiting:
            new = [lead.mode_id for lead in self.leads[waiting.pop()] if lead.mode_id not in found]
            found |= dict.fromkeys(new)
            waiting += new
        return [self.document.one(Mode, each) for each in found]

    def failure_rate(self, failure: FunctionalFailure) -> Fraction | None:
        """The sum over the modes that lead to it. None if there are none, or one has no rate or causes itself."""
        modes = self.modes_behind(failure)
        ways: dict[int, list[tuple[int, list[int]]]] = {mode.id: [] for mode in modes}
        for target in (failure.id, *ways):
            for mode_id, effect_ids in self.leads[target]:
                ways[mode_id].append((target, effect_ids))
        try:
            order = list(
                TopologicalSorter({key: [target for target, _ in own] for key, own in ways.items()}).static_order()
            )
        except CycleError:
            return None
        chances = {failure.id: Fraction(1)}
        for mode_id in (each for each in order if each in ways):
            by_effect: dict[int, Fraction] = defaultdict(Fraction)
            for target, effect_ids in ways[mode_id]:
                by_effect |= {each: max(by_effect[each], chances[target]) for each in effect_ids}
            # Its effects exclude each other, so their chances add up.
            summed = sum((exact(self.chance_of([each])) * chance for each, chance in by_effect.items()), Fraction())
            chances[mode_id] = max(
                [min(summed, Fraction(1)), *(chances[target] for target, ids in ways[mode_id] if not ids)]
            )
        rates = [
            (self.mode_rate(mode), chances[mode.id])
            for mode in modes
            if chances[mode.id] and self.fails_by_itself(mode)
        ]
        if not rates or any(rate is None for rate, _ in rates):
            return None
        return sum(((rate or 0) * chance for rate, chance in rates), Fraction())

    def assembly_rate(self, item: Item) -> Fraction | None:
        """With the items beneath it."""
        parts = (each for each in self.document.all(Item) if each is item or item.id in self.document.above(each))
        return sum((self.analysis.rates.of_item(each) or Fraction() for each in parts), Fraction()) or None

    def with_those_above(self, node: AssetNode) -> list[AssetNode]:
        return [node, *self._history.tree.above(node)]

    def asset_of(self, mode: Mode) -> AssetNode | None:
        code = self.document.one(Item, mode.item_id).asset
        return self._history.tree.find(code) if code else None

    @cached_property
    def item_names(self) -> dict[int, str]:
        """Each item's own. Where several share one, their parents' names, and then their ids, tell them apart."""
        items = self.document.all(Item)
        names = {item.id: item.name for item in items}
        for wording in ("{name} of {parent}", "{name} {id}"):
            uses = Counter(names.values())
            for item in (each for each in items if uses[names[each.id]] > 1):
                parent = self.document.get(Item, item.parent_id)
                names[item.id] = (
                    wording.format(name=names[item.id], parent=parent.name, id=item.id) if parent else item.name
                )
        return names

    def label(self, mode: Mode) -> str:
        return f"{self.item_names[mode.item_id]}: {mode.name}"

    def hours(self, stated: float | None) -> float:
        if hours := stated or self.mission:
            return hours
        raise InvalidInputError.at("hours", None, "Give the hours that the probabilities are over.")

    @cached_property
    def _history(self) -> PlantHistory:
        if self._scope is None:
            raise LookupError("There is no plant.")
        return PlantHistory(self._scope)
