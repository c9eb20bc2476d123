"""What a reader should know of the history behind a study, and where the study differs from the ranking."""

from collections.abc import Iterator, Sequence
from itertools import islice

from sqlalchemy import func, select
from sqlmodel import col

from app.core.clock import day_of
from app.core.text import figure, some_of
from app.fmeca.analysis import Analysis
from app.fmeca.like_assets import coverage, covered_assets
from app.fmeca.records import Item
from app.fmeca.schemas import Finding
from app.fmeca.store import OpenStudy
from app.history.models import Failure
from app.history.windows import counted_failures
from app.methods import Window
from app.plants.assessments import assessments_within, judgement_of
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, select_subtree_ids
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_coding, about_partial_histories

# With so many records, it is no chance if they leave out a quarter of a unit's days in service.
_TELLING_RECORDS, _WELL_COVERED = 20, 0.75
_MOST_SILENCES = 3


def history_warnings(scope: PlantScope, study: OpenStudy) -> list[Finding]:
    """An approved revision stores those of its day as findings, and later changes to the history add none."""
    ledger = study.document.ledger
    if study.state == "approved":
        return []
    tree = LazyTree(scope)
    covered = covered_assets(study, tree)
    texts = {"covered_twice": list(_about_other_studies(scope, study, covered))}
    if ledger.history_from and ledger.history_to:
        whole = Prioritisation(scope, Window(ledger.history_from, ledger.history_to), tree)
        texts |= _about_the_history(whole, study, covered)
    return [
        Finding(kind=kind, is_error=False, record=None, record_id=None, message=text)
        for kind, found in texts.items()
        for text in dict.fromkeys(found)
    ]


def _about_the_history(whole: Prioritisation, study: OpenStudy, covered: Sequence[AssetNode]) -> dict[str, list[str]]:
    above = [node for node in whole.tree.above(study.asset) if node.level != "area"]
    silences = (text for asset in covered for text in _about_silence(whole, asset))
    return {
        "history_coded": [text for node in above or [study.asset] for text in about_coding(whole, node)],
        "history_incomplete": [
            *islice(silences, _MOST_SILENCES),
            *about_partial_histories([asset.code for asset in covered if whole.totals.is_partial(asset)]),
        ],
        "history_differs": list(_about_the_ranking(whole, study, covered)),
    }


def unanalysed_hazards(scope: PlantScope, study: OpenStudy, analysis: Analysis) -> Iterator[Finding]:
    """Approving a study takes its asset's safety review off the worklist, so the study must have met the hazard."""
    if not analysis.modes or any(map(analysis.endangers, analysis.modes)):
        return
    covered = covered_assets(study, LazyTree(scope))
    assessments = assessments_within(scope, {node.unit_id for node in covered})
    if flagged := [node.code for node in covered if judgement_of(assessments.get(node.id)).concerns_safety]:
        message = (
            f"has no mode that can harm people or the environment, though experts found that a failure of "
            f"{some_of(flagged, most=5)} can. Add that mode, or correct the assessment."
        )
        yield Finding.of("hazard_not_analysed", None, message)


def _about_silence(whole: Prioritisation, asset: AssetNode) -> Iterator[str]:
    unit, scope, day = whole.tree.by_id(asset.holder_id), whole.scope, col(Failure.day)
    within = col(Failure.asset_id).in_(select_subtree_ids(scope, unit.id))
    spread = select(func.count(), func.min(day), func.max(day)).where(counted_failures(scope, whole.window), within)
    count, first, last = scope.session.execute(spread).one()
    days = whole.window.days_within(*whole.tree.service_dates(asset))
    if count >= _TELLING_RECORDS and last - first + 1 < _WELL_COVERED * days and not whole.totals.statistics_in(unit):
        yield (
            f"The records of {unit.code} run only from {day_of(first)} to {day_of(last)}, but the rates are over "
            f"{days:,} days, and may be too low. Give its first and last day in service, and take the history anew."
        )


def _about_other_studies(scope: PlantScope, study: OpenStudy, covered: Sequence[AssetNode]) -> Iterator[str]:
    studies = coverage(scope)

    def is_shared(node: AssetNode) -> bool:
        """One asset may well have two studies of its own, on different matters."""
        others = [each.study for each in studies.get(node.id, ()) if each.study.id != study.row.id]
        return any(node.id != other.asset_id or node.id != study.asset.id for other in others)

    if twice := [node.code for node in covered if is_shared(node)]:
        yield f"Another study covers these too, so they may get their tasks twice: {some_of(twice, most=5)}."


def _about_the_ranking(whole: Prioritisation, study: OpenStudy, covered: Sequence[AssetNode]) -> Iterator[str]:
    items = study.document.all(Item)
    if retired := [item.name for item in items if item.history_ended]:
        yield f"These are retired, so no modes are drawn from their history: {some_of(retired, most=5)}."
    ranked = float(sum(whole.totals.of(asset).failures for asset in covered))
    drawn = sum(item.history_failures or 0 for item in items)
    if abs(drawn - ranked) > 1e-6:
        running = float(sum(whole.totals.in_full(asset).failures for asset in covered)) - ranked
        why = (
            f"The study also counts {figure(running)} that did not stop the unit."
            if abs(drawn - ranked - running) < 1e-6
            else "Records may have changed since, or statistics stand in for some, or some lie outside days in service."
        )
        yield f"The ranking has {figure(ranked)} failures in these days, and the study's items {figure(drawn)}. {why}"
