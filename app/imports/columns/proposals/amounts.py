"""Which columns hold downtime and cost, and in what unit and form."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

from app.core.text import figure, some_of
from app.imports.columns.candidates import Matching
from app.imports.columns.matching import unit_column
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import ROLES, Choice, Draft, OpenQuestion, best_first, quoted
from app.imports.columns.proposals.times import find_end, has_clock, spans
from app.imports.columns.recognition import holds_time_units
from app.sheets.numbers import mark_evidence
from app.sheets.units import SECONDS_IN

# A column is mentioned from the first score, proposed from the second, and not asked about from the third.
_POSSIBLE, _LIKELY, _SURE = 1, 2.5, 5.5
_NO_AMOUNT = ("code", "order", "person", "other", "year", "month", "status", "type", "count", "place", "line")
_MOST_MISSING_WORDS = 10


def propose_downtime(draft: Draft) -> None:
    end = find_end(draft)
    start = draft.columns.get("occurred_at", [])
    lengths = spans(start, end) if start and end else {}
    unread = [each for each in draft.unread() if each not in end]
    scores = {each: _downtime_score(draft, each, lengths) for each in unread if _is_amount(draft, each)}
    ranked = best_first(scores, least=_POSSIBLE)
    is_timed = bool(lengths) and has_clock(start) and has_clock(end)
    if draft.is_open("downtime_hours"):
        chosen = _headed_or_best(draft, "downtime_hours", ranked, scores)
        if chosen or not is_timed:
            _choose_column(draft, "downtime_hours", chosen, ranked, scores, weight=0.7)
    if end and draft.is_open("restored_at"):
        _propose_end(draft, end, lengths, ranked if draft.is_open("downtime_hours") else [])
    if (column := draft.first("downtime_hours")) and draft.may_set("downtime_unit"):
        _propose_unit(draft, column, lengths if is_timed else {})


def _is_amount(draft: Draft, column: Column) -> bool:
    """What a machine has the same of in every row, such as its price or its room, is no amount of a failure."""
    if not column.holds("number", "clock", "duration", "money", share=0.6) or not column.numbers:
        return False
    if column.is_rising and not column.says("downtime", "duration", "cost", "hours", "minutes"):
        return False
    machine = draft.first("unit")
    return not (machine and column.distinct > 1 and draft.sample.settles(machine, column, least_rows=20))


def _downtime_score(draft: Draft, column: Column, lengths: Mapping[int, float]) -> float:
    candidates = draft.sample.candidates
    if column.holds("money", share=0.3) or column.says("cost") or column.parsed.currency or "%" in column.heading:
        return 0
    if sum(value < 0 for value in column.numbers) > 0.1 * len(column.numbers):
        return 0
    if column.index in candidates.fitting("downtime_hours"):
        is_flag = set(column.counts) <= {"0", "1"} and candidates.is_maximo
        return 0 if is_flag else 8 - candidates.fitting("downtime_hours")[column.index] / 4
    has_unit = bool(column.parsed.time_unit) or column.says("hours", "minutes") or _has_unit_beside(draft, column)
    is_written_as_time = column.holds("clock", "duration")
    by_heading = 3.5 * column.says("downtime") + 2.5 * column.says("duration") + column.says("fault", "total") / 2
    if column.says("clock") and not (by_heading or is_written_as_time or column.says("start", "end")):
        by_heading += 2
    is_time_of_day = column.holds("clock") and (column.says("start", "end", "date") or median(column.numbers) > 5)
    if is_time_of_day and not (_matching_unit(column, lengths) or column.says("duration", "hours")):
        return 0
    by_values = 3 if is_written_as_time else 0 if column.says(*_NO_AMOUNT) else _like_durations(column)
    if by_values and draft.sample.has_mute_headings:
        by_values += _LIKELY - _POSSIBLE
    return (
        by_heading
        + by_values
        + (3.5 if has_unit and column.parsed.time_unit != "days" else has_unit)
        + 5 * bool(_matching_unit(column, lengths))
        - 5 * column.says("planned", "not_downtime", "changed")
        - 2.5 * column.says("labour")
        - 1.5 * (column.says("actual", "work") and not column.says("downtime", "duration"))
        - (4 if not has_unit else 1) * column.says(*_NO_AMOUNT)
        - 4 * _is_scheduled(draft, column)
        - 1.5 * (column.distinct == 1 and column.filled > 20)
        - (1 - column.fill)
        - column.zero_share / 10
    )


def _like_durations(column: Column) -> float:
    """Times are counted in sixtieths or guessed in fives, most are short, and a few are long."""
    values = column.numbers
    if _in_sixtieths(values, 60) or _in_sixtieths(values, 1440):
        return 3.5
    is_skewed = len(values) >= 10 and len(set(values)) >= 6 and max(values) >= 3 * median(values)
    if 3 <= len(values) < 10 and len(set(values)) > 1 and all(value % 5 == 0 and value <= 600 for value in values):
        return 1.1
    if not is_skewed or median(values) > 300:
        return 0
    if all(value.is_integer() for value in values):
        return 2.7 if sum(value % 5 == 0 for value in values) >= 0.6 * len(values) else 1.2
    in_tenths = sum(round(value * 20, 6).is_integer() for value in values) >= 0.9 * len(values)
    return 0 if median(values) > 24 else 2.7 if in_tenths else 1.5


def _in_sixtieths(values: Sequence[float], parts: int) -> bool:
    """Such as 0.333333 and 1.416667, which nobody writes for money."""
    endless = [value for value in values if abs(value * 10_000 - round(value * 10_000)) > 0.01]
    fitting = sum(abs(value * parts - round(value * parts)) < 0.005 for value in endless)
    return len(endless) >= max(2, 0.1 * len(values)) and fitting >= 0.8 * len(endless)


def _has_unit_beside(draft: Draft, column: Column) -> bool:
    following = column.index + 1
    return following < len(draft.sample.columns) and holds_time_units(draft.sample.candidates, following)


def _is_scheduled(draft: Draft, column: Column) -> bool:
    """The "duration" of Maximo and Odoo is the time set aside for the job."""
    if column.says("downtime"):
        return False
    estimates = (each for each in draft.sample.filled_columns if each.says("planned") and each is not column)
    return draft.sample.candidates.is_maximo or any(
        sum(ours == theirs != "" for ours, theirs in zip(column.keys, each.keys, strict=True)) > 0.8 * column.filled
        for each in estimates
    )


def _matching_unit(column: Column, lengths: Mapping[int, float]) -> str | None:
    """The unit in which a column is the time from start to end."""
    pairs = [(value, hours) for row, hours in lengths.items() if hours > 0 and (value := column.number(row))]
    for unit, seconds in SECONDS_IN.items():
        agreeing = sum(abs(value * seconds / 3600 - hours) <= max(0.02, 0.05 * hours) for value, hours in pairs)
        if agreeing > 0.6 * len(pairs):
            return unit
    return None


def _headed_or_best(draft: Draft, name: str, ranked: Sequence[Column], scores: Mapping[Column, float]) -> list[Column]:
    """A column with the right heading is read even where this file leaves it empty, as the next may not."""
    headed = [
        each
        for each in draft.at(draft.headed.columns.get(name, ()))
        if not each.numbers or each.holds("number", "money", "clock", "duration", share=0.6)
    ]
    if headed and (headed[0].numbers or not ranked or scores[ranked[0]] < _SURE):
        return headed
    return [each for each in ranked[:1] if scores[each] >= _LIKELY]


def _choose_column(
    draft: Draft,
    name: str,
    chosen: Sequence[Column],
    ranked: Sequence[Column],
    scores: Mapping[Column, float],
    *,
    weight: float,
) -> None:
    others = [each for each in ranked if each not in chosen and not (chosen and _is_same(each, chosen[0]))]
    none = Choice("None of them", 0, {"without": [name]})
    choices = [draft.column_choice(name, [each]) for each in others[:4]]
    text = f"Which column holds {ROLES[name]}?"
    if not chosen:
        if others:
            draft.leave_unread(name, others[:4])
            if others[0].clues or scores[others[0]] >= 1.2:
                draft.open_questions.append(OpenQuestion("column", text, weight / 3, [none, *choices]))
        return
    draft.read(name, chosen)
    own = max(scores.get(each, _SURE) for each in chosen)
    is_headed = [each.index for each in chosen] == draft.headed.columns.get(name)
    is_named = all(each.says("downtime", "cost") for each in chosen)
    has_rival = bool(others) and scores[others[0]] > own - 1.5
    if not is_headed and (has_rival or (own < _SURE and not is_named)):
        draft.open_questions.append(
            OpenQuestion("column", text, weight, [draft.column_choice(name, chosen), *choices, none])
        )
    elif likely := [each for each in others if scores[each] >= _LIKELY]:
        draft.remarks.append(f"{quoted(chosen)} is read as {ROLES[name]}, and not {quoted(likely[:4], 'or')}.")


def _is_same(first: Column, second: Column) -> bool:
    return first.keys == second.keys


def _propose_end(draft: Draft, end: list[Column], lengths: Mapping[int, float], others: Sequence[Column]) -> None:
    """An end gives the downtime where no column does, and rejects its row if it lies before the start."""
    start = draft.columns["occurred_at"]
    is_headed = [each.index for each in end] == draft.headed.columns.get("restored_at")
    is_sound = all(hours >= 0 for hours in lengths.values()) and end[0].holds("date", "clock", "number", share=0.999)
    if "downtime_hours" in draft.columns:
        if is_headed and ((is_sound and has_clock(start) == has_clock(end)) or not end[0].filled):
            draft.read("restored_at", end)
        return
    is_timed = has_clock(start) and has_clock(end)
    if is_headed and (is_timed or not (has_clock(start) or has_clock(end))):
        draft.read("restored_at", end)
        return
    if not lengths or median(lengths.values()) <= 0:
        draft.without.append("restored_at")
        return
    usual = median(lengths.values())
    label = f"The time from {quoted(start)} to {quoted(end)} (often about {figure(round(usual, 1))} h)"
    choices = [
        draft.column_choice("restored_at", end)._replace(label=label),
        Choice("The file does not give it", 0, {"without": ["restored_at", "downtime_hours"]}),
    ]
    # An order that is closed days later says how long the paperwork took.
    if is_timed and usual < (8 if end[0].says("closed") else 48):
        draft.read("restored_at", end)
    else:
        draft.leave_unread("restored_at", end[:1])
        choices.reverse()
    if is_timed:
        draft.without += ["downtime_hours"] if others else []
        choices += [draft.column_choice("downtime_hours", [each]) for each in others[:3]]
        draft.open_questions.append(OpenQuestion("column", "What gives the downtime?", 0.6, choices))


def _propose_unit(draft: Draft, column: Column, lengths: Mapping[int, float]) -> None:
    vocabulary = draft.sample.candidates.vocabulary
    read = Matching({name: [each.index for each in found] for name, found in draft.columns.items() if found})
    is_implied = any(vocabulary.tier(f"in_{unit}", column.parsed) is not None for unit in ("seconds", "hours"))
    if column.holds("clock", "duration", share=0.9):
        if column.parsed.time_unit in ("minutes", "seconds") and column.holds("clock"):
            draft.assume(f"A time such as {column.common[0][0]!r} is read as hours and minutes.", downtime_unit="hours")
        return
    if column.parsed.time_unit or is_implied or unit_column(draft.sample.candidates, read) is not None:
        return
    stated = "minutes" if column.says("minutes") else "hours" if column.says("hours") else None
    values = column.numbers
    if not values:
        return
    sure = stated or _matching_unit(column, lengths) or ("hours" if _in_sixtieths(values, 60) else None)
    unit = sure or _likely_unit(values)
    draft.assume(f"{column!r} is read in {unit}.", changes_ranking=unit != "hours", downtime_unit=unit)
    if not sure:
        usual, rows = median(values), draft.sample.rows_of(column.filled)
        units = dict.fromkeys([unit, "hours", "minutes", "days", "seconds"])
        choices = [
            Choice(f"{each.capitalize()}: a usual stop lasts {figure(usual)} {each}", rows, {"downtime_unit": each})
            for each in units
        ]
        draft.open_questions.append(OpenQuestion("unit", f"In what unit is {column!r}?", 0.5, choices))


def _likely_unit(values: Sequence[float]) -> str:
    usual = median(values)
    if usual < 0.5 and _in_sixtieths(values, 1440):
        return "days"
    if usual >= 1500:
        return "seconds"
    is_whole = sum(value.is_integer() for value in values) >= 0.9 * len(values)
    in_fives = sum(value % 5 == 0 for value in values) >= 0.6 * len(values)
    return "minutes" if usual >= 48 or (is_whole and (usual >= 15 or in_fives)) else "hours"


def propose_cost(draft: Draft) -> None:
    if not draft.is_open("repair_cost"):
        return
    unread = [each for each in draft.unread() if each.holds("number", "money", share=0.6) and _is_amount(draft, each)]
    scores = {each: _cost_score(draft, each) for each in unread}
    ranked = best_first(scores, least=_POSSIBLE)
    chosen = _headed_or_best(draft, "repair_cost", ranked, scores)
    likely = [each for each in ranked if scores[each] >= _LIKELY and each.says("cost", "cost_part")][:6]
    likely = sorted({each.texts.joined: each for each in likely}.values(), key=lambda each: each.index)
    if total := next((each for each in likely if _is_sum(each, [part for part in likely if part is not each])), None):
        chosen, ranked = [total], [each for each in ranked if each not in likely]
    elif len(likely) > 1 and chosen and not any(each.says("total") for each in likely):
        # Labour and materials, with no total beside them.
        summed = draft.column_choice("repair_cost", likely)._replace(label=f"The sum of {quoted(likely, 'and')}")
        singles = [draft.column_choice("repair_cost", [each]) for each in dict.fromkeys([*chosen, *likely])]
        are_parts = chosen[0].says("cost_part") or all(each.says("cost_part") for each in likely if each not in chosen)
        is_headed = [chosen[0].index] == draft.headed.columns.get("repair_cost")
        is_summed = are_parts and not is_headed
        draft.read("repair_cost", likely if is_summed else chosen)
        if not all(each.says("cost_part") for each in likely):
            choices = [summed, *singles] if is_summed else [singles[0], summed, *singles[1:]]
            draft.open_questions.append(
                OpenQuestion("column", f"Which column holds {ROLES['repair_cost']}?", 0.65, choices)
            )
        return
    _choose_column(draft, "repair_cost", chosen, ranked, scores, weight=0.65)


def _is_sum(total: Column, parts: Sequence[Column]) -> bool:
    rows = [(value, row) for row in range(min(len(total.cells), 100)) if (value := total.number(row))]
    agreeing = sum(abs(value - sum(each.number(row) or 0 for each in parts)) < 0.05 for value, row in rows)
    return len(parts) > 1 and agreeing > 0.9 * len(rows)


def _cost_score(draft: Draft, column: Column) -> float:
    tiers = draft.sample.candidates.fitting("repair_cost")
    if "%" in column.heading:
        return 0
    if column.index in tiers:
        return 9 - tiers[column.index] / 2 + column.says("total")
    has_currency = bool(column.parsed.currency) or column.holds("money", share=0.3)
    is_named = column.says("cost") or has_currency
    values = column.numbers
    in_cents = sum(round(value * 100, 4).is_integer() and not round(value * 10, 4).is_integer() for value in values)
    is_spread = len(set(values)) >= 5 and max(values) >= 3 * median(values) >= 60
    by_values = 2.7 if is_spread and in_cents >= 0.3 * len(values) else 1.1 * (is_spread and median(values) >= 100)
    return (
        4 * column.says("cost")
        + 4 * has_currency
        + (1.5 * column.says("total", "actual") + column.says("fault", "work") - column.says("cost_part")) * is_named
        + by_values * (is_named or not column.says(*_NO_AMOUNT))
        - 6 * column.says("planned", "not_cost", "downtime")
        - 4
        * (column.says("duration", "hours", "minutes", "not_downtime", "clock", "code", "count") and not has_currency)
        - (1 - column.fill)
    )


def propose_number_format(draft: Draft) -> None:
    columns = [each for name in ("downtime_hours", "repair_cost", "failures") for each in draft.columns.get(name, ())]
    if not draft.may_set("decimal"):
        return
    found = [mark_evidence(each.cells) for each in columns]
    proved = Counter({mark: len(cells) for each in found for mark, cells in each.examples.items()})
    is_mixed = any(len(each.examples) > 1 for each in found)
    example = next((each.either_way for each in found if each.either_way and len(each.examples) != 1), None)
    if not is_mixed and (proved or not example):
        draft.keys |= {"decimal": next(iter(proved))} if len(proved) == 1 and not example else {}
        return
    # Three digits after a mark are far more often thousands than thousandths.
    mark = proved.most_common(1)[0][0] if proved else "," if "." in (example or "") else "."
    shown = example or next(iter(found[0].examples.values()), ["1,5"])[0]
    words = {".": "A decimal point, as in 1,200.50", ",": "A decimal comma, as in 1.200,50"}
    choices = [Choice(words[each], draft.sample.rows, {"decimal": each}) for each in sorted(words, key=mark.__ne__)]
    draft.assume(f"Numbers such as {shown!r} are read with the decimal mark {mark!r}.", decimal=mark)
    if example:
        draft.open_questions.append(
            OpenQuestion("unit", f"Which decimal mark do numbers such as {shown!r} have?", 0.55, choices)
        )


def propose_missing_words(draft: Draft) -> None:
    """A word in place of an amount would lose its whole row, and N/A as an id would make one record of many."""
    if not draft.may_set("missing"):
        return
    amounts = [each for name in ("downtime_hours", "repair_cost") for each in draft.columns.get(name, ())]
    read = [each for found in (*draft.columns.values(), *draft.fallbacks.values()) for each in found]
    words = {text for column in read for text in column.placeholders}
    for column in amounts:
        found = [text for text in draft.sample.words_in(column) if text.strip("-–— $€£")]
        words.update(found if len(found) <= _MOST_MISSING_WORDS else ())
    if machine := draft.first("unit"):
        # NA can be a machine's code, as it can be a country's.
        words -= {*machine.counts, *(text for text in machine.placeholders if text.casefold() == "na")}
    if number := draft.first("id"):
        words.update(text for text in ("-", "--", "?") if text in number.texts)
    if words := {word for word in words if len(word) <= 100 and word.isprintable()}:
        listed = some_of([repr(word) for word in sorted(words)])
        draft.assume(f"A cell that holds {listed} is read as empty.", missing=sorted(words))
