"""What a reader should know before trusting a ranked list."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from fractions import Fraction

from sqlalchemy import select
from sqlmodel import col

from app.core.clock import day_of
from app.core.text import counted, percentage, some_of
from app.history.models import Failure
from app.history.windows import MOST_STRAYS, counted_failures, has_records_before
from app.methods import Band, Totals, Window, top_count
from app.methods.totals import MEASURES
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode
from app.ranking.service import Prioritisation, RankedList

# Records seldom fall on a window's very first and last days, so a small gap is no news.
_WELL_COVERED = Fraction(3, 4)
_AUDIT = "The audit of the coding tells how many of those are right."
_FEW_RECORDS, _MANY_RECORDS = 5, 100


def list_warnings(whole: Prioritisation, ranked: RankedList) -> list[str]:
    items = ranked.ranking.items
    return [
        *first_warnings(whole, ranked),
        *about_window(whole),
        *_about_records(whole, ranked),
        *about_partial_histories(item.candidate.code for item in items if whole.totals.is_partial(ranked.node(item))),
        *_about_ties(ranked),
        *_about_assessments(ranked),
    ]


def first_warnings(whole: Prioritisation, ranked: RankedList) -> list[str]:
    """Signs that a file was read in part or wrongly, and guesses. They stand above a list, wherever the others do."""
    found = list(whole.unread_shares)
    if ranked.parent and ranked.ranking.items and not ranked.is_of_units:
        found += about_coding(whole, ranked.parent)
    items = ranked.ranking.items if ranked.is_of_units else ()
    hours = ((item.candidate, 24 * item.candidate.service_days(whole.window)) for item in items)
    if codes := [candidate.code for candidate, most in hours if candidate.totals.downtime_hours > most]:
        found.append(
            f"These units have more hours of downtime than the calendar has in the window: {some_of(codes, most=5)}. "
            "Check that the downtime was not in minutes, and that no stop is recorded twice."
        )
    return found


def about_coding(whole: Prioritisation, parent: AssetNode) -> list[str]:
    """For the figures of what lies beneath an asset."""
    if not whole.scope.plant.is_coded:
        return []
    left, totals = whole.totals.booked_on([parent]), whole.totals.in_full(parent)
    shares = [
        f"{percentage(min(1, float(left[measure] / totals[measure])))} of its {words}"
        for measure, words in zip(MEASURES, ("failures", "downtime", "repair cost"), strict=True)
        if left[measure] > 0 and totals[measure] > 0
    ]
    uncoded = (
        f"{parent.code} has {' and '.join(shares)} not coded to anything beneath it, so the rates there are too low."
    )
    share = whole.guesses.share_of(*whole.tree.children(parent))
    guessed = f"Of the records that count beneath {parent.code}, {percentage(share)} are there by a guess. {_AUDIT}"
    return [text for text, applies in ((guessed, share), (uncoded, shares)) if applies]


def about_guesses(scope: PlantScope) -> list[str]:
    share = scope.plant.guessed_share
    guessed = f"Of the plant's records that are coded from their text, {percentage(share or 0)} are guesses."
    return [f"{guessed} {_AUDIT}"] if share else []


def is_nearly_empty(whole: Prioritisation) -> bool:
    """As a window is when one stray date has set it."""
    few = 0 < whole.totals.failure_count < _FEW_RECORDS
    return few and has_records_before(whole.scope, whole.window.start, at_least=_MANY_RECORDS)


def about_window(whole: Prioritisation) -> Iterator[str]:
    recorded, window = whole.recorded, whole.window
    if whole.is_latest and recorded and recorded.end > window.end:
        yield from _about_strays(whole)
    if recorded is None:
        yield "The plant has no failure records or statistics yet."
    elif is_nearly_empty(whole):
        few = whole.totals.failure_count
        yield (
            f"The window holds only {counted(few, 'failure')}, though the plant has many earlier ones. "
            "If a stray date has set it, choose the window with `from` and `to`."
        )
    elif (covered := window.days_within(recorded.start, recorded.end)) < window.days * _WELL_COVERED:
        yield (
            f"The plant's records run from {recorded.start} to {recorded.end}, which is {covered:,} of the window's "
            f"{counted(window.days, 'day')}. If nothing was recorded on the others, rates come out too low."
        )


def _about_strays(whole: Prioritisation) -> Iterator[str]:
    end, today = whole.window.end, whole.scope.clock.today()
    if end >= today:
        return
    later = select(col(Asset.code), col(Failure.day)).join_from(Failure, Asset).order_by(col(Failure.day))
    later = later.where(counted_failures(whole.scope, Window(end + timedelta(days=1), today))).limit(MOST_STRAYS)
    if strays := [f"{code} on {day_of(day)}" for code, day in whole.scope.session.execute(later)]:
        yield (
            f"The window ends on {end}, as only {counted(len(strays), 'record')} came after that, and after a long "
            f"silence: {some_of(dict.fromkeys(strays))}. "
            "Check for a mistyped date, or choose the window with `from` and `to`."
        )


def about_retired_since(whole: Prioritisation, ranked: RankedList) -> Iterator[str]:
    today, critical = whole.scope.clock.today(), (item for item in ranked.ranking.items if item.band is Band.CRITICAL)
    if codes := [item.candidate.code for item in critical if whole.tree.is_retired_by(ranked.node(item), today)]:
        yield (
            "These are critical in this window but have been retired since, so they have no work: "
            f"{some_of(codes, most=5)}. The latest window ranks the others without them."
        )


def about_partial_histories(codes: Iterable[str]) -> Iterator[str]:
    if listed := list(codes):
        yield (
            "These have statistics for only a part of the window, and the rest counts as having no failures: "
            f"{some_of(listed, most=5)}. If a report is missing, add it."
        )


def about_out_of_service(codes: Iterable[str]) -> Iterator[str]:
    if listed := sorted(codes):
        yield f"Left out as not in service, though they have records in the window: {some_of(listed)}."


def about_modes(whole: Prioritisation, tops: Iterable[AssetNode]) -> Iterator[str]:
    """For figures by failure mode, of all that lies in some assets."""
    if any(map(whole.totals.statistics_in, tops)):
        yield "Statistics have no modes, so these figures are from the single records alone, unlike the ranking's."


def _about_ties(ranked: RankedList) -> Iterator[str]:
    items, rules = ranked.ranking.items, ranked.rules
    count = top_count(sum(not item.candidate.retired for item in items), share=rules.top_share)
    is_drawn = {"SO": True, "SOD": rules.banding == "top_share"}
    critical = sum(item.band is Band.CRITICAL and is_drawn[item.score.formula] for item in items)
    if critical > 2 * count:
        yield (
            f"Ties make {critical:,} items critical where {count:,} would be, so the data cannot separate them. "
            "Go by their share of the loss, or choose a longer window."
        )


def _about_records(whole: Prioritisation, ranked: RankedList) -> Iterator[str]:
    items = ranked.ranking.items
    in_use = [item for item in items if not item.candidate.retired]
    if codes := [item.candidate.code for item in items if item.candidate.retired and item.candidate.totals.has_loss]:
        yield f"These are retired, so they are non-critical whatever their RPN: {some_of(codes, most=5)}."
    yield from about_retired_since(whole, ranked)
    if any(item.score.formula == "SO" for item in in_use):
        for measure in MEASURES:
            if all(item.candidate.totals[measure] <= 0 for item in in_use):
                yield f"No item here has any {measure} in the window, so that does not tell them apart."
    yield from about_out_of_service(node.code for node in ranked.out_of_service if whole.totals.of(node) != Totals())
    part_time = (ranked.node(item) for item in items if item.candidate.service_days(whole.window) < whole.window.days)
    if codes := [
        node.code for node in part_time if whole.totals.reaches_outside(node, *whole.tree.service_dates(node))
    ]:
        yield (
            f"Records from outside the days in service make the rates too high for: {some_of(codes)}. "
            "Correct the records, or in_service_from and retired_on."
        )
    above = whole.above_items(ranked)
    if codes := [node.code for node in above if node.level == "area" and whole.totals.has_statistics(node)]:
        yield f"Statistics of an area count in its own totals but for none of its units: {some_of(codes)}."
    stated = (item for item in items if whole.totals.statistics_in(ranked.node(item)))
    hidden = {item.candidate.code: whole.totals.hidden_by_blanks(ranked.node(item)) for item in stated}
    for measure in MEASURES:
        if codes := [code for code, measures in hidden.items() if measure in measures]:
            yield (
                f"Statistics that leave {measure} blank stand in for records that have it, so it is not counted for: "
                f"{some_of(codes)}. State it in those rows, or delete them."
            )


def _about_assessments(ranked: RankedList) -> Iterator[str]:
    items = [item for item in ranked.ranking.items if not item.candidate.retired]
    if codes := [item.candidate.code for item in items if item.provisional]:
        yield (
            "These ranks are provisional, and come from the records alone, until someone assesses how bad a failure is "
            f"and whether it gives warning: {some_of(codes, most=5)}."
        )
    by_so = (item.candidate for item in items if item.score.formula == "SO")
    if codes := [candidate.code for candidate in by_so if not candidate.judgement.has_hazards_assessed]:
        yield (
            "Harm to people or the environment is not assessed for these, so they are ranked as harmless: "
            f"{some_of(codes, most=5)}."
        )
