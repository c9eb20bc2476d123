"""Judges a row as the headings, and the kind of file that they make."""

from collections.abc import Sequence

from app.imports.columns.matching import names_all_required
from app.imports.columns.vocabulary import Vocabulary
from app.imports.fields import FIELDS, REQUIRED, Kind, asset_field
from app.imports.profile_schemas import Profile, listed
from app.imports.rejected import REJECTION_HEADINGS
from app.sheets.grid import Cell, Grid, text_of
from app.sheets.headings import parse_heading, skeleton
from app.sheets.layout import find_table
from app.sheets.table import Table

# What sets a kind of file apart from a log of failures.
_TELLING: dict[Kind, tuple[str, ...]] = {
    "statistics": ("failures", "period_start"),
    "assessments": ("health", "environment", "severity", "detection"),
    "assets": ("parent", "level"),
}
# Columns of our own exports that cannot be imported.
_READ_ONLY = {*map(skeleton, ("id", "former_codes", "child_count", "made_by_coding", "assessed_at", "assessed_by"))}


class HeaderJudge:
    def __init__(self, profile: Profile, vocabulary: Vocabulary) -> None:
        self._profile, self._vocabulary = profile, vocabulary
        self._named = {skeleton(heading) for headings in profile.columns.values() for heading in listed(headings)}
        self._is_all_named = names_all_required(profile)
        self._found: dict[tuple[tuple[Cell, ...], Kind], set[str]] = {}
        self._kinds = [profile.kind] if "kind" in profile.model_fields_set or profile.columns else list(FIELDS)

    def score(self, row: Sequence[Cell]) -> int:
        named = self._named_in(row) if self._named else 0
        return named if self._is_all_named else named + max(len(self._fields_in(row, kind)) for kind in self._kinds)

    def is_enough(self, row: Sequence[Cell]) -> bool:
        has_named = not self._named or self._named_in(row) == len(self._named)
        if self._is_all_named or not has_named:
            return has_named
        kind = self.kind_of(row)
        found = self._fields_in(row, kind) | self._profile.constants.keys() | self._profile.columns.keys()
        has_asset = bool(found & {asset_field(kind), "unit"})
        return has_asset and found >= set(REQUIRED[kind]) and len(found) > 1

    def kind_of(self, row: Sequence[Cell]) -> Kind:
        """A file holds failures unless the profile says otherwise, or every one of its headings does."""
        headings = [text for cell in row if (text := text_of(cell).strip()) and text not in REJECTION_HEADINGS]
        if len(self._kinds) > 1:
            for kind, telling in _TELLING.items():
                found = self._fields_in(row, kind)
                is_whole = all(self._fields_in([each], kind) or skeleton(each) in _READ_ONLY for each in headings)
                is_log = "occurred_at" in self._fields_in(row, "failures") and "failures" not in found
                if is_whole and not is_log and found & set(telling) and found >= set(REQUIRED[kind]):
                    return kind
        return self._profile.kind

    def is_quantity(self, heading: str) -> bool:
        return self._vocabulary.is_quantity(parse_heading(heading))

    def likely_kind(self, row: Sequence[Cell]) -> Kind | None:
        """Another kind that some of the headings point to, for advice."""
        return next((kind for kind, telling in _TELLING.items() if self._fields_in(row, kind) & set(telling)), None)

    def _named_in(self, row: Sequence[Cell]) -> int:
        forms = [skeleton(text_of(cell)[:300]) for cell in row]
        numbered = (
            {f"{form}{number}" for form in forms for number in range(1, forms.count(form) + 1)}
            if len(forms) < 300
            else set()
        )
        return len(
            self._named & {*forms, *numbered, *(f"column{index + 1}" for index, form in enumerate(forms) if not form)}
        )

    def _fields_in(self, row: Sequence[Cell], kind: Kind) -> set[str]:
        key = (tuple(row), kind)
        if key not in self._found:
            self._found[key] = self._look_for_fields(row, kind)
        return self._found[key]

    def _look_for_fields(self, row: Sequence[Cell], kind: Kind) -> set[str]:
        headings = [parse_heading(text) for cell in row if (text := text_of(cell).strip()) and not text[0].isdigit()]
        headings = list(filter(self._vocabulary.knows, headings))
        return {
            name for heading in headings for name in FIELDS[kind] if self._vocabulary.tier(name, heading) is not None
        }


def table_in(grids: Sequence[Grid], profile: Profile, judge: HeaderJudge, *, header_row: int | None = None) -> Table:
    is_resent = holds_rejected_rows(grids)
    return find_table(
        grids,
        score=judge.score,
        is_enough=judge.is_enough,
        is_quantity=judge.is_quantity,
        sheets=[] if is_resent else sheets_of(profile),
        like_sheets=profile.like_sheets,
        header_row=header_row or (None if is_resent else profile.header_row),
    )


def holds_rejected_rows(grids: Sequence[Grid]) -> bool:
    """Such a table has its headings on top, wherever the file that they came from had them."""
    return any(REJECTION_HEADINGS[0] in row for grid in grids[:1] for row in grid.rows[:1])


def sheets_of(profile: Profile) -> list[str | int]:
    return profile.sheet if isinstance(profile.sheet, list) else [] if profile.sheet is None else [profile.sheet]
