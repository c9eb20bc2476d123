"""The formulas by which revisions were approved before approval stored the results.

They are wrong in the ways that each method notes, and stay only so that those revisions keep their figures.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from app.fmeca.analysis import Analysis, mean_loss
from app.fmeca.completeness import findings
from app.fmeca.document import Document
from app.fmeca.rates import Rates, exact, total
from app.fmeca.records import Item, Mode, Policy
from app.fmeca.schemas import Finding, ItemResult, ModeResult, ResolvedEffect
from app.methods.rcm import HOURS_A_YEAR, Facts

# So many pieces that no wear-out age is past the MTBF of one.
_COUNTLESS = 1e100
_LATER_FINDINGS = ("danger_not_stated", "avoids_too_little", "occurrence_understated", "rate_replaced", "loss_replaced")


class _FirstRates(Rates):
    def duty(self, item: Item) -> Fraction:
        """A λ from the history was reduced by the duty a second time."""
        return exact(item.duty_percent) / 100

    def typed(self, mode: Mode) -> Fraction | None:
        """Only the RCM decision used a policy's failures a year."""
        return None

    @cached_property
    def of_end_item(self) -> Fraction | None:
        """Items with a history but no mode were left out."""
        if given := self.document.settings.end_item_failure_rate:
            return exact(given)
        items = (item for item in self.document.all(Item) if item.failure_rate is not None or self.modes_of[item.id])
        return total(map(self.of_item, items)) or None


class FirstAnalysis(Analysis):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.rates = _FirstRates(document)

    def findings(self) -> list[Finding]:
        return [finding for finding in findings(self) if finding.kind not in _LATER_FINDINGS]

    def facts(self, result: ModeResult, policy: Policy) -> Facts:
        """No wear-out age was tested against the MTBF. The sums are in floating point, to give the same last digits."""
        failures, loss = policy.failures_a_year, policy.loss_per_failure
        if failures is None and result.failure_rate is not None and result.mode_ratio is not None:
            duty = self.document.one(Item, result.item_id).duty_percent / 100
            failures = result.failure_rate * result.mode_ratio * duty * HOURS_A_YEAR
        if loss is None and result.loss_per_failure is not None:
            loss = sum(each.probability * each.loss for each in result.effects if each.loss is not None)
        return replace(
            super().facts(result, policy), failures_a_year=failures, loss_per_failure=loss, quantity=_COUNTLESS
        )

    def occurrence_of(self, rate: Fraction) -> int | None:
        return None

    @cached_property
    def _scored_as_dangerous(self) -> set[int]:
        """An S of 9 or 10 made no mode a danger."""
        return set()

    def _loss_per_failure(self, mode: Mode, effects: list[ResolvedEffect]) -> float | None:
        """Only the RCM decision used a policy's loss."""
        return mean_loss(effects)

    def _item_result(self, item: Item) -> ItemResult:
        """An unknown Cr was given as 0."""
        result = super()._item_result(item)
        return result.model_copy(update={"numbers": {name: value or 0.0 for name, value in result.numbers.items()}})
