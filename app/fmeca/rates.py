"""How often a study's items and modes fail. Every result, decision and linked analysis takes its rates from here."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache

from app.fmeca.document import Document
from app.fmeca.records import Cause, Effect, Item, Mode, Policy
from app.methods.rcm import HOURS_A_YEAR
from app.methods.totals import exact as _exact

# A study repeats the same few numbers many times.
exact = lru_cache(maxsize=4096)(_exact)


def total(rates: Iterable[Fraction | None]) -> Fraction:
    """Of those that are known."""
    return sum(filter(None, rates), Fraction())


class Rates:
    """λ is as given or seen. Every other rate is per calendar hour, so it holds the duty."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.modes_of, self.causes_of = document.grouped(Mode, "item_id"), document.grouped(Cause)
        self.policies = {policy.mode_id: policy for policy in reversed(document.all(Policy))}
        self._item_rates: dict[int, Fraction | None] = {}

    def failure_rate(self, item: Item) -> Fraction | None:
        """λ. A history with no failure gives no rate: zero would say that the item cannot fail."""
        if item.failure_rate is not None:
            return exact(item.failure_rate)
        if item.history_failures and item.history_hours:
            return exact(item.history_failures) / exact(item.history_hours)
        return None

    def duty(self, item: Item) -> Fraction:
        """The history's hours are calendar hours, so its λ holds the duty already."""
        return Fraction(1) if item.failure_rate is None else exact(item.duty_percent) / 100

    def share(self, mode: Mode) -> Fraction | None:
        """α: as given, else from the history's codes. A lone mode has all of its item's failures."""
        if mode.mode_ratio is not None:
            return exact(mode.mode_ratio)
        if mode.history_failures and mode.history_of_failures:
            return exact(mode.history_failures) / exact(mode.history_of_failures)
        return Fraction(1) if len(self.modes_of[mode.item_id]) == 1 else None

    def of_mode(self, mode: Mode) -> Fraction | None:
        typed = self.typed(mode)
        return self.from_item(mode) if typed is None else typed

    def typed(self, mode: Mode) -> Fraction | None:
        """From the failures a year in the mode's policy."""
        policy = self.policies.get(mode.id)
        return (
            None if policy is None or policy.failures_a_year is None else exact(policy.failures_a_year) / HOURS_A_YEAR
        )

    def from_item(self, mode: Mode) -> Fraction | None:
        """α × λ × duty."""
        rate, share = self._with_duty(self.document.one(Item, mode.item_id)), self.share(mode)
        return None if rate is None or share is None else rate * share

    def of_item(self, item: Item) -> Fraction | None:
        """Its own, without the items beneath it. A rate typed for a mode replaces that mode's part of λ."""
        rate, modes = self._with_duty(item), self.modes_of[item.id]
        if all(self.typed(mode) is None for mode in modes):
            return rate
        replaced = total(map(self.from_item, modes))
        unshared = total(self.typed(mode) for mode in modes if self.share(mode) is None)
        return total(map(self.of_mode, modes)) + max(Fraction(0), total([rate]) - replaced - unshared)

    @cached_property
    def of_end_item(self) -> Fraction | None:
        """The sum over all items, whether or not they have modes, with each failure counted once."""
        if given := self.document.settings.end_item_failure_rate:
            return exact(given)
        # What took the place of a retired part has its failures now.
        present = (item for item in self.document.all(Item) if not item.history_ended or self.modes_of[item.id])
        rate = total(self.of_item(item) for item in present if item.id not in self._broken_down)
        for upper_id, lower_ids in self.lower_modes.items():
            upper, *lower = (self.document.one(Mode, each) for each in (upper_id, *set(lower_ids)))
            if not self.fails_by_itself(upper):
                rate -= min(total([self.of_mode(upper)]), total(map(self.of_mode, lower)))
        return rate if rate > 0 else None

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
        return dict(lower)

    def fails_by_itself(self, mode: Mode) -> bool:
        """False where it is only the outcome of modes beneath it, so that its rate would count theirs again.

        A rate from the history leaves out the failures of the items beneath, and so is always the item's own.
        """
        if mode.id not in self.lower_modes:
            return True
        item = self.document.one(Item, mode.item_id)
        is_from_history = item.failure_rate is None and self.failure_rate(item) is not None
        own_causes = (each for each in self.causes_of[mode.id] if not (each.lower_mode_id or each.explains_id))
        return bool(self.of_mode(mode)) and (is_from_history or any(own_causes))

    def _with_duty(self, item: Item) -> Fraction | None:
        if item.id not in self._item_rates:
            rate = self.failure_rate(item)
            self._item_rates[item.id] = None if rate is None else rate * self.duty(item)
        return self._item_rates[item.id]

    @cached_property
    def _broken_down(self) -> set[int]:
        """Items with a history and no modes, whose parts are no assets and have a given λ.

        The CMMS books the failures of such parts on the item, so the two rates count the same failures.
        """
        found = set()
        for part in self.document.all(Item):
            if part.failure_rate is not None and not part.asset:
                above = self.document.get(Item, part.parent_id)
                while above and not above.asset:
                    above = self.document.get(Item, above.parent_id)
                if above and above.failure_rate is None and not self.modes_of[above.id]:
                    found.add(above.id)
        return found
