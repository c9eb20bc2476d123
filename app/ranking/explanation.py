"""One asset's rank in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from app.core.errors import InvalidInputError
from app.core.quantities import plain
from app.core.text import counted, figure
from app.methods import BandChange, Ranked
from app.methods.next_band import changes_of
from app.methods.totals import MEASURES, Measure
from app.plants.tree import AssetNode, asset_by_id
from app.ranking.records_behind import records_behind
from app.ranking.responses import describe_basis, describe_item
from app.ranking.schemas import BandChangeOut, Explanation, RecordsBehind
from app.ranking.service import Prioritisation, RankedList
from app.ranking.words import BAND_WORDS, FORMULA_WORDS, MEASURE_WORDS

_SCORES = {"severity": "a severity", "occurrence": "an occurrence", "detection": "a detection"}
_HAZARDS = {"health": "hurt people", "environment": "harm the environment"}


def explain(whole: Prioritisation, *, asset_id: int) -> Explanation:
    node, window = asset_by_id(whole.scope, asset_id), whole.window
    if node.level == "area":
        raise InvalidInputError.at("asset_id", asset_id, "An area has no rank. Rank its units instead.")
    ranked = whole.list_holding(node)
    item = ranked.item(node)
    if item is None:
        message = f"{node.code} was not in service from {window.start} to {window.end}. Choose another window."
        raise InvalidInputError.at("from", window.start, message)
    changes = changes_of(item, ranked.ranking, window=window, rules=ranked.rules)
    records = records_behind(whole, node)
    story = _Wording(whole, ranked, node, item)
    return Explanation(
        **dict(describe_basis(whole, ranked)),
        summary=story.summary(),
        reasons=[*story.history(records), *story.factors(), *story.band(), *story.notes(changes)],
        item=describe_item(whole, ranked, item),
        records=records,
        next_band=[story.change(change) for change in changes],
    )


@dataclass(frozen=True)
class _Wording:
    whole: Prioritisation
    ranked: RankedList
    node: AssetNode
    item: Ranked

    def summary(self) -> str:
        node, item, parent = self.node, self.item, self.ranked.parent
        title = node.code if node.name == node.code else f"{node.name} ({node.code})"
        size = len(self.ranked.ranking.items)
        among = f"{size:,} in {parent.code}" if parent else counted(size, "unit")
        band = ("provisionally " if item.provisional else "") + BAND_WORDS[item.band]
        return f"{title} is {band}, with RPN {item.score.rpn}: position {item.position} of {among}."

    def history(self, records: RecordsBehind) -> Iterator[str]:
        window, candidate = self.whole.window, self.item.candidate
        failures, downtime, cost = (
            self._amount(each, candidate.totals[each])
            if candidate.totals[each]
            else f"no recorded {MEASURE_WORDS[each]}"
            for each in MEASURES
        )
        sources = counted(records.failure_records, "failure record")
        if statistics := self.whole.totals.statistics_in(self.node):
            stated = counted(len(statistics), "statistics row")
            sources = f"{sources} and {stated}" if records.failure_records else stated
        yield f"From {window.start} to {window.end} it had {failures}, {downtime} and {cost}, from {sources}."
        if records.adding_no_failure:
            why = (
                "did not stop the unit, or only add cost or downtime"
                if self.node.level == "unit"
                else "only add cost or downtime"
            )
            yield f"Records that {why} count no failure: it has {records.adding_no_failure:,}."
        if records.replaced_by_statistics:
            yield f"Statistics stand in for {counted(records.replaced_by_statistics, 'more failure record')}."
        if self.whole.totals.is_partial(self.node):
            yield "Its statistics cover only a part of the window, and the rest counts as having no failures."
        in_service, rated = candidate.service_days(window), candidate.rated_days(window)
        if in_service < window.days:
            as_if = f", and is rated as if for {rated}, as its history is short" if rated > in_service else ""
            yield f"It was in service for {in_service:,} of the window's {window.days:,} days{as_if}."

    def factors(self) -> Iterator[str]:
        return self._so_factors() if self.item.score.formula == "SO" else self._sod_factors()

    def band(self) -> Iterator[str]:
        formula, rules = self.item.score.formula, self.ranked.rules
        limits = self.ranked.ranking.band_limits.get(formula)
        is_fixed = formula == "SOD" and rules.banding == "fixed"
        if self.item.candidate.retired:
            yield "It is retired, so it is non-critical whatever its RPN, and the others are ranked without it."
        elif limits and limits.band(self.item.score.rpn) is self.item.band:
            drawn = "" if is_fixed else f", which takes in the top {figure(float(rules.top_share) * 100)}% of the list,"
            yield (
                f"On this scale ({FORMULA_WORDS[formula]}), critical starts at RPN {limits.critical}{drawn} "
                f"and moderate at {limits.moderate}."
            )
        else:
            yield "With no failure, downtime or cost in the window, it is non-critical whatever its RPN."

    def notes(self, changes: list[BandChange]) -> Iterator[str]:
        if self.item.candidate.judgement.concerns_safety:
            yield "It is flagged for safety, whatever its band, as its assessment says that a failure can do harm."
        if (assessment := self.whole.assessment(self.node)) and assessment.reason:
            yield f"The assessment's reason: {assessment.reason}"
        if changes and self.item.score.formula == "SO":
            yield "The scales and bands are drawn from the list, so they may move too when its totals change."
        if not changes and not self.item.candidate.retired:
            yield "No change of one factor, nor of all its totals together, would move it to another band."

    def change(self, change: BandChange) -> BandChangeOut:
        if change.factor in _HAZARDS:
            cause = f"if a failure could {'' if change.value else 'not '}{_HAZARDS[change.factor]}"
        elif change.factor in _SCORES:
            cause = f"with {_SCORES[change.factor]} of {change.value} instead of {change.current}"
        elif measure := next((measure for measure in MEASURES if measure == change.factor), None):
            cause = f"with {self._amount(measure, change.value)} in the window instead of {figure(change.current)}"
        else:
            cause = f"with its failures, downtime and cost all at {change.value}% of what they are"
        verb = "rise" if change.direction == "up" else "fall"
        return BandChangeOut(
            direction=change.direction,
            factor=change.factor,
            current=plain(change.current),
            value=plain(change.value),
            rpn=change.rpn,
            band=change.band,
            text=f"It would {verb} to {BAND_WORDS[change.band]} (RPN {change.rpn}) {cause}.",
        )

    def _so_factors(self) -> Iterator[str]:
        score, judgement = self.item.score, self.item.candidate.judgement
        if self.item.provisional:
            yield "Its severity and detection are not both assessed, so it is ranked from its records alone."
        ranks = (score.occurrence, score.production_rank, score.cost_rank)
        for measure, value in zip(MEASURES, ranks, strict=True):
            scale, words = self.ranked.ranking.scales[measure], MEASURE_WORDS[measure]
            if scale.top is None or scale.step is None:
                yield f"It scores 1 of 5 for {words}, as no item in the list has any."
            else:
                origin = "set by experts" if scale.set_by == "expert" else "drawn from the list"
                yield (
                    f"It scores {value} of 5 for {words}, with {self._amount(measure, self.item.per_year[measure])} a "
                    f"year. The scale is {origin}: it rises by one for each {figure(scale.step)}, and reaches 5 at "
                    f"{figure(scale.top)}."
                )
        harms = " and ".join(words for name, words in _HAZARDS.items() if getattr(score, name))
        times = "tripled" if score.health and score.environment else "doubled"
        raised = f", {times} as a failure can {harms}" if harms else ""
        unassessed = "" if judgement.has_hazards_assessed else " Harm counts as none until it is assessed."
        yield (
            f"Its severity (S) is {score.severity}: the scores for downtime and cost, {score.production_rank} + "
            f"{score.cost_rank}{raised}.{unassessed}"
        )
        yield (
            "Its risk is that times the score for failures (O): "
            f"RPN = S × O = {score.severity} × {score.occurrence} = {score.rpn}."
        )

    def _sod_factors(self) -> Iterator[str]:
        score, candidate, wording = self.item.score, self.item.candidate, self.whole.scope.method.wording
        yield f"Its severity (S) is {score.severity}, as assessed: “{wording.severity[score.severity]}”."
        failures, days = candidate.totals.failures, candidate.rated_days(self.whole.window)
        pace = f"one failure in {figure(days / failures)} days" if failures else "no failure in the window"
        if candidate.judgement.occurrence is None:
            yield f"Its occurrence (O) is {score.occurrence}: {pace}."
        else:
            recorded = f"The records give {score.data_occurrence}: {pace}."
            yield f"Its occurrence (O) is {score.occurrence}, as assessed. {recorded}"
        if candidate.judgement.detected_too_late:
            yield f"Its detection (D) is {score.detection}, because the warning comes too late to act on."
        else:
            yield f"Its detection (D) is {score.detection}, as assessed: “{wording.detection[score.detection or 0]}”."
        product = f"{score.severity} × {score.occurrence} × {score.detection} = {score.rpn}"
        yield f"Its risk is the three multiplied: RPN = S × O × D = {product}."

    def _amount(self, measure: Measure, value: Fraction) -> str:
        plural, currency = "" if value == 1 else "s", self.whole.scope.plant.currency
        return {
            "failures": f"{figure(value)} failure{plural}",
            "downtime_hours": f"{figure(value)} hour{plural} of downtime",
            "repair_cost": f"{figure(value)}{f' {currency}' if currency else ''} of repair cost",
        }[measure]
