"""Which headings mean which field."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from app.core.errors import InvalidInputError
from app.core.resources import read_toml
from app.imports.fields import FIELDS
from app.sheets.headings import Heading, keys_of

# Lower is better. A field's own name comes before them all.
TIERS = {"preferred": 1, "usual": 2, "fallback": 3, "vague": 4}
OWN_NAME = 0

_BUILT_IN = Path(__file__).with_name("headings.toml")
_LISTS = (*TIERS, "with_unit", "hints", "not_hints")


class Vocabulary:
    def __init__(self, documents: Iterable[dict[str, dict[str, list[str]]]]) -> None:
        self._tiers: dict[str, dict[str, int]] = defaultdict(dict)
        self._words: dict[tuple[str, str], set[str]] = defaultdict(set)
        for document in documents:
            for field, lists in document.items():
                for name, headings in lists.items():
                    forms = {key for heading in headings for key in keys_of(heading)}
                    self._words[field, name] |= forms
                    if name in TIERS:
                        self._tiers[field] |= dict.fromkeys(forms, TIERS[name])
        for field in {*self._tiers, *(field for fields in FIELDS.values() for field in fields)} - {"area"}:
            # "Area" has too many meanings to be read unasked.
            self._tiers[field] = dict.fromkeys(keys_of(field), OWN_NAME) | self._tiers[field]
        self._tiers["code"] = self._tiers["asset"] | self._tiers["code"]
        self._forms = {form for forms in self._tiers.values() for form in forms}
        self._forms |= self._words["downtime_hours", "with_unit"] | self._words["repair_cost", "with_unit"]

    def knows(self, heading: Heading) -> bool:
        return any(not self._forms.isdisjoint(keys) for keys in heading.forms)

    def tier(self, field: str, heading: Heading) -> int | None:
        """How well a heading fits a field, or None if it does not."""
        known = self._tiers.get(field, {})
        # Only a quantity has a unit: elsewhere "Machine hours" would pass for "Machine".
        has_unit = field in ("downtime_hours", "repair_cost") or (heading.is_utc and field.endswith("_at"))
        for keys in heading.forms if has_unit else heading.forms[:1]:
            if not self._is_own_unit(field, heading):
                return None
            if tiers := [known[key] for key in keys if key in known]:
                return tiers[0]
            if self._has_unit_of(field, heading) and not self._words[field, "with_unit"].isdisjoint(keys):
                return TIERS["usual"]
        return None

    def hints_at(self, field: str, heading: Heading) -> bool:
        has_sign = heading.words & self._words[field, "hints"] or self._has_unit_of(field, heading)
        return bool(has_sign) and not heading.words & self._words[field, "not_hints"]

    def is_quantity(self, heading: Heading) -> bool:
        return any(self.tier(field, heading) is not None for field in ("downtime_hours", "repair_cost"))

    @staticmethod
    def _has_unit_of(field: str, heading: Heading) -> bool:
        unit = {"downtime_hours": heading.time_unit, "repair_cost": heading.currency}.get(field)
        return unit is not None and unit != "days" and len(heading.words) > 1

    def words(self, field: str) -> set[str]:
        return self._words[field, "usual"]

    @staticmethod
    def _is_own_unit(field: str, heading: Heading) -> bool:
        """Downtime in dollars is the cost of lost output, and cost by the hour is a rate."""
        if field == "downtime_hours":
            return heading.currency is None
        return field != "repair_cost" or heading.time_unit is None or heading.multiplier > 1


@cache
def load_vocabulary(extra: Path | None = None) -> Vocabulary:
    built_in = tomllib.loads(_BUILT_IN.read_text(encoding="utf-8"))
    known = {*built_in, *(field for fields in FIELDS.values() for field in fields)}
    return Vocabulary([built_in, _read_headings_file(extra, known)] if extra else [built_in])


def _read_headings_file(path: Path, known: set[str]) -> dict[str, Any]:
    def wrong(message: str) -> InvalidInputError:
        return InvalidInputError.at("VITALFEW_HEADINGS_FILE", str(path), message)

    document = read_toml(path, setting="VITALFEW_HEADINGS_FILE")
    for field, lists in document.items():
        if field not in known or not isinstance(lists, dict):
            raise wrong(f"There is no field [{field}]. The fields are: {', '.join(sorted(known))}.")
        for name, headings in lists.items():
            if name not in _LISTS or not isinstance(headings, list) or any(type(each) is not str for each in headings):
                raise wrong(f"[{field}] {name} must be one of {', '.join(_LISTS)}, and hold a list of headings.")
    return document
