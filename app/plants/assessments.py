"""What experts say of assets."""

from collections.abc import Collection, Iterable
from typing import Any

from sqlalchemy import Row, Select, or_, select
from sqlmodel import col

from app.access.changes import Edit
from app.core.batch import Numbered, Tally, validate_rows, without_repeats
from app.core.bulk import chunks
from app.core.clock import now
from app.core.paging import Page, fetch_page
from app.core.tables import table_of
from app.methods import Judgement
from app.methods.scores import SAFETY_SEVERITY
from app.plants.models import Assessment, Asset
from app.plants.references import AssetReferences, Blueprints
from app.plants.schemas import AssessmentIn, AssessmentOut, AssessmentQuery
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, require_asset

_JUDGED = ("health", "environment", "severity", "occurrence", "detection", "detected_too_late")
_NOT_ASSESSED = Judgement()
# An assessment, or a plain row of its table, which is much quicker to read.
Assessed = Assessment | Row[*tuple[Any, ...]]


def store_assessments(
    scope: PlantScope, tally: Tally, *, rows: Iterable[Numbered[Any]], blueprints: Blueprints | None
) -> None:
    named = [(row, item) for row, item in validate_rows(AssessmentIn, rows, tally) if item.asset]
    assets = AssetReferences(scope, tally, named, blueprints=blueprints)
    for row, item in named:
        _check_level(tally, row, item, assets.find(item.asset))
    distinct = without_repeats(
        tally.accepted(named), tally, key=lambda item: assets.identity(item.asset), content=_sent, field="asset"
    )
    ids = assets.ids(item.asset for _, item in distinct)
    stored = {
        each.asset_id: each
        for some in chunks(ids.values())
        for each in scope.session.scalars(_of_plant(scope).where(col(Assessment.asset_id).in_(some)))
    }

    signature: dict[str, Any] = {"assessed_at": now(), "assessed_by": scope.caller.name}
    edits = []
    for _, item in distinct:
        asset_id = ids[item.asset]
        before = assessment_state(stored[asset_id]) if asset_id in stored else None
        assessment = stored.get(asset_id) or Assessment(plant_id=scope.plant.id, asset_id=asset_id, **signature)
        after = assessment_state(assessment) | _sent(item)
        if after == before:
            tally.unchanged += 1
            continue
        scope.session.add(assessment.sqlmodel_update(after | signature))
        node = assets.find(item.asset)
        edits.append(Edit(asset_id, node.code if node else item.asset, before, after))
    scope.session.flush()
    scope.log("assessment", edits)
    tally.count(edits)


def list_assessments(scope: PlantScope, *, query: AssessmentQuery) -> Page[AssessmentOut]:
    statement = _of_plant(scope).join(Asset).add_columns(col(Asset.code)).order_by(col(Asset.code_key))
    if query.asset:
        statement = statement.where(col(Asset.id) == require_asset(scope, query.asset, field="asset").id)
    if query.parent:
        statement = statement.where(col(Asset.parent_id) == require_asset(scope, query.parent, field="parent").id)
    rows, total = fetch_page(scope.session, statement, query)
    items = [
        AssessmentOut(asset=code, assessed_at=each.assessed_at, assessed_by=each.assessed_by, **assessment_state(each))
        for each, code in rows
    ]
    return Page(items=items, total=total)


def load_assessments(scope: PlantScope) -> dict[int, Assessment]:
    return {each.asset_id: each for each in scope.session.scalars(_of_plant(scope))}


def assessments_within(scope: PlantScope, unit_ids: Collection[int | None]) -> dict[int, Assessed]:
    """Those of the assets in some units. None stands for the units and areas themselves."""
    statement = select(table_of(Assessment)).join(Asset).where(col(Asset.plant_id) == scope.plant.id)
    places = [col(Asset.unit_id).in_(some) for some in chunks(filter(None, unit_ids))]
    if None in unit_ids:
        places.append(col(Asset.unit_id).is_(None))
    connection = scope.session.connection()
    return {row.asset_id: row for place in places for row in connection.execute(statement.where(place))}


def safety_concerns(scope: PlantScope) -> list[int]:
    """The ids of the assets that are flagged for safety."""
    is_flagged = or_(
        col(Assessment.health) == 1, col(Assessment.environment) == 1, col(Assessment.severity) >= SAFETY_SEVERITY
    )
    return list(scope.session.scalars(_of_plant(scope).with_only_columns(col(Assessment.asset_id)).where(is_flagged)))


def judgement_of(assessment: Assessed | None) -> Judgement:
    return Judgement(**{name: getattr(assessment, name) for name in _JUDGED}) if assessment else _NOT_ASSESSED


def assessment_state(assessment: Assessed) -> dict[str, Any]:
    return {name: getattr(assessment, name) for name in (*_JUDGED, "reason")}


def _of_plant(scope: PlantScope) -> Select[Assessment]:
    return select(Assessment).where(col(Assessment.plant_id) == scope.plant.id)


def _sent(item: AssessmentIn) -> dict[str, Any]:
    sent = {name: value for name, value in item.sent().items() if name != "asset"}
    if "detected_too_late" in sent:
        sent["detected_too_late"] = bool(item.detected_too_late)
    return sent


def _check_level(tally: Tally, row: int, item: AssessmentIn, node: AssetNode | None) -> None:
    if node and node.level == "area" and any(getattr(item, name) for name in _JUDGED):
        tally.reject(row, "asset", item.asset, "An area is not ranked. Assess its units.")
    elif node and node.level == "unit" and (item.severity or item.occurrence or item.detection):
        tally.warn(row, "A unit is ranked by H, E and its history. Its S, O and D are kept but do not set its RPN.")
