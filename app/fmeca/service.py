"""Opens, lists, changes and deletes studies."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import delete, select
from sqlmodel import col

from app.access.changes import Edit
from app.core.clock import now
from app.core.errors import ConflictError, InvalidInputError, NotFoundError, fault, validated
from app.core.if_match import check_version
from app.core.paging import Page, fetch_page
from app.core.text import code_key
from app.fmeca.approved import corrections
from app.fmeca.document import Document, Ledger
from app.fmeca.history_warnings import history_warnings
from app.fmeca.like_assets import checked_codes, coverage, twins
from app.fmeca.models import Study, StudyRecord
from app.fmeca.observed_failures import PlantHistory, draw_on_history, history_flags
from app.fmeca.records import Action, Item
from app.fmeca.schemas import StudyIn, StudyOut, StudyQuery, StudySummary
from app.fmeca.settings import StudySettings
from app.fmeca.store import OpenStudy, editing, load_study, require_study
from app.history.schemas import WindowQuery
from app.history.windows import check_order
from app.methods import Window
from app.plants.lazy_tree import LazyTree
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, Tree, find_assets, require_asset
from app.ranking.schemas import WindowOut
from app.ranking.service import prioritise

# What a copy keeps is the analysis. Who made it, when, and what they concluded belong to the original.
_NOT_COPIED = {"title", "applies_to", "team", "owner", "starts_on", "due_on", "conclusion"}


def open_study(scope: PlantScope, *, wanted: StudyIn, plant: PlantHistory | None = None) -> OpenStudy:
    check_order(wanted)
    plant = plant or PlantHistory(scope)
    asset, source = plant.tree.require(wanted.asset, field="asset"), _source_of_copy(scope, wanted)
    given = {name: value for name, value in wanted.sent().items() if name in StudySettings.model_fields}
    copied = source.document.settings.model_dump(exclude=_NOT_COPIED) if source else {}
    settings = validated(StudySettings, copied | given)
    settings.applies_to = checked_codes(settings.applies_to, asset, plant.tree)
    if source:
        _check_settings(source.document, settings)
    row = Study(
        plant_id=scope.plant.id,
        asset_id=asset.id,
        settings=settings.model_dump(mode="json"),
        ledger=Ledger().model_dump(mode="json"),
        created_at=now(),
        created_by=scope.caller.name,
    )
    scope.session.add(row)
    scope.session.flush()
    scope.log("study", [Edit(row.id, asset.code, None, row.settings)])
    with editing(scope, row.id, is_work=False) as study:
        if source:
            _copy_records(source, study, plant.tree)
        _add_items(study.document, asset, plant.tree)
        _take_history(study, plant, wanted)
    return study


def open_critical(scope: PlantScope, *, query: WindowQuery) -> list[OpenStudy]:
    """The window chooses the targets. Each study still starts from all of its asset's history."""
    whole = prioritise(scope, query)
    plant = PlantHistory(scope, whole.tree)
    studied = coverage(scope)
    in_use = (node for node in whole.drilldown.targets if not whole.tree.is_retired_by(node, scope.clock.today()))
    targets = (node for node in in_use if node.level in ("node", "part") and node.id not in studied)
    return [open_study(scope, wanted=StudyIn(asset=node.code), plant=plant) for node in targets]


def refresh_study(scope: PlantScope, study_id: int, *, query: WindowQuery) -> OpenStudy:
    check_order(query)
    with editing(scope, study_id, is_work=False) as study:
        _take_history(study, PlantHistory(scope), query)
    return study


def change_study(scope: PlantScope, study_id: int, *, patch: Mapping[str, Any], if_match: str | None) -> OpenStudy:
    with editing(scope, study_id) as study:
        check_version(if_match, study.row.version)
        settings = validated(StudySettings, study.document.settings.model_dump() | dict(patch))
        _check_settings(study.document, settings)
        if is_widened := settings.applies_to != study.document.settings.applies_to:
            settings.applies_to = checked_codes(settings.applies_to, study.asset, LazyTree(scope))
        study.document.settings = settings
        if is_widened:
            draw_on_history(scope, study, add_modes=True)
    return study


def delete_study(scope: PlantScope, study_id: int, *, if_match: str | None) -> None:
    row = require_study(scope, study_id)
    check_version(if_match, row.version)
    if row.approved_revision:
        raise ConflictError("A study with an approved revision is a record, and cannot be deleted.")
    study = load_study(scope, study_id)
    scope.log("study", [Edit(row.id, study.asset.code, study.document.to_json(), None)])
    scope.session.execute(delete(StudyRecord).filter_by(plant_id=row.plant_id, study_id=row.id))
    scope.session.delete(row)


def list_studies(scope: PlantScope, *, query: StudyQuery) -> Page[StudySummary]:
    statement = select(Study, col(Asset.code), col(Asset.name)).join(Asset).where(col(Study.plant_id) == scope.plant.id)
    if query.asset:
        covering = coverage(scope).get(require_asset(scope, query.asset, field="asset").id, ())
        statement = statement.where(col(Study.id).in_([each.study.id for each in covering]))
    if query.state:
        statement = statement.where(col(Study.state) == query.state)
    rows, total = fetch_page(scope.session, statement.order_by(col(Study.id)), query)
    items = [_summary(row, code, name, StudySettings.model_validate(row.settings)) for row, code, name in rows]
    return Page(items=_with_present_codes(scope, items), total=total)


def summarise(study: OpenStudy) -> StudySummary:
    summary = _summary(study.row, study.asset.code, study.asset.name, study.document.settings)
    return summary.model_copy(update={"state": study.state, "revision": study.revision})


def describe_study(scope: PlantScope, study: OpenStudy) -> StudyOut:
    start, end = study.document.ledger.history_from, study.document.ledger.history_to
    return StudyOut(
        **dict(_with_present_codes(scope, [summarise(study)])[0]),
        settings=study.document.settings,
        history=WindowOut.of(Window(start, end)) if start and end else None,
        flags=[*corrections(study), *history_flags(PlantHistory(scope), study)],
        warnings=[each.message for each in history_warnings(scope, study)],
    )


def _summary(row: Study, code: str, name: str, settings: StudySettings) -> StudySummary:
    stored = {field: getattr(row, field) for field in StudySummary.model_fields if hasattr(row, field)}
    title, like = settings.title or name, settings.applies_to
    return StudySummary(**stored, asset=code, title=title, mission_hours=settings.mission, applies_to=like)


def _with_present_codes(scope: PlantScope, summaries: list[StudySummary]) -> list[StudySummary]:
    """A like asset may have been renamed since it was named."""
    nodes = find_assets(scope, (code for summary in summaries for code in summary.applies_to))
    for summary in summaries:
        summary.applies_to = [nodes[key].code for key in map(code_key, summary.applies_to) if key in nodes]
    return summaries


def _check_settings(document: Document, settings: StudySettings) -> None:
    """Neither categories nor scores are ever converted."""
    has_categories = any(getattr(each, "category", None) for each in document.records.values())
    if has_categories and settings.standard != document.settings.standard:
        message = "The standards mean different things by the same words. Clear the study's categories first."
        raise InvalidInputError.at("standard", settings.standard, message)
    trial = Document(settings, document.ledger, document.records)
    if faults := [
        fault(each.field, each.value, f"The {record.kind} with id {record.id} would no longer fit. {each.message}")
        for record, each in trial.faults(trial.records.values())
    ]:
        raise InvalidInputError.of(faults)


def _take_history(study: OpenStudy, plant: PlantHistory, query: WindowQuery) -> None:
    recorded, ledger = plant.recorded, study.document.ledger
    start, end = query.start or (recorded and recorded.start), query.end or (recorded and recorded.end)
    if start and end:
        ledger.history_from, ledger.history_to = min(start, end), end
        draw_on_history(plant.scope, study, add_modes=True, plant=plant)


def _source_of_copy(scope: PlantScope, wanted: StudyIn) -> OpenStudy | None:
    try:
        return load_study(scope, wanted.copy_from) if wanted.copy_from else None
    except NotFoundError as error:
        raise InvalidInputError.at("copy_from", wanted.copy_from, error.detail) from None


def _add_items(document: Document, asset: AssetNode, tree: Tree) -> None:
    """An item for the asset and for each one beneath it, unless a copy has brought one."""
    ids: dict[int | None, int] = {
        node.id: item.id for item in document.all(Item) if item.asset and (node := tree.find(item.asset))
    }
    for node in (asset, *tree.beneath(asset)):
        if node.id not in ids:
            item = document.add(
                Item, name=node.name, asset=node.code, equipment=node.kind, parent_id=ids.get(node.parent_id)
            )
            ids[node.id] = item.id


def _copy_records(source: OpenStudy, study: OpenStudy, tree: Tree) -> None:
    """The copy's items take the like asset's parts of the same names. Its history and actions will be its own."""
    document, of_parts = study.document, twins(source.asset, study.asset, tree)
    document.ledger.next_id, document.ledger.codes_given = (
        source.document.ledger.next_id,
        source.document.ledger.codes_given,
    )
    document.ledger.is_worked_on = True
    for record in source.document.records.values():
        if isinstance(record, Action):
            continue
        fields: dict[str, Any] = {
            name: None for name in type(record).model_fields if name.startswith("history_") or name == "proof"
        }
        if isinstance(record, Item):
            was = tree.find(record.asset) if record.asset else None
            twin = of_parts.get(was.id) if was else None
            fields |= {"asset": twin.code if twin else None, "name": twin.name if twin is study.asset else record.name}
        document.change(record, **fields)
