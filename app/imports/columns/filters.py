"""`keep` and `drop`, and the columns that a planner may want to use them on."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress

from app.core.errors import InvalidInputError
from app.core.text import code_key, some_of
from app.imports.columns.matching import no_such_heading
from app.imports.columns.vocabulary import Vocabulary
from app.imports.profile_schemas import Profile
from app.imports.schemas import TypeValue, WorkType
from app.sheets.headings import parse_heading
from app.sheets.table import Table

MOST_VALUES = 50
_STATUS = re.compile(r"[^\W\d_][^\W_]*[.*]?")
# "NÃO PROG" is not a case of "PROG".
_NEGATIONS = {"NOT", "NON", "NÃO", "NAO", "SEM", "SIN", "NIE", "БЕЗ", "ВНЕ"}


def apply_filters(table: Table, profile: Profile, unmatched: dict[str, str]) -> list[bool]:
    """Say of each row whether it is kept, and warn by heading where none is. Values are matched as codes are."""
    is_kept = [True] * len(table.lines)
    for key, rules in (("keep", profile.keep), ("drop", profile.drop)):
        for heading, values in rules.items():
            found = table.find(heading)
            if len(found) != 1:
                raise InvalidInputError.of([no_such_heading(table, heading, key=key)])
            texts, wanted = table.texts(found[0]), set(map(code_key, values))
            matches = {text for text in set(texts) if not wanted.isdisjoint(values_in(text))}
            is_kept = [
                so_far and (text in matches) == (key == "keep") for so_far, text in zip(is_kept, texts, strict=True)
            ]
            if key == "keep" and texts and not matches:
                present = some_of([repr(text) for text, _ in Counter(texts).most_common()])
                unmatched[heading] = f"No row has any value that `keep` lists for {heading!r}. The file has: {present}."
    return is_kept


def values_in(text: str) -> list[str]:
    """The keys that `keep` and `drop` match a cell by."""
    return [code_key(each) for each in (text, *statuses_in(text))]


def statuses_in(text: str) -> list[str]:
    """SAP gives all of an order's statuses in one cell, as in "CLSD DLFL NMAT" or "LIB. NOTI". Else nothing."""
    codes = text.split()
    if len(codes) < 2 or not text.isupper() or codes[0] in _NEGATIONS:
        return []
    lengths = [len(code) for code in codes]
    # In a long list a few codes may be shorter or longer. Two such words are likelier to be a phrase.
    shortest, longest = (2, 5) if lengths.count(4) >= 2 and len(codes) > 2 else (3, 4)
    return codes if shortest <= min(lengths) and max(lengths) <= longest and all(map(_STATUS.fullmatch, codes)) else []


def is_status_column(rows: Mapping[str, int]) -> bool:
    """Whether some cells list several statuses, and all others hold just one."""
    single = [text for text in rows if not statuses_in(text)]
    return len(single) < len(rows) and all(len(text) <= 5 for text in single)


def by_single_status(rows: Mapping[str, int]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for text, count in rows.items():
        counts.update(dict.fromkeys(statuses_in(text) or [text], count))
    return counts


def work_types(
    table: Table, vocabulary: Vocabulary, *, read: Collection[int], is_data: Sequence[bool], is_kept: Sequence[bool]
) -> list[WorkType]:
    found = []
    for index, heading in enumerate(map(parse_heading, table.written_headings)):
        is_listed = vocabulary.tier("work_type", heading) is not None
        if index in read or not (is_listed or vocabulary.hints_at("work_type", heading)):
            continue
        rows, counted = (Counter(compress(table.texts(index), wanted)) for wanted in (is_data, is_kept))
        if is_status_column(rows):
            rows, counted = by_single_status(rows), by_single_status(counted)
        if any(rows) and (is_listed or len(rows) <= MOST_VALUES):
            values = [TypeValue(value=text, rows=n, counted=counted[text]) for text, n in rows.most_common(MOST_VALUES)]
            found.append(WorkType(heading=table.headings[index], values=values))
    return found


def unfiltered_warnings(table: Table, profile: Profile, types: Sequence[WorkType]) -> Iterator[str]:
    """In most exports most rows are planned work, under codes that only the site knows."""
    # A profile with both keys is a proposal, or answers to one, which has weighed every column.
    is_settled = {"keep", "drop"} <= profile.model_fields_set
    chosen = {index for heading in profile.keep for index in table.find(heading)}
    dropped = {index for heading in profile.drop for index in table.find(heading)}
    for work_type in types:
        index = table.headings.index(work_type.heading)
        counted = [f"{each.value or '(empty)'} ({each.counted:,})" for each in work_type.values if each.counted]
        if index in dropped - chosen and counted and all(each.counted for each in work_type.values):
            yield f"`drop` matched no value of {work_type.heading!r}. These are being counted: {some_of(counted)}."
        elif index not in chosen | dropped and counted and not is_settled:
            yield (
                f"{work_type.heading!r} looks like a type or status of work, and all of these are being counted as "
                f"failures: {some_of(counted)}. To leave out planned or cancelled work, use `keep` or `drop`."
            )
