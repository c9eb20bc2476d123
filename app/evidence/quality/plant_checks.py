"""Checks on where and when records are booked."""

import re
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise

from sqlalchemy import select
from sqlmodel import col

from app.core.clock import day_number, day_of
from app.core.text import counted, some_of
from app.evidence.quality.records import Found, Records, counted_rows
from app.history.models import Failure
from app.history.windows import counted_failures
from app.methods import Window
from app.sheets.headings import skeleton

_FEWEST_DAYS_HEARD = 5
_SHORTEST_SILENCE_DAYS = 14


def future_dates(records: Records) -> Found:
    scope = records.whole.scope
    rows = counted_rows(scope, Window(scope.clock.today() + timedelta(days=1), date.max))
    message = (
        f"Dated in the future: {counted(len(rows), 'record')}. Look for a mistyped year, or day and month swapped."
    )
    return Found(message, rows, is_in_window=False)


def outside_service(records: Records) -> Found:
    tree = records.whole.tree

    def is_outside(asset_id: int, day: date) -> bool:
        first, last = tree.service_dates(tree.by_id(asset_id))
        return not (first or day) <= day <= (last or day)

    rows = [row for row in records.rows if is_outside(row.asset_id, day_of(row.day))]
    return Found(
        f"{records.of_all(rows)} fall outside their asset's days in service, which inflates its rates. "
        "Correct the records, or its in_service_from and retired_on.",
        rows,
    )


def duplicate_assets(records: Records) -> Found:
    """Codes that differ only in punctuation, leading zeros or look-alike letters."""
    groups = defaultdict(list)
    for node in records.whole.tree.beneath(None):
        # Numbers stay apart, so that 1-11 is not taken for 11-1.
        tokens = re.findall(r"\d+|[^\W\d_]+", node.code)
        form = "".join(f"<{token.lstrip('0')}>" if token.isdigit() else skeleton(token) for token in tokens)
        groups[form or node.code].append(node)
    alike = [sorted(node.code for node in group) for group in groups.values() if len(group) > 1]
    ids = {node.id for group in groups.values() if len(group) > 1 for node in group}
    listed = some_of([" = ".join(codes) for codes in sorted(alike)])
    return Found(
        f"These codes may name one asset, whose history would then be split: {listed}.",
        [row for row in records.rows if row.asset_id in ids],
        assets=[code for codes in sorted(alike) for code in codes],
    )


def unattributed(records: Records) -> Found:
    tree = records.whole.tree
    holders = {
        node.id
        for node in tree.beneath(None)
        if node.level == "area" or (node.level in ("unit", "system") and tree.children(node))
    }
    rows = [row for row in records.rows if row.asset_id in holders]
    return Found(
        f"{records.of_all(rows)} are booked on an area, or on a unit or system rather than on one of its parts, "
        "so the lists beneath it do not see them.",
        rows,
    )


def quiet_source(records: Records) -> Found:
    """A source is quiet after twice its longest earlier silence.

    The default window ends where the data does and so would hide that. Silence is therefore measured up to today,
    unless the window's end was asked for.
    """
    scope = records.whole.scope
    until = min(records.asked_end or date.max, scope.clock.today())
    heard = select(col(Failure.source), col(Failure.day)).where(counted_failures(scope, Window(date.min, until)))
    days = defaultdict(list)
    for source, day in scope.session.execute(heard.distinct().order_by(col(Failure.source), col(Failure.day))):
        days[source].append(day)
    quiet, rows = [], []
    for source, seen in days.items():
        silence = day_number(until) - seen[-1]
        longest = max((later - earlier for earlier, later in pairwise(seen)), default=0)
        if len(seen) >= _FEWEST_DAYS_HEARD and silence > max(_SHORTEST_SILENCE_DAYS, 2 * longest):
            last = day_of(seen[-1])
            quiet.append(
                f"{_source_words(source)} is of {last}, which is {silence:,} days before {until}, and the longest "
                f"gap until then was {counted(longest, 'day')}"
            )
            rows += [row for row in counted_rows(scope, Window(last, last)) if row.source == source]
    message = (
        f"Records may have stopped coming. The newest {some_of(quiet, most=3)}. "
        "If the machines still run, recent failures are missing: import a newer export."
    )
    return Found(message, rows, is_in_window=False)


def _source_words(source: str) -> str:
    """Files and pushes have these sources unless they name another, and nobody knows them by that name."""
    return {"file": "from an imported file", "api": "sent through the API"}.get(source, f"from the source {source!r}")
