"""What an analysis draws on: the plant's assets and their history, and the records of a study.

A link that leads nowhere raises an error that names its place. One that has no number yet gives None.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from app.core.errors import InvalidInputError
from app.fmeca.analysis import Analysis
from app.fmeca.document import Document, R
from app.fmeca.history import PlantHistory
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
            raise InvalidInputError.at(place, record_id, "Only a saved analysis with a `study_id` can link to a study.")
        if record := self.document.get(kind, record_id):
            return record
        noun = kind.kind.replace("_", " ")
        raise InvalidInputError.at(place, record_id, f"The study has no {noun} with this id. Choose another.")

    def asset(self, code: str, place: str) -> AssetNode:
        if self._scope is None:
            raise InvalidInputError.at(
                place, code, "Only a saved analysis can link to an asset. Give its numbers here."
            )
        return self._history.tree.require(code, field=place)

    def asset_rate(self, node: AssetNode) -> Fraction | None:
        """Failures per hour in service, on it and beneath it, over all the history. None if it never failed."""
        window = self._history.recorded
        days = window and self._history.days_in_service(node, window)
        return self._history.totals(window).in_full(node).failures / (days * 24) or None if window and days else None

    def item_rate(self, item: Item) -> Fraction | None:
        """Per hour of the mission, like that of a mode."""
        rate = self.analysis.failure_rate(item)
        return None if rate is None else rate * exact(item.duty_percent) / 100

    def mode_rate(self, mode: Mode) -> Fraction | None:
        rate, share = self.item_rate(self.document.one(Item, mode.item_id)), self.analysis.share(mode)
        return None if rate is None or share is None else rate * share

    def chance_of(self, effect_ids: Sequence[int]) -> float:
        """β, of effects that exclude each other."""
        modes = {self.document.one(Effect, each).mode_id for each in effect_ids}
        effects = (effect for mode_id in modes for effect in self.results[mode_id].effects)
        return float(min(1, sum(exact(each.probability) for each in effects if each.id in effect_ids))) if modes else 1

    def fails_by_itself(self, mode: Mode) -> bool:
        """False where it is only the outcome of modes beneath it, so that its rate would count theirs again.

        A rate from the history leaves out the failures of the items beneath, and so is always the item's own.
        """
        if not self.analysis.lower_modes.get(mode.id):
            return True
        is_from_history = self.document.one(Item, mode.item_id).failure_rate is None
        own_causes = (each for each in self.analysis.causes_of[mode.id] if not (each.lower_mode_id or each.explains_id))
        return bool(self.mode_rate(mode)) and (is_from_history or any(own_causes))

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

    def failure_rate(self, failure: FunctionalFailure) -> Fraction | None:
        """The sum over the modes that lead to it, at any depth. None if there are none, or one has no rate."""
        chances, waiting = defaultdict[int, Fraction](Fraction), [(failure.id, Fraction(1))]
        while waiting:
            target, chance = waiting.pop()
            for mode_id, effect_ids in self.leads[target]:
                # A mode that gets there by two ways is counted once, by the likelier.
                if (through := chance * exact(self.chance_of(effect_ids))) > chances[mode_id]:
                    chances[mode_id] = through
                    waiting.append((mode_id, through))
        modes = [self.document.one(Mode, mode_id) for mode_id, chance in chances.items() if chance]
        rates = [(self.mode_rate(mode), chances[mode.id]) for mode in modes if self.fails_by_itself(mode)]
        if not rates or any(rate is None for rate, _ in rates):
            return None
        return sum(((rate or 0) * chance for rate, chance in rates), Fraction())

    def label(self, mode: Mode) -> str:
        return f"{self.document.one(Item, mode.item_id).name}: {mode.name}"

    def hours(self, stated: float | None) -> float:
        if hours := stated or self.mission:
            return hours
        raise InvalidInputError.at("hours", None, "Give the hours that the probabilities are over.")

    @cached_property
    def _history(self) -> PlantHistory:
        if self._scope is None:
            raise LookupError("There is no plant.")
        return PlantHistory(self._scope)
