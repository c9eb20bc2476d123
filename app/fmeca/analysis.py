"""Computes a study's results from its records."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from functools import cached_property
from math import prod

from app.fmeca.document import Document
from app.fmeca.rates import Rates, exact
from app.fmeca.records import Cause, Effect, FunctionalFailure, Item, Mode, Policy
from app.fmeca.schemas import Finding, ItemResult, ModeDecision, ModeResult, ResolvedEffect, ScoredCause
from app.methods import criticality
from app.methods.rcm import HOURS_A_YEAR, Facts, decide
from app.methods.scores import OCCURRENCE_DAYS, SAFETY_SEVERITY, occurrence_score
from app.methods.totals import Number


class Analysis:
    # The check as it stood at approval, where these are the results of an approved revision.
    approved_findings: list[Finding] | None = None

    def __init__(self, document: Document, *, occurrence_days: Sequence[Number] = OCCURRENCE_DAYS) -> None:
        """`occurrence_days` is the plant's scale of O."""
        self.document, self.settings, self._occurrence_days = document, document.settings, occurrence_days
        self.rates = Rates(document)
        self.modes_of, self.causes_of, self.effects_of = (
            self.rates.modes_of,
            self.rates.causes_of,
            document.grouped(Effect),
        )
        self._exact_numbers: dict[int, Fraction] = {}

    @cached_property
    def end_item_rate(self) -> float | None:
        return _float(self.rates.of_end_item)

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
    def relative_matrix(self) -> dict[tuple[str | None, str | None], list[ModeResult]]:
        """The same by the level of relative criticality, from which priorities come."""
        cells: dict[tuple[str | None, str | None], list[ModeResult]] = defaultdict(list)
        for result in self.modes:
            cells[self._priority_level(result), result.category].append(result)
        return cells

    def _priority_level(self, result: ModeResult) -> str | None:
        if result.relative_criticality is None:
            return result.probability_level
        # Rounded, so that a share that is 0.2 on paper stays on the level that gave its priority.
        return criticality.probability_level(min(Fraction(f"{result.relative_criticality:.14g}"), Fraction(1)))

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
                -(each.numbers.get(each.category or "") or 0),
            ),
        )

    @cached_property
    def decisions(self) -> dict[int, ModeDecision]:
        """For each mode that has a policy record."""
        policies = self.rates.policies
        return {each.id: self._decision(each, policies[each.id]) for each in self.modes if each.id in policies}

    def facts(self, result: ModeResult, policy: Policy) -> Facts:
        is_dangerous = result.category == "catastrophic" or result.id in self._scored_as_dangerous
        given = {each.name: getattr(policy, each.name) for each in fields(Facts) if hasattr(policy, each.name)}
        return replace(
            Facts(**given),
            failures_a_year=result.failures_a_year,
            loss_per_failure=result.loss_per_failure,
            quantity=self.document.one(Item, result.item_id).quantity,
            safety=policy.safety or (is_dangerous and not policy.environmental),
        )

    def endangers(self, result: ModeResult) -> bool:
        """Whether the mode can harm people or the environment, as far as the study says."""
        if decision := self.decisions.get(result.id):
            return decision.endangers
        return result.category == "catastrophic" or result.id in self._scored_as_dangerous

    def _decision(self, result: ModeResult, policy: Policy) -> ModeDecision:
        facts = self.facts(result, policy)
        proposal = decide(facts)
        at_interval = decide(facts, interval_hours=policy.interval_hours) if policy.interval_hours else proposal
        return ModeDecision(
            consequence=facts.consequence,
            endangers=facts.endangers,
            proposed=proposal.proposed,
            trials=list(proposal.trials),
            chosen=next((trial for trial in at_interval.trials if trial.policy == policy.choice), None),
        )

    @cached_property
    def _scored_as_dangerous(self) -> set[int]:
        """The modes with an S of 9 or 10, and all that lead to them. A study's own scales may mean anything by it."""
        if self.settings.scales == "custom":
            return set()
        scored: list[Cause | Effect] = [*self.document.all(Cause), *self.document.all(Effect)]
        waiting = [each.mode_id for each in scored if (each.severity or 0) >= SAFETY_SEVERITY]
        found = set()
        while waiting:
            if (mode_id := waiting.pop()) not in found:
                found.add(mode_id)
                waiting += self.rates.lower_modes.get(mode_id, ())
        return found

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
                    waiting += [(lower, text) for lower in self.rates.lower_modes.get(mode_id, ())]
        return ends

    def _results(self, item: Item) -> Iterator[ModeResult]:
        settings, rates, mission = self.settings, self.rates, exact(self.settings.mission)
        whole = rates.of_end_item and rates.of_end_item * mission
        for mode in self.modes_of[item.id]:
            rate, category = rates.of_mode(mode), self._ends.get(mode.id, (None, None))[0]
            effects, chances = self._effects(mode)
            worst = [chance for effect, chance in zip(effects, chances, strict=True) if effect.category == category]
            beta = _sum_of_chances(worst) if worst else Fraction(1)
            number = relative = probability = None
            level = priority_level = mode.given_level
            if rate is not None:
                failures = rate * mission
                probability = criticality.mode_probability(failures)
                number = self._exact_numbers[mode.id] = criticality.criticality_number(
                    failures, effect_probability=beta
                )
                relative = number / whole if whole else None
                level = priority_level = criticality.probability_level(Fraction(probability))
                if relative is not None:
                    priority_level = criticality.probability_level(min(relative, Fraction(1)))
            column = settings.categories.index(category) if category else None
            loss, failures_a_year = self._loss_per_failure(mode, effects), _float(rate and rate * HOURS_A_YEAR)
            policy = rates.policies.get(mode.id)
            losses_a_year = policy.demands_a_year if policy and policy.hidden else failures_a_year
            proposed = None if rate is None else self.occurrence_of(rate)
            causes, failure = (
                self._causes(mode, proposed),
                self.document.get(FunctionalFailure, mode.functional_failure_id),
            )
            function = self.document.function_of(mode)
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
                failure_rate=_float(rates.failure_rate(item)),
                mode_ratio=_float(rates.share(mode)),
                failures_a_year=failures_a_year,
                effect_probability=float(beta),
                category=category,
                category_numeral=settings.numeral(category),
                probability=probability,
                probability_level=level,
                analysis_rank=settings.ranks[level][column] if level and column is not None else None,
                criticality_number=_float(number),
                relative_criticality=_float(relative),
                priority=settings.priorities[priority_level][column] if priority_level and column is not None else None,
                loss_per_failure=loss,
                expected_loss=None if loss is None or probability is None else probability * loss,
                loss_a_year=None if loss is None or losses_a_year is None else losses_a_year * loss,
                proposed_occurrence=proposed,
                rpn=max((cause.rpn for cause in causes if cause.rpn), default=None),
                rpn_after=max(cause.rpn_after or cause.rpn or 0 for cause in causes) if has_after else None,
                causes=causes,
                effects=effects,
            )

    def occurrence_of(self, rate: Fraction) -> int | None:
        """The O that failures per hour give on the study's scales. A study's own scales have no formula."""
        settings = self.settings
        if settings.scales == "gost":
            life = exact(settings.service_life_hours or settings.mission)
            return criticality.gost_occurrence_score(criticality.mode_probability(rate * life))
        return occurrence_score(rate * 24, days=1, limits=self._occurrence_days) if settings.scales == "plant" else None

    def _loss_per_failure(self, mode: Mode, effects: list[ResolvedEffect]) -> float | None:
        policy = self.rates.policies.get(mode.id)
        return policy.loss_per_failure if policy and policy.loss_per_failure is not None else mean_loss(effects)

    def _effects(self, mode: Mode) -> tuple[list[ResolvedEffect], list[Fraction]]:
        """With each one's probability. What the stated ones leave goes to the worst of the others, to be safe."""
        effects, categories = self.effects_of[mode.id], self.settings.categories
        found = [self._category_of(effect) for effect in effects]
        chances = [exact(effect.probability or 0) for effect in effects]
        if unstated := [index for index, effect in enumerate(effects) if effect.probability is None]:
            worst = min(unstated, key=lambda index: (*categories, None).index(found[index]))
            chances[worst] = max(Fraction(0), 1 - sum(chances, Fraction()))
        return list(map(self._resolve_effect, effects, found, chances)), chances

    def _category_of(self, effect: Effect) -> str | None:
        if not effect.upper_mode_id and not effect.functional_failure_id:
            return effect.category
        failure = self.document.get(FunctionalFailure, effect.functional_failure_id)
        inherited = self._ends.get(effect.upper_mode_id or 0, (None, None))[0]
        found = {effect.category, inherited, failure.category if failure else None}
        return next((each for each in self.settings.categories if each in found), None)

    def _resolve_effect(self, effect: Effect, category: str | None, chance: Fraction) -> ResolvedEffect:
        upper = self.document.get(Mode, effect.upper_mode_id)
        failure = self.document.get(FunctionalFailure, effect.functional_failure_id)
        end = self._ends.get(effect.upper_mode_id or 0, (None, None))[1]
        return ResolvedEffect(
            id=effect.id,
            local_effect=effect.local_effect,
            next_effect=effect.next_effect or (upper.name if upper else None),
            end_effect=effect.end_effect or end or (failure.name if failure else None),
            category=category,
            probability=float(chance),
            loss=effect.loss,
        )

    def _causes(self, mode: Mode, proposed_occurrence: int | None) -> list[ScoredCause]:
        worst = max((effect.severity or 0 for effect in self.effects_of[mode.id]), default=0) or None
        scored = []
        for cause, depth in in_why_order(self.causes_of[mode.id]):
            of_mode = proposed_occurrence if cause.takes_mode_occurrence and cause.detection else None
            before = (cause.severity or worst, cause.occurrence or of_mode, cause.detection)
            severity, occurrence, detection = before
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
        lacking = {each.category for each in results if each.id not in self._exact_numbers}
        unknown = lacking - {each.category for each in counted}
        return ItemResult(
            item_id=item.id,
            item=item.name,
            priority=priority,
            category=next((each for each in categories if each in found), None),
            failure_rate=_float(self.rates.failure_rate(item)),
            numbers={category: None if category in unknown else float(total) for category, total in sums.items()},
            incomplete=[category for category in categories if category in lacking],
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
    return None if value is None else float(value)


def mean_loss(effects: list[ResolvedEffect]) -> float | None:
    """Of one failure. Unknown if an effect that can happen has no loss: a part would pass for all."""
    known = [effect for effect in effects if effect.loss is not None]
    if not known or any(effect.loss is None and effect.probability for effect in effects):
        return None
    return float(sum(exact(effect.probability) * exact(effect.loss or 0) for effect in known))


def _sum_of_chances(chances: list[Fraction]) -> Fraction:
    return chances[0] if len(chances) == 1 else min(sum(chances, Fraction()), Fraction(1))
