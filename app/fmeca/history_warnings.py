"""What a reader should know of the history behind a study, and where the study differs from the ranking."""

from collections.abc import Iterator

from sqlalchemy import func, select
from sqlmodel import col

from app.core.clock import day_of
from app.core.text import figure, some_of
from app.fmeca.analysis import Analysis
from app.fmeca.records import Item
from app.fmeca.schemas import Finding
from app.fmeca.store import OpenStudy
from app.history.models import Failure
from app.history.windows import counted_failures
from app.methods import Window
from app.plants.assessments import assessments_within, judgement_of
from app.plants.scope import PlantScope
from app.plants.tree import select_subtree_ids
from app.ranking.service import Prioritisation
from app.ranking.warnings import about_coding, about_partial_histories

# With so many records, it is no chance if they leave out a quarter of a unit's days in service.
_TELLING_RECORDS, _WELL_COVERED = 20, 0.75


def history_warnings(scope: PlantScope, study: OpenStudy) -> list[Finding]:
    """An approved revision is a record of its day, which later changes to the history must not comment on."""
    ledger = study.document.ledger
    if not (ledger.history_from and ledger.history_to) or study.state == "approved":
        return []
    whole = Prioritisation(scope, Window(ledger.history_from, ledger.history_to))
    above = [node for node in whole.tree.above(study.asset) if node.level != "area"]
    is_partial = whole.totals.is_partial(study.asset)
    texts = {
        "history_coded": [text for node in above or [study.asset] for text in about_coding(whole, node)],
        "history_incomplete": [
            *_about_silence(whole, study),
            *about_partial_histories([study.asset.code] if is_partial else []),
        ],
        "history_differs": list(_about_the_ranking(whole, study)),
    }
    return [
        Finding(kind=kind, is_error=False, record=None, record_id=None, message=text)
        for kind, found in texts.items()
        for text in dict.fromkeys(found)
    ]


def unanalysed_hazards(scope: PlantScope, study: OpenStudy, analysis: Analysis) -> Iterator[Finding]:
    """Approving a study takes its asset's safety review off the worklist, so the study must have met the hazard."""
    assessment = assessments_within(scope, {study.asset.unit_id}).get(study.asset.id)
    if judgement_of(assessment).concerns_safety and analysis.modes and not any(map(analysis.endangers, analysis.modes)):
        message = (
            f"has no mode that can harm people or the environment, though experts found that a failure of "
            f"{study.asset.code} can. Add that mode, or correct the assessment."
        )
        yield Finding.of("hazard_not_analysed", None, message)


def _about_silence(whole: Prioritisation, study: OpenStudy) -> Iterator[str]:
    unit, scope, day = whole.tree.by_id(study.asset.holder_id), whole.scope, col(Failure.day)
    within = col(Failure.asset_id).in_(select_subtree_ids(scope, unit.id))
    spread = select(func.count(), func.min(day), func.max(day)).where(counted_failures(scope, whole.window), within)
    count, first, last = scope.session.execute(spread).one()
    days = whole.window.days_within(*whole.tree.service_dates(study.asset))
    if count >= _TELLING_RECORDS and last - first + 1 < _WELL_COVERED * days and not whole.totals.statistics_in(unit):
        yield (
            f"The records of {unit.code} run only from {day_of(first)} to {day_of(last)}, but the rates are over "
            f"{days:,} days, and may be too low. Give its first and last day in service, and take the history anew."
        )


def _about_the_ranking(whole: Prioritisation, study: OpenStudy) -> Iterator[str]:
    items, asset = study.document.all(Item), study.asset
    if retired := [item.name for item in items if item.history_ended]:
        yield f"These are retired, so no modes are drawn from their history: {some_of(retired, most=5)}."
    ranked, drawn = float(whole.totals.of(asset).failures), sum(item.history_failures or 0 for item in items)
    if abs(drawn - ranked) > 1e-6:
        running = float(whole.totals.in_full(asset).failures) - ranked
        why = (
            f"The study also counts {figure(running)} that did not stop the unit."
            if abs(drawn - ranked - running) < 1e-6
            else "Records may have changed since, or statistics stand in for some, or some lie outside days in service."
        )
        yield f"The ranking has {figure(ranked)} failures in these days, and the study's items {figure(drawn)}. {why}"
