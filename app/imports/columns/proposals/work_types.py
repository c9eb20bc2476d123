"""Which rows are failures: the one column that tells, and the statuses of work that was never done."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from app.core.text import code_key, counted, some_of
from app.imports.columns.filters import MOST_VALUES, by_single_status, is_status_column, values_in
from app.imports.columns.proposals.clues import value_clues
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Answer, Choice, Draft, OpenQuestion, quoted, shortened
from app.imports.columns.proposals.work_signs import Split, WorkSigns, meaning_of
from app.imports.schemas import Question, ShownValue

# A split is offered from the first strength, and proposed from the second.
_POSSIBLE, _LIKELY = 1, 1.7
_MOST_RIVALS, _MOST_SINGLES = 3, 5

Rules = dict[str, list[str]]


def propose_work_types(draft: Draft) -> None:
    signs = WorkSigns(draft)
    filtered = {
        index for heading in (*draft.given.keep, *draft.given.drop) for index in draft.sample.table.find(heading)
    }
    cancelled = _propose_cancelled(draft, filtered) if draft.may_set("drop") else draft.given.drop
    draft.keys |= {"keep": draft.given.keep, "drop": cancelled}
    splits = _splits(draft, signs)
    if not draft.may_set("keep") or (splits and splits[0].column.index in filtered):
        _ask_of_new_values(draft, signs)
    elif splits:
        _propose_split(draft, signs, splits, cancelled)
    else:
        _warn_of_planned_work(draft)


def _splits(draft: Draft, signs: WorkSigns) -> list[Split]:
    """The strongest first. One with no strength is a type of work whose codes tell us nothing."""
    machine, found = draft.first("unit"), []
    parts = [each for name in ("system", "node", "failure_mode", "description") for each in draft.columns.get(name, ())]
    for column in (*draft.unread(), *parts):
        is_type = _is_headed_as_type(draft, column)
        if not column.filled or column.distinct > MOST_VALUES or not column.holds("text", "flag", "number"):
            continue
        if (column.says("person", "other", "place", "cost") and not is_type) or is_status_column(column.counts):
            continue
        if column.holds("number") and not is_type and not set(column.counts) <= {"0", "1"}:
            continue
        is_description = column in draft.columns.get("description", ())
        if is_description and column.distinct > min(12, column.filled / 3):
            continue
        values = values_of(draft, column)
        if not 1 < len(set(map(code_key, values))) <= 2 * MOST_VALUES or not all(map(_fits_a_profile, values)):
            continue
        split = signs.split(column, values, is_type=is_type)
        split = split._replace(strength=min(split.strength, _LIKELY)) if is_description else split
        is_of_machine = (
            machine is not None and draft.sample.settles(machine, column, least_rows=20) and column.distinct > 1
        )
        left_out = values.total() - sum(map(values.__getitem__, split.failures))
        if not is_type and split.strength < 4 and (column.fill < 0.5 or left_out < 0.01 * draft.sample.rows):
            continue
        if split.strength >= 4 or (
            not is_of_machine and (split.strength >= _POSSIBLE or _is_plain_type(column, is_type))
        ):
            found.append(
                split._replace(
                    strength=split.strength * (0.5 + column.fill / 2) if column.distinct > 1 else split.strength
                )
            )
    return sorted(found, key=lambda split: (-split.strength, not split.column.says("work")))


def values_of(draft: Draft, column: Column) -> Counter[str]:
    """With their rows. Values that differ only in case are one, as `keep` and `drop` match them."""
    usual: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for text, rows in draft.sample.all_counts(column).most_common():
        counts[usual.setdefault(code_key(text), text)] += rows
    return counts


def _fits_a_profile(value: str) -> bool:
    return len(value) <= 500 and "\x00" not in value


def _is_headed_as_type(draft: Draft, column: Column) -> bool:
    if column.says("status", "machine", "person", "other", "component", "system") and not column.says("work"):
        return False
    is_of_work = column.says("work") and column.clues <= {"work", "description", "code"} and column.mean_words < 2.5
    is_listed = column.index in draft.sample.candidates.fitting("work_type")
    return not column.says("status") and (is_listed or column.says("type") or is_of_work)


def _is_plain_type(column: Column, is_type: bool) -> bool:
    """Worth asking about, though nothing shows which of its values are failures."""
    are_all_faults = column.says("fault") or column.share_saying("trade", "fault", "part", "corrective") > 0.95
    return is_type and not are_all_faults and column.distinct > 1 and column.fill > 0.5


def _propose_split(draft: Draft, signs: WorkSigns, splits: Sequence[Split], cancelled: Rules) -> None:
    best = splits[0]
    if best.strength < _LIKELY:
        plain = next((each for each in splits if not each.strength), best)
        best = Split(plain.column, frozenset(values_of(draft, plain.column)), 0)
    column, counts = best.column, values_of(draft, best.column)
    every = frozenset(counts)
    common = [value for value, rows in counts.most_common(_MOST_SINGLES) if value and rows >= 0.005 * counts.total()]
    # All of them, each of the commonest alone, and the proposal with one more or one fewer.
    sets = [best.failures, every, *(frozenset([value]) for value in common)]
    sets += [changed for value in common if (changed := best.failures ^ {value})]
    own = [_choice(draft, best._replace(failures=each), cancelled) for each in dict.fromkeys(sets)]
    rivals = [each for each in splits if each.column is not column and each.strength >= _POSSIBLE]
    others = [_choice(draft, each, cancelled, names_column=True) for each in rivals]
    # Another column that leaves as many rows most likely says the same.
    others = list({each.rows: each for each in reversed(others) if each.rows != own[0].rows}.values())[::-1]
    choices = [*own[:2], *others[:_MOST_RIVALS], *own[2:]]

    draft.keys |= own[0].answer
    if best.failures != every:
        left_out = {value: rows for value, rows in counts.most_common() if value not in best.failures}
        draft.assume(f"By {column!r}, these are left out as not being failures: {_with_rows(draft, left_out)}.")
    else:
        listed = _with_rows(draft, dict(counts.most_common()))
        draft.remarks.append(f"{column!r} may be a type of work, and all of these are counted as failures: {listed}.")
    if unused := [each.column for each in splits if each.column is not column]:
        draft.remarks.append(f"{quoted(unused[:4], 'or')} could also be a type of work, and is not used.")
    text = f"Which values of {column!r} are failures?"
    shown = _shown(signs, column, counts, best.failures)
    draft.open_questions.append(
        OpenQuestion("work_type", text, 0.95 if best.strength else 0.75, choices, column.heading, shown)
    )


def _choice(draft: Draft, split: Split, cancelled: Rules, *, names_column: bool = False) -> Choice:
    counts = values_of(draft, split.column)
    failures = [value for value, _ in counts.most_common() if value in split.failures]
    others = [value for value, _ in counts.most_common() if value not in split.failures]
    if not others:
        label = "All of them"
    elif len(failures) <= max(3, len(others)):
        label = f"Only {_listed(failures)}"
    else:
        label = f"All but {_listed(others)}"
    label = f"By {split.column!r} instead: {label[0].lower()}{label[1:]}" if names_column else label
    base = {"keep": {}, "drop": cancelled}
    answer = work_answer(
        base, split.column.heading, failures, others, is_closed=split.is_closed, may_drop=draft.may_set("drop")
    )
    return Choice(label, sum(map(counts.__getitem__, failures)), answer)


def work_answer(
    profile: Mapping[str, Rules],
    heading: str,
    failures: Sequence[str],
    others: Sequence[str],
    *,
    is_closed: bool = True,
    may_drop: bool = True,
) -> Answer:
    """Both lists are written down, so that a value which is new in a later file can be noticed and asked about."""
    keep, drop = ({key: values for key, values in profile[rule].items() if key != heading} for rule in ("keep", "drop"))
    if others and (is_closed or not may_drop):
        keep[heading] = list(failures)
    # Dropping the status PLAN would also drop a row that lists it among others.
    kept_keys = {key for value in failures for key in values_in(value)}
    if may_drop and (dropped := [value for value in others if code_key(value) not in kept_keys]):
        drop[heading] = dropped
    return {"keep": keep, "drop": drop}


def answer_of_values(question: Question, places: Collection[int], proposed: Mapping[str, Rules]) -> Answer:
    """For someone who picks the failures among a question's values, by their places in its list."""
    failures = [each.value for place, each in enumerate(question.values) if place in places]
    others = [each.value for each in question.values if each.value not in failures]
    return work_answer(proposed, question.heading or "", failures, others)


def _shown(signs: WorkSigns, column: Column, counts: Counter[str], failures: Collection[str]) -> list[ShownValue]:
    return [
        ShownValue(
            value=value,
            rows=rows,
            is_failure=value in failures,
            samples=[shortened(text, 80) for text in signs.samples(column, value)],
        )
        for value, rows in counts.most_common()
    ]


def _ask_of_new_values(draft: Draft, signs: WorkSigns) -> None:
    """A profile that lists both the failures and the other work leaves out any value that it has not met."""
    given = draft.given
    for heading in given.keep.keys() & given.drop.keys():
        for column in draft.at(draft.sample.table.find(heading)[:1]):
            counts, kept = values_of(draft, column), set(map(code_key, given.keep[heading]))
            met = kept | set(map(code_key, given.drop[heading]))
            new = [value for value in counts if met.isdisjoint(values_in(value)) and _fits_a_profile(value)]
            if not new or len(counts) > 2 * MOST_VALUES:
                continue
            rules, rows = {"keep": given.keep, "drop": given.drop}, sum(map(counts.__getitem__, new))
            choices = [
                Choice(
                    "No: leave them out",
                    rows,
                    work_answer(rules, heading, given.keep[heading], given.drop[heading] + new),
                ),
                Choice(
                    "Yes: count them", rows, work_answer(rules, heading, given.keep[heading] + new, given.drop[heading])
                ),
            ]
            text = f"{column!r} has {_listed(new)}, which the profile has not met. Are those rows failures?"
            shown = _shown(signs, column, counts, [value for value in counts if not kept.isdisjoint(values_in(value))])
            draft.open_questions.append(OpenQuestion("work_type", text, 0.9, choices, heading, shown))
            draft.remarks.append(
                f"New values of {column!r} are left out: {_with_rows(draft, {each: counts[each] for each in new})}."
            )


def _propose_cancelled(draft: Draft, filtered: Collection[int]) -> Rules:
    rules: Rules = {}
    flagged: list[dict[str, int]] = []
    for column in draft.unread():
        if not column.says("status") or column.index in filtered or column.distinct > 4 * MOST_VALUES:
            continue
        counts = values_of(draft, column)
        counts = by_single_status(counts) if is_status_column(counts) else counts
        cancelled, deleted = (
            {value: rows for value, rows in counts.items() if clue in value_clues(value) and len(value) < 40}
            for clue in ("cancelled", "deleted")
        )
        if cancelled and sum(cancelled.values()) < draft.sample.rows:
            rules[column.heading] = list(cancelled)
            draft.assume(f"By {column!r}, these are left out as cancelled: {_with_rows(draft, cancelled)}.")
        if deleted and deleted not in flagged:
            flagged.append(deleted)
            draft.remarks.append(
                f"{column!r} marks some work as deleted or refused, and it is counted: {_with_rows(draft, deleted)}. "
                "To leave it out, list it under `drop`."
            )
    return rules


def _warn_of_planned_work(draft: Draft) -> None:
    """No column sorts the rows, but their type or their descriptions may show that many are not failures."""
    for column in draft.unread():
        if column.distinct == 1 and _is_headed_as_type(draft, column) and meaning_of(column.common[0][0]) == "planned":
            draft.remarks.append(
                f"Every row has {column.common[0][0]!r} as its {column!r}, which looks like planned work. "
                "They are all counted as failures. If they are not, export the corrective work instead."
            )
            return
    description = draft.first("description")
    if description and description.filled >= 10 and (share := description.share_saying("planned")) >= 0.3:
        draft.remarks.append(
            f"About {share:.0%} of the descriptions speak of planned work, but no column tells it from failures, "
            "so it is counted. Add the type of work to the export."
        )


def _listed(values: Sequence[str]) -> str:
    return some_of([shortened(value, 30) or "(empty)" for value in values], most=5)


def _with_rows(draft: Draft, counts: Mapping[str, int]) -> str:
    about = "about " if draft.sample.estimates_counts else ""
    return some_of(
        [f"{shortened(value, 40) or '(empty)'} ({about}{counted(rows, 'row')})" for value, rows in counts.items()]
    )
