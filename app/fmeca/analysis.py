"""Computes a study's results from its records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from math import prod

from app.fmeca.document import Document
from app.fmeca.records import Cause, Effect, Function, FunctionalFailure, Item, Mode
from app.fmeca.schemas import ItemResult, ModeResult, ResolvedEffect, ScoredCause
from app.methods import criticality
from app.methods.totals import exact as _exact

# A study repeats the same few numbers many times.
exact = lru_cache(maxsize=4096)(_exact)


class Analysis:
    def __init__(self, document: Document) -> None:
        self.document, self.settings = document, document.settings
        self.modes_of = document.grouped(Mode, "item_id")
        self.causes_of, self.effects_of = document.grouped(Cause), document.grouped(Effect)
        self._exact_numbers: dict[int, Fraction] = {}

    def failure_rate(self, item: Item) -> Fraction | None:
        """λ. A history with no failure gives no rate: zero would say that the item cannot fail."""
        if item.failure_rate is not None:
            return exact(item.failure_rate)
        return (
            exact(item.history_failures) / exact(item.history_hours)
            if item.history_failures and item.history_hours
            else None
        )

    def share(self, mode: Mode) -> Fraction | None:
        """α: as given, else from the history's codes. A lone mode has all of its item's failures."""
        if mode.mode_ratio is not None:
            return exact(mode.mode_ratio)
        if mode.history_failures and mode.history_of_failures:
            return exact(mode.history_failures) / exact(mode.history_of_failures)
        return Fraction(1) if len(self.modes_of[mode.item_id]) == 1 else None

    @cached_property
    def end_item_rate(self) -> Fraction | None:
        if self.settings.end_item_failure_rate:
            return exact(self.settings.end_item_failure_rate)
        # The draft has an item for every asset. One that only has a history counts once it is analysed.
        items = (item for item in self.document.all(Item) if item.failure_rate is not None or self.modes_of[item.id])
        return (
            sum(((self.failure_rate(item) or 0) * exact(item.duty_percent) / 100 for item in items), Fraction()) or None
        )

    @cached_property
    def modes(self) -> list[ModeResult]:
        return [result for item in self.document.all(Item) for result in self._results(item)]

    @cached_property
    def results_of(self) -> dict[int, list[ModeResult]]:
        by_item = defaultdict(list)
        for result in self.modes:
            by_item[result.item_id].append(result)
        return by_item

    @cached_property
    def matrix(self) -> dict[tuple[str | None, str | None], list[ModeResult]]:
        """The modes at each level of probability and category."""
        cells: dict[tuple[str | None, str | None], list[ModeResult]] = defaultdict(list)
        for result in self.modes:
            cells[result.probability_level, result.category].append(result)
        return cells

    @cached_property
    def items(self) -> list[ItemResult]:
        """By best priority, then the worst category among their modes of that priority, then Cr in that category."""
        categories = self.settings.categories
        results = [self._item_result(item) for item in self.document.all(Item) if self.results_of[item.id]]
        return sorted(
            results,
            key=lambda each: (
                each.priority or 4,
                categories.index(each.category) if each.category else len(categories),
                -each.numbers.get(each.category or "", 0),
            ),
        )

    @cached_property
    def lower_modes(self) -> dict[int, list[int]]:
        """For each mode, the modes that lead to it: those whose effect it is, and those that are its causes."""
        lower = defaultdict(list)
        for effect in self.document.all(Effect):
            if effect.upper_mode_id:
                lower[effect.upper_mode_id].append(effect.mode_id)
        for cause in self.document.all(Cause):
            if cause.lower_mode_id:
                lower[cause.mode_id].append(cause.lower_mode_id)
        return lower

    @cached_property
    def _ends(self) -> dict[int, tuple[str, str | None]]:
        """Each mode's category, with the end effect that it is set on. The worst passes down the chain first."""
        own = defaultdict(list)
        for effect in self.document.all(Effect):
            own[effect.category].append((effect.mode_id, effect.end_effect))
            if failure := self.document.get(FunctionalFailure, effect.functional_failure_id):
                own[failure.category].append((effect.mode_id, failure.name))
        for mode in self.document.all(Mode):
            if failure := self.document.get(FunctionalFailure, mode.functional_failure_id):
                own[failure.category].append((mode.id, failure.name))
        ends: dict[int, tuple[str, str | None]] = {}
        for category in self.settings.categories:
            waiting = own[category][::-1]
            while waiting:
                mode_id, text = waiting.pop()
                if mode_id not in ends:
                    ends[mode_id] = (category, text)
                    waiting += [(lower, text) for lower in self.lower_modes.get(mode_id, ())]
        return ends

    def _results(self, item: Item) -> Iterator[ModeResult]:
        settings, rate = self.settings, self.failure_rate(item)
        all_failures = None
        if rate is not None:
            all_failures = criticality.expected_failures(
                share=1, failure_rate=rate, mission_hours=settings.mission, duty_percent=item.duty_percent
            )
        whole = self.end_item_rate and self.end_item_rate * exact(settings.mission)
        for mode in self.modes_of[item.id]:
            share, category = self.share(mode), self._ends.get(mode.id, (None, None))[0]
            effects, chances = self._effects(mode)
            worst = [chance for effect, chance in zip(effects, chances, strict=True) if effect.category == category]
            beta = _summed(worst) if worst else Fraction(1)
            number = relative = probability = None
            level = priority_level = mode.given_level
            if share is not None and all_failures is not None:
                failures = share * all_failures
                probability = criticality.mode_probability(failures)
                number = self._exact_numbers[mode.id] = criticality.criticality_number(
                    failures, effect_probability=beta
                )
                relative = number / whole if whole else None
                level = criticality.probability_level(Fraction(probability))
                priority_level = level if relative is None else criticality.probability_level(relative)
            column = settings.categories.index(category) if category else None
            losses = outcomes(effects)
            causes, failure = self._causes(mode), self.document.get(FunctionalFailure, mode.functional_failure_id)
            function = self.function_of(mode)
            has_after = any(cause.rpn_after for cause in causes)
            yield ModeResult(
                id=mode.id,
                version=mode.version,
                item_id=item.id,
                item=item.name,
                code=mode.code,
                name=mode.name,
                function=function.name if function else None,
                functional_failure=failure.name if failure else None,
                failures=mode.history_failures,
                downtime_hours=mode.history_downtime_hours,
                repair_cost=mode.history_repair_cost,
                failure_rate=_float(rate),
                mode_ratio=_float(share),
                effect_probability=_ratio(beta),
                category=category,
                category_numeral=settings.numeral(category),
                probability=probability,
                probability_level=level,
                analysis_rank=settings.ranks[level][column] if level and column is not None else None,
                criticality_number=_float(number),
                relative_criticality=_float(relative),
                priority=settings.priorities[priority_level][column] if priority_level and column is not None else None,
                expected_loss=criticality.expected_loss(probability, losses)
                if losses and probability is not None
                else None,
                rpn=max((cause.rpn for cause in causes if cause.rpn), default=None),
                rpn_after=max(cause.rpn_after or cause.rpn or 0 for cause in causes) if has_after else None,
                causes=causes,
                effects=effects,
            )

    def function_of(self, mode: Mode) -> Function | None:
        failure = self.document.get(FunctionalFailure, mode.functional_failure_id)
        return self.document.get(Function, failure.function_id if failure else mode.function_id)

    def _effects(self, mode: Mode) -> tuple[list[ResolvedEffect], list[Fraction]]:
        """With each one's probability. What the stated ones leave goes to the worst of the others, to be safe."""
        effects, categories = self.effects_of[mode.id], self.settings.categories
        found = [self._category_of(effect) for effect in effects]
        chances = [exact(effect.probability or 0) for effect in effects]
        if unstated := [index for index, effect in enumerate(effects) if effect.probability is None]:
            worst = min(unstated, key=lambda index: (*categories, None).index(found[index]))
            chances[worst] = max(Fraction(0), 1 - sum(chances, Fraction()))
        return list(map(self._resolved, effects, found, chances)), chances

    def _category_of(self, effect: Effect) -> str | None:
        if not effect.upper_mode_id and not effect.functional_failure_id:
            return effect.category
        failure = self.document.get(FunctionalFailure, effect.functional_failure_id)
        inherited = self._ends.get(effect.upper_mode_id or 0, (None, None))[0]
        found = {effect.category, inherited, failure.category if failure else None}
        return next((each for each in self.settings.categories if each in found), None)

    def _resolved(self, effect: Effect, category: str | None, chance: Fraction) -> ResolvedEffect:
        upper = self.document.get(Mode, effect.upper_mode_id)
        failure = self.document.get(FunctionalFailure, effect.functional_failure_id)
        end = self._ends.get(effect.upper_mode_id or 0, (None, None))[1]
        return ResolvedEffect(
            id=effect.id,
            local_effect=effect.local_effect,
            next_effect=effect.next_effect or (upper.name if upper else None),
            end_effect=effect.end_effect or end or (failure.name if failure else None),
            category=category,
            probability=_ratio(chance),
            loss=effect.loss,
        )

    def _causes(self, mode: Mode) -> list[ScoredCause]:
        worst = max((effect.severity or 0 for effect in self.effects_of[mode.id]), default=0) or None
        scored = []
        for cause, depth in in_why_order(self.causes_of[mode.id]):
            severity, occurrence, detection = before = (cause.severity or worst, cause.occurrence, cause.detection)
            given = (cause.severity_after, cause.occurrence_after, cause.detection_after)
            after = _product([new or old for new, old in zip(given, before, strict=True)]) if any(given) else None
            scores = {"severity": severity, "occurrence": occurrence, "detection": detection}
            scored.append(
                ScoredCause(id=cause.id, name=cause.name, depth=depth, rpn=_product(before), rpn_after=after, **scores)
            )
        return scored

    def _item_result(self, item: Item) -> ItemResult:
        results, categories = self.results_of[item.id], self.settings.categories
        priority = min((each.priority for each in results if each.priority), default=None)
        found = {each.category for each in results if each.priority == priority}
        sums = dict.fromkeys(categories, Fraction())
        counted = [each for each in results if each.category and each.id in self._exact_numbers]
        for each in counted:
            sums[each.category or ""] += self._exact_numbers[each.id]
        return ItemResult(
            item_id=item.id,
            item=item.name,
            priority=priority,
            category=next((each for each in categories if each in found), None),
            failure_rate=_float(self.failure_rate(item)),
            numbers={category: float(total) for category, total in sums.items()},
            modes_without_number=len(results) - len(counted),
        )


def in_why_order(causes: Sequence[Cause]) -> list[tuple[Cause, int]]:
    """Each cause, followed by those that explain it, with its depth. Any in a loop come last, at depth 0."""
    explaining = defaultdict(list)
    for cause in causes:
        explaining[cause.explains_id].append(cause)
    ordered: dict[int, tuple[Cause, int]] = {}
    waiting = [(cause, 1) for cause in reversed(explaining[None])]
    while waiting:
        cause, depth = ordered[waiting[-1][0].id] = waiting[-1]
        waiting[-1:] = [(deeper, depth + 1) for deeper in reversed(explaining[cause.id])]
    return [*ordered.values(), *((cause, 0) for cause in causes if cause.id not in ordered)]


def _product(scores: Sequence[int | None]) -> int | None:
    return prod(score or 0 for score in scores) or None


def _float(value: Fraction | None) -> float | None:
    return None if value is None else _ratio(value)


def _ratio(value: Fraction) -> float:
    """Quicker than float(), which a study would call several times for each mode."""
    numerator, denominator = value.as_integer_ratio()
    return numerator / denominator


def outcomes(effects: list[ResolvedEffect]) -> list[tuple[float, float]]:
    """Each effect's probability and loss. None at all if one that can happen has no loss: a part would pass for all."""
    if any(effect.loss is None and effect.probability for effect in effects):
        return []
    return [(effect.probability, effect.loss) for effect in effects if effect.loss is not None]


def _summed(chances: list[Fraction]) -> Fraction:
    return chances[0] if len(chances) == 1 else min(sum(chances, Fraction()), Fraction(1))
