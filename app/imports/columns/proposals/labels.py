"""Which columns hold the work order's number, the description and the failure mode."""

import re
from collections import Counter

from app.core.text import code_key, counted
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Choice, Draft, OpenQuestion, best_first


def propose_id(draft: Draft) -> None:
    if not draft.is_open("id"):
        return
    unread = draft.unread()
    headed = [each for each in draft.at(draft.headed.columns.get("id", ())) if each in unread or not each.filled]
    found = headed or best_first({each: _id_score(each) for each in unread}, least=2)[:1]
    if not found:
        return
    site = _site_of(draft, found[0])
    columns = [site, *found] if site else found
    if _settle_repeats(draft, columns):
        draft.read("id", columns)
        stand_ins = draft.at(draft.headed.fallbacks.get("id", ())) if headed and not site else []
        if stand_ins and draft.may_fall_back("id"):
            draft.fall_back("id", stand_ins)


def _id_score(column: Column) -> float:
    """Numbers that only count the rows start again in the next file, so as ids they would overwrite this one's."""
    if column.fill < 0.9 or column.distinct < 0.9 * column.filled or column.code_share < 0.9:
        return 0
    if column.holds("date", "clock", "duration", "money") or column.says("person", "other", "cost", "not_downtime"):
        return 0
    lengths = [len(text) for text in column.counts]
    if column.holds("number") and not (all(value.is_integer() for value in column.numbers) and min(lengths) >= 4):
        return 0
    shapes = Counter(re.sub(r"\d", "0", text) for text, _ in column.common)
    is_uniform = column.filled >= 8 and len(shapes) <= 3 and (min(lengths) >= 6 or not column.holds("number"))
    return 2 * column.says("order") + column.says("code") + 2 * (is_uniform and column.distinct == column.filled)


def _site_of(draft: Draft, number: Column) -> Column | None:
    """An order with no number of its own must not be known by its site alone."""
    site = draft.sample.candidates.site
    return draft.sample.columns[site] if site is not None and number.fill == 1 else None


def _settle_repeats(draft: Draft, columns: list[Column]) -> bool:
    """Rows that share a number and differ would all be rejected. Say whether the number can still be the id."""
    number = columns[-1]
    if not draft.may_set("repeated_ids") or "updated_at" in draft.columns:
        return True
    read = [each for found in draft.columns.values() for each in found]
    groups = [rows for rows in draft.sample.rows_that_share(columns, read) if len(set(rows)) > 1]
    if not groups:
        return True
    places = [read.index(each) for each in draft.columns.get("unit", ())]
    is_one_job = all(len({code_key(str(row[place])) for row in rows}) == 1 for rows in groups for place in places)
    shared = sum(map(len, groups))
    as_id = draft.column_choice("id", columns).answer
    choices = [
        Choice(
            "Lines of one job: count one failure, and add up their amounts", shared, as_id | {"repeated_ids": "sum"}
        ),
        Choice("Separate failures: do not use the number", shared, {"without": ["id"]}),
        Choice("Versions of one record: keep the last", shared, as_id | {"repeated_ids": "last"}),
    ]
    if is_one_job:
        draft.assume(
            f"Rows that share a number in {number!r} are read as one job, and their amounts added.", repeated_ids="sum"
        )
    else:
        choices[:2] = choices[1::-1]
        draft.without.append("id")
        draft.assume(f"{number!r} is not read as the id, as different rows share a number in it.")
    if shared > 0.02 * draft.sample.rows:
        text = f"{counted(shared, 'row')} share their number in {number!r} with another. What are such rows?"
        draft.open_questions.append(
            OpenQuestion("column", text, min(0.8, 0.3 + draft.sample.share_of(shared)), choices)
        )
    return is_one_job


def propose_description(draft: Draft) -> None:
    if not draft.is_open("description"):
        return
    machine, headed = draft.first("unit"), draft.sample.candidates.fitting("description")
    scores = {}
    for column in draft.unread():
        if not column.holds("text", share=0.5) and column.index not in headed:
            continue
        is_worded = column.mean_words > 1.2 or column.index in headed or column.says("description")
        is_a_list = column.says("type") and column.distinct <= 10 < column.filled
        if not is_worded or is_a_list or column.index in draft.headed.columns.get("failure_mode", ()):
            continue
        is_of_machine = machine is not None and draft.sample.settles(machine, column, least_rows=10)
        scores[column] = (
            3 * (column.index in headed)
            + 1.5 * column.says("description")
            + column.says("fault", "cause")
            + min(column.mean_words - 1, 4) / 2
            + 1.5 * min(1, 3 * column.distinct / column.filled)
            + 2 * (column.mean_words > 1.5) * column.share_saying("fault", "part", "planned", "routine", "corrective")
            + 3 * (column.fill - 1)
            - 4 * is_of_machine
            - 3
            * (
                column.says("person", "status", "other", "place", "name", "type", "system", "component", "order")
                and column.index not in headed
                and not column.says("description")
            )
        )
    if found := best_first(scores, least=2.4)[:1] or [each for each in draft.at(headed) if not each.filled][:1]:
        draft.read("description", found)


def propose_mode(draft: Draft) -> None:
    if not draft.is_open("failure_mode"):
        return
    unread = draft.unread()
    headed = [
        each for each in draft.at(draft.headed.columns.get("failure_mode", ())) if each in unread or not each.filled
    ]
    worded = [
        each
        for each in unread
        if (each.says("mode") or (each.says("fault") and each.says("type") and each.share_saying("fault") > 0.3))
        and not each.says("other", "person", "place")
        and each.holds("text")
        and (each.says("fault") or each.share_saying("fault") > 0.3)
        and each.distinct <= max(20, 0.3 * each.filled)
        and max(map(len, each.counts)) < 100
    ]
    if found := headed or worded[:1]:
        draft.read("failure_mode", found)
