"""Which column names the machine, which gives its name in words, and which stand in where it is empty."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from math import log2

from app.core.text import code_key
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Choice, Draft, OpenQuestion, best_first, quoted
from app.imports.columns.recognition import holds_time_units
from app.imports.columns.vocabulary import TIERS
from app.imports.schemas import QuestionKind

# By the tier of a heading in the vocabulary.
_TIER_SCORES = {0: 9, 1: 8.5, 2: 8, 3: 6, 4: 5.5}
_CLUE_SCORES = {
    **{"machine": 4.5, "line": 1, "place": 1, "code": 0.3},
    **{"person": -6, "status": -6, "type": -4.5, "other": -4.5, "order": -4, "cause": -4, "mode": -3, "fault": -2},
    **{"cost": -5, "count": -5, "duration": -5, "hours": -5, "minutes": -5, "year": -5, "month": -5, "date": -4},
    **{"system": -1.5, "component": -1.5, "description": -1.5, "work": -1.5, "not_downtime": -2},
}
_SURE = 3


def propose_machine(draft: Draft) -> None:
    scores = machine_scores(draft)
    ranked = best_first(scores, least=-6)
    if not draft.is_open("unit"):
        return
    headed = draft.at(draft.headed.columns.get("unit", ()))
    if not ranked or (headed and not headed[0].filled and scores[ranked[0]] < _SURE):
        if headed:
            draft.read("unit", headed)
        return
    best = ranked[0]
    if not headed and not best.says("code"):
        codes = (each for each in ranked[1:4] if each.says("code") and each.says("machine") and each.fill >= best.fill)
        best = next((each for each in codes if draft.sample.are_twins(best, each, least_rows=0)), best)
    # A code and its name lead to the same ranking, and so does a fallback that SAP or Maximo is known for.
    is_preferred = headed == [best] and best.index in draft.sample.candidates.fitting("asset")
    rivals = [each for each in ranked[:6] if each is not best and not draft.sample.are_twins(best, each, least_rows=0)]
    rivals = [each for each in rivals if scores[each] > scores[best] - _SURE]
    chosen = _with_number(draft, best, rivals)
    draft.read("unit", chosen)
    if rivals and not is_preferred:
        others = [[each] for each in (best, *rivals[:4]) if [each] != chosen]
        choices = [draft.column_choice("unit", each) for each in (chosen, *others)]
        draft.open_questions.append(OpenQuestion("column", "Which column names the machine?", 0.9, choices))


def machine_scores(draft: Draft) -> dict[Column, float]:
    candidates = draft.sample.candidates
    tiers = candidates.fitting("unit") | candidates.fitting("asset")
    if candidates.is_maximo or draft.given.path:
        tiers |= dict.fromkeys(candidates.fitting("location"), TIERS["fallback"])
    if draft.given.path:
        tiers |= dict.fromkeys((index for index, tier in tiers.items() if tier == TIERS["fallback"]), 0)
    possible = [
        each
        for each in draft.unread()
        if (each.index in tiers or _may_name_machines(each)) and not holds_time_units(candidates, each.index)
    ]
    scores = {}
    for column in possible:
        by_clues = sum(score for clue, score in _CLUE_SCORES.items() if column.says(clue))
        if column.index in tiers:
            # Such a heading is beyond doubt, so its values only tell it from another like it.
            scores[column] = _TIER_SCORES[tiers[column.index]] + 2 + _by_values(draft, column) / 10
        else:
            scores[column] = by_clues + _by_values(draft, column)
    _lend_words(draft, scores, tiers)
    return scores


def _may_name_machines(column: Column) -> bool:
    if column.holds_days or column.holds("clock", "duration", "money", "month") or column.holds("flag", share=0.95):
        return False
    return not column.holds("number") or all(value.is_integer() and value > 0 for value in column.numbers)


def _by_values(draft: Draft, column: Column) -> float:
    """Machines are short names or codes that come again and again, and no one of them takes nearly all the rows."""
    is_long = column.filled >= 8
    stored = sum(code_key(text) in draft.known.units for text, _ in column.common) / len(column.common)
    return (
        2.5 * column.share_saying("machine")
        - 3 * column.share_saying("planned", "corrective", "operational", "fault", "routine", "cancelled")
        - 1.5 * column.share_saying("trade", "part")
        + (-1 if column.holds("number") else column.code_share)
        + 1.5 * column.evenness
        + 0.6 * min(log2(column.distinct), 5)
        + 4 * stored
        - 3 * (1 - column.fill)
        - 0.7 * max(0, min(column.mean_words, 9) - 3)
        - 4 * (is_long and column.distinct > 0.9 * column.filled)
        - 1.5 * (is_long and column.distinct == 1)
        - 0.02 * min(column.index, 20)
    )


def _lend_words(draft: Draft, scores: dict[Column, float], tiers: Collection[int]) -> None:
    """A column of codes is what the column of their names says that it is."""
    ranked = [each for each in best_first(scores, least=-6)[:8] if each.index not in tiers]
    for codes in (each for each in ranked if each.code_share > 0.8 and not each.says("machine")):
        for names in (each for each in ranked if each.code_share < 0.2):
            if draft.sample.are_twins(codes, names, least_rows=5):
                said = 2.5 * names.share_saying("machine") - 3 * names.share_saying("planned", "routine", "fault")
                scores[codes] += said
                break


def _with_number(draft: Draft, best: Column, rivals: Sequence[Column]) -> list[Column]:
    """A kind of machine in one column and its number in another, as in "Saw" and "4", name it only together."""
    for other in rivals[:1]:
        kind, number = sorted((best, other), key=lambda each: each.holds("number"))
        is_pair = (
            number.holds("number") and not kind.holds("number") and kind.says("machine") and number.says("machine")
        )
        if is_pair and max(draft.sample.dependence(*pair).share for pair in ((number, kind), (kind, number))) < 0.95:
            return [kind, number]
    return [best]


def propose_name(draft: Draft) -> None:
    machine = draft.first("unit")
    if not draft.is_open("asset_name") or machine is None or len(draft.columns["unit"]) > 1:
        return
    headed = [each for each in draft.at(draft.headed.columns.get("asset_name", ())) if each in draft.unread()]
    scores = {}
    if machine.code_share > 0.5 and not headed:
        for column in draft.unread():
            if not column.holds("text") or column.says("status", "type", "other", "order", "cause"):
                continue
            if column.says("person") and not column.says("machine", "place"):
                continue
            is_headed = column.says("name") or (column.says("machine") and column.says("description"))
            least_rows = 0 if is_headed else 5
            if (
                draft.sample.settles(machine, column, least_rows=least_rows)
                and column.distinct >= 0.5 * machine.distinct
            ):
                is_worded = column.code_share < 0.5 or is_headed
                scores[column] = (
                    2 * is_headed + column.says("machine") + column.distinct / machine.distinct - 3 * (not is_worded)
                )
    if found := headed or best_first(scores, least=0.8)[:1]:
        draft.read("asset_name", found)


def propose_stand_ins(draft: Draft) -> None:
    """A row that names no machine would be lost. SAP's and Maximo's locations, or the name alone, can stand in."""
    machine = draft.first("unit")
    if machine is None or not draft.may_fall_back("unit") or len(draft.columns["unit"]) > 1:
        return
    name, scores = draft.first("asset_name"), machine_scores(draft)
    headed = [each for each in draft.at(draft.headed.fallbacks.get("unit", ())) if each is not machine]
    known = draft.sample.candidates.fitting("asset")
    others = [each for each in best_first(scores, least=4) if each.says("machine") or each.index in known]
    gaps = {row for row, key in enumerate(machine.keys) if not key}
    found = []
    for column in dict.fromkeys([*([name] if name else []), *headed, *others]):
        filled = {row for row in gaps if column.keys[row]}
        if filled or column in headed:
            found.append(column)
            gaps -= filled
    if found:
        draft.fall_back("unit", found[:3])
    if name and name in found:
        _lead_names_to_codes(draft, machine, name)


def _lead_names_to_codes(draft: Draft, machine: Column, name: Column) -> None:
    """A name that other rows give with a code is that machine, and not a second one."""
    codes: dict[str, set[str]] = {text: set() for text, key in zip(name.texts, machine.keys, strict=True) if not key}
    for text, code, key in zip(name.texts, machine.texts, machine.keys, strict=True):
        if key and text in codes:
            codes[text].add(code)
    found = {text: own.pop() for text, own in codes.items() if text in name.counts and len(own) == 1}
    if found and draft.may_set("spellings"):
        draft.keys["spellings"] = found


def propose_filling_down(draft: Draft) -> None:
    """In a sheet kept by hand, a day or a machine is often written only on the first of its rows."""
    if not draft.may_set("fill_down"):
        return
    found = {name: gaps for name in ("occurred_at", "unit") if (gaps := _rows_as_above(draft, name))}
    if not found:
        return
    columns = [draft.columns[name][0] for name in found]
    names = [name if name != "unit" or {"area", "system"} & draft.columns.keys() else "asset" for name in found]
    rows = draft.sample.rows_of(max(found.values()))
    choices = [
        Choice("Yes: the same as in the row above", rows, {"fill_down": names}),
        Choice("No: such a row is incomplete", rows, {"fill_down": []}),
    ]
    # A few gaps are likelier to be slips than a habit.
    is_habit = max(found.values()) >= 0.15 * draft.sample.size
    text = f"Does an empty cell in {quoted(columns, 'or')} mean the same as in the row above?"
    kind: QuestionKind = "dates" if "occurred_at" in found else "column"
    draft.open_questions.append(
        OpenQuestion(kind, text, min(0.8, 2 * draft.sample.share_of(rows)), choices if is_habit else choices[::-1])
    )
    draft.keys["fill_down"] = names if is_habit else []
    if is_habit:
        draft.assume(f"An empty cell in {quoted(columns, 'or')} is read as the same as the one above it.")


def _rows_as_above(draft: Draft, name: str) -> int:
    """Written that way, a column begins with a value and seldom has the same one twice in a row."""
    own, other = draft.first(name), draft.first("unit" if name == "occurred_at" else "occurred_at")
    if (
        own is None
        or other is None
        or name in draft.fallbacks
        or not draft.may_fall_back(name)
        or not own.keys
        or not own.keys[0]
    ):
        return 0
    beside = draft.first("description") or other
    gaps = sum(
        not key and bool(first or second) for key, first, second in zip(own.keys, other.keys, beside.keys, strict=True)
    )
    written = [key for key in own.keys if key]
    repeats = sum(first == second for first, second in pairwise(written))
    return gaps if gaps >= max(2, 0.05 * draft.sample.size) and repeats <= 0.2 * len(written) else 0
