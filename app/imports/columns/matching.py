"""Decides which columns hold which field: as the profile names them, or else by their headings."""

from collections.abc import Iterator

from app.core.errors import Fault, InvalidInputError, fault
from app.core.text import some_of
from app.imports.columns.candidates import LABELS, Candidates, Matching
from app.imports.columns.recognition import holds_time_units, place_as_unit, recognise
from app.imports.columns.vocabulary import Vocabulary
from app.imports.fields import DERIVED_DOWNTIME, REQUIRED, Kind, asset_field
from app.imports.profile_schemas import Profile, listed
from app.sheets.numbers import is_bare
from app.sheets.table import Table


def match_columns(table: Table, profile: Profile, vocabulary: Vocabulary, *, likely_kind: Kind | None) -> Matching:
    matching = match_what_fits(Candidates(table, vocabulary), profile)
    if questions := [*matching.questions, *_missing_fields(table, profile, matching, likely_kind)]:
        raise InvalidInputError.of(questions)
    return matching


def match_what_fits(candidates: Candidates, profile: Profile) -> Matching:
    """The columns that the profile names. Where those lack a required field, the others are recognised."""
    matching = Matching(currency=next(iter(candidates.fitting("currency")), None))
    if DERIVED_DOWNTIME in (written := list(candidates.table.written_headings)):
        matching.derived_downtime = written.index(DERIVED_DOWNTIME)
    _take_named(candidates, profile, matching)
    if not names_all_required(profile):
        recognise(candidates, profile, matching)
    for name, headings in profile.fallbacks.items():
        found = (_find_heading(candidates, matching, heading, key=f"fallbacks.{name}") for heading in listed(headings))
        matching.fallbacks[name] = [index for indexes in found for index in indexes]
    place_as_unit(matching, asset_field(profile.kind))
    matching.time_unit = unit_column(candidates, matching)
    return matching


def names_all_required(profile: Profile) -> bool:
    named = profile.columns.keys() | profile.constants.keys()
    has_place = not named.isdisjoint({asset_field(profile.kind), "unit"})
    return bool(profile.columns) and has_place and named >= set(REQUIRED[profile.kind])


def no_such_heading(table: Table, heading: str, *, key: str) -> Fault:
    found = [table.headings[index] for index in table.find(heading)]
    message = (
        f"Several columns have this heading. Name one of: {some_of(found)}."
        if found
        else f"No column has this heading. The file has: {some_of(table.headings, most=40)}."
    )
    return fault(key, heading, message, row=table.header_line)


def _take_named(candidates: Candidates, profile: Profile, matching: Matching) -> None:
    for name, headings in profile.columns.items():
        wanted = listed(headings)
        repeated = candidates.table.find(wanted[0])
        if len(set(wanted)) == 1 and len(repeated) == len(wanted):
            matching.columns[name] = repeated
        else:
            found = (_find_heading(candidates, matching, heading, key=f"columns.{name}") for heading in wanted)
            matching.columns[name] = [index for indexes in found for index in indexes]


def _find_heading(candidates: Candidates, matching: Matching, heading: str, *, key: str) -> list[int]:
    found = candidates.distinct(candidates.table.find(heading))
    if len(found) == 1 or (found and key.rpartition(".")[2] in LABELS):
        return found[:1]
    matching.questions.append(no_such_heading(candidates.table, heading, key=key))
    return []


def unit_column(candidates: Candidates, matching: Matching) -> int | None:
    """A unit follows its number. One that stands elsewhere is the downtime's unless it follows another number."""
    downtime, used = matching.columns.get("downtime_hours"), matching.used()
    if not downtime:
        return None
    following = downtime[-1] + 1
    if following < len(candidates.headings) and following not in used and holds_time_units(candidates, following):
        return following

    def follows_a_number(index: int) -> bool:
        return index > 0 and index - 1 not in used and any(map(is_bare, candidates.sample(index - 1)))

    named = (index for index in candidates.fitting("time_unit") if index not in used and not follows_a_number(index))
    return next((index for index in named if holds_time_units(candidates, index)), None)


def _missing_fields(table: Table, profile: Profile, matching: Matching, likely_kind: Kind | None) -> Iterator[Fault]:
    given = matching.columns.keys() | profile.constants.keys()
    asked = {each.field for each in matching.questions}
    for name in (*(() if "unit" in given else [asset_field(profile.kind)]), *REQUIRED[profile.kind]):
        if name not in given and f"columns.{name}" not in asked:
            advice = "Accept the proposal, or name it under `columns` in a profile, or give it under `constants`."
            if likely_kind not in (None, profile.kind) and "kind" not in profile.model_fields_set:
                advice += f" If these are {likely_kind}, set `kind`."
            message = (
                f"No column was recognised as {name}. {advice} The headings are: {some_of(table.headings, most=40)}."
            )
            yield fault(f"columns.{name}", None, message, row=table.header_line)
