"""Rankings as text for a terminal."""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence

from app.core.text import figure, percentage, printable, some_of
from app.ranking.exports import basis_notes, list_title
from app.ranking.schemas import RankedItem, RankingOut
from app.ranking.words import BAND_WORDS

_WIDTH = 120
_HEADINGS = ("", "#", "Code", "Name", "Band", "RPN", "S", "O", "D", "Failures", "Downtime h", "Repair cost", "Notes")
_NUMBERS = {"#", "RPN", "S", "O", "D", "Failures", "Downtime h", "Repair cost"}


def aligned(headings: Sequence[str], rows: Iterable[Sequence[object]], *, right: Collection[str]) -> list[str]:
    """Lay out a table, leaving out columns that are empty throughout."""
    cells = [[printable("" if value is None else str(value)) for value in row] for row in rows]
    shown = [index for index in range(len(headings)) if not cells or any(row[index] for row in cells)]
    widths = {index: max(len(row[index]) for row in (headings, *cells)) for index in shown}
    return [
        "  ".join((row[i].rjust if headings[i] in right else row[i].ljust)(widths[i]) for i in shown).rstrip()
        for row in (headings, *cells)
    ]


def ranking_lines(
    ranking: RankingOut, *, followed: Collection[str] = (), notes: bool = True, first: Sequence[str] = ()
) -> Iterator[str]:
    """`first` are those of its warnings that go above the list."""
    yield printable(f"{list_title(ranking)}, {ranking.window}")
    for warning in first:
        yield from wrapped(warning)
    yield ""
    yield from aligned(_HEADINGS, [_row(item, item.code in followed) for item in ranking.items], right=_NUMBERS)
    yield ""
    if notes:
        for topic, note in basis_notes(ranking):
            if note not in first:
                yield from wrapped(f"{topic}: {note}")
        yield ""


def drilldown_lines(
    lists: Sequence[RankingOut], *, followed: Collection[str], targets: Sequence[str], first: Sequence[str] = ()
) -> Iterator[str]:
    """Scales and warnings are given once, for the units: beneath them they would drown the lists."""
    yield from ranking_lines(lists[0], followed=followed, first=first)
    for ranking in lists[1:]:
        yield from ranking_lines(ranking, followed=followed, notes=False)
        for topic, note in basis_notes(ranking):
            if topic == "Unattributed":
                yield from (*wrapped(f"{topic}: {note}"), "")
    if targets:
        yield from wrapped(f"The drill-down follows the rows marked >. Its targets: {some_of(targets, most=100)}.")


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _row(item: RankedItem, is_followed: bool) -> tuple[object, ...]:
    notes = ["provisional", *item.flags] if item.provisional else list(item.flags)
    if item.estimated:
        notes.append("estimated")
    if item.guessed_share:
        notes.append(f"{percentage(item.guessed_share)} guessed")
    return (
        *(">" if is_followed else "", item.position, item.code, "" if item.code.endswith(item.name) else item.name),
        *(BAND_WORDS[item.band], item.rpn, item.severity, item.occurrence, item.detection),
        *(figure(item.failures), f"{item.downtime_hours:,.1f}", f"{item.repair_cost:,.2f}"),
        ", ".join(notes).replace("_", " "),
    )
