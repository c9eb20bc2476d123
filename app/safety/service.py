"""Makes, lists, changes and deletes saved analyses."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import defer
from sqlmodel import col

from app.access.changes import Edit
from app.core.clock import now
from app.core.errors import InvalidInputError, NotFoundError, validated
from app.core.if_match import check_version
from app.core.paging import Page, fetch_page
from app.core.text import NAME_LENGTH
from app.fmeca.models import Study
from app.fmeca.store import OpenStudy, load_study
from app.plants.lazy_tree import LazyTree
from app.plants.models import Asset
from app.plants.scope import PlantScope
from app.plants.tree import AssetNode, asset_by_id, require_asset
from app.safety.checks import at_lines, missing_fields
from app.safety.functional import calculation as functional
from app.safety.functional.schemas import MOST_ELEMENTS
from app.safety.kinds import KINDS, Handling, Outcome, as_xml, read_model, work_out
from app.safety.models import SavedAnalysis
from app.safety.schemas import AnalysisIn, AnalysisOut, AnalysisQuery, AnalysisSummary, Model, TreeFileQuery
from app.safety.sources import Sources
from app.safety.testability import linking
from app.safety.trees.from_study import first_tree
from app.safety.trees.schemas import CutSetQuery, FaultTreeModel
from app.safety.trees.solver import Solver
from app.safety.trees.structure import with_links_of
from app.safety.xml_files import ModelFile

_DRAFT = "draft"


@dataclass(frozen=True)
class OpenAnalysis:
    about: AnalysisSummary
    model: Model
    sources: Sources
    # What was last saved, where that lacks fields which every model must have. `model` is then an earlier one.
    draft: dict[str, Any] | None = None

    def describe(self) -> AnalysisOut:
        return AnalysisOut(**dict(self.about), model=self.model, draft=self.draft)

    def work_out(self, solver: Solver, query: CutSetQuery | None = None) -> Outcome:
        if self.draft is not None:
            return Outcome(self.about.kind, self.model, problem=self.unfinished())
        return work_out(self.about.kind, self.model, self.sources, solver, query)

    def unfinished(self) -> InvalidInputError | None:
        """What the model still lacks."""
        handling = KINDS[self.about.kind]
        if self.draft is not None:
            return InvalidInputError.of(missing_fields(handling.model, self.draft))
        try:
            handling.check(self.model, self.sources)
        except InvalidInputError as error:
            return error
        return None

    def as_xml(self) -> bytes:
        if self.draft is not None and (problem := self.unfinished()):
            raise problem
        return as_xml(self.about.kind, self.model, self.sources)


def load_analysis(scope: PlantScope, analysis_id: int, *, study: OpenStudy | None = None) -> OpenAnalysis:
    """`study` is its own, where that has been read already."""
    row = _require(scope, analysis_id)
    about = _summary(row, asset_by_id(scope, row.asset_id).code)
    study = (study or load_study(scope, row.study_id)) if row.study_id else None
    model = KINDS[about.kind].model.model_validate({name: each for name, each in row.model.items() if name != _DRAFT})
    return OpenAnalysis(about, model, Sources(scope, study), row.model.get(_DRAFT))


def create_analysis(scope: PlantScope, *, wanted: AnalysisIn) -> OpenAnalysis:
    study = _study(scope, wanted.study_id)
    if wanted.asset:
        asset = require_asset(scope, wanted.asset, field="asset")
    elif study:
        asset = study.asset
    else:
        raise InvalidInputError.at("asset", None, "Name the asset, or give a study_id.")
    if "study_id" not in wanted.model_fields_set:
        of_asset = select(func.max(col(Study.id))).filter_by(plant_id=scope.plant.id, asset_id=asset.id)
        study = _study(scope, scope.session.scalar(of_asset))
    sources, handling = Sources(scope, study), KINDS[wanted.kind]
    if wanted.functional_failure_id and wanted.kind != "fault_tree":
        raise InvalidInputError.at("functional_failure_id", wanted.functional_failure_id, "This is for a fault tree.")
    if wanted.model is None:
        model = _first_model(scope, wanted, asset, sources)
        handling.check(model, sources)
    else:
        link = {"functional_failure_id": wanted.functional_failure_id} if wanted.functional_failure_id else {}
        with _in_model():
            handling.check(model := validated(handling.model, wanted.model | link), sources)
    row = SavedAnalysis(
        plant_id=scope.plant.id,
        asset_id=asset.id,
        study_id=study.row.id if study else None,
        kind=wanted.kind,
        title=wanted.title or getattr(model, "name", None) or f"{handling.title} of {asset.name}"[:NAME_LENGTH],
        model=stored(model),
        created_at=now(),
        created_by=scope.caller.name,
    )
    scope.session.add(row)
    scope.session.flush()
    scope.log("analysis", [Edit(row.id, row.title, None, _state(row))])
    return OpenAnalysis(_summary(row, asset.code), model, sources)


def change_analysis(
    scope: PlantScope, analysis_id: int, *, patch: Mapping[str, Any], if_match: str | None, as_draft: bool = False
) -> OpenAnalysis:
    """`as_draft` keeps a model that is unfinished, so that someone can come back to it. A wrong value is refused."""
    row = _require(scope, analysis_id)
    check_version(if_match, row.version)
    handling, before = KINDS[_summary(row, "").kind], _state(row)
    study = _study(scope, patch.get("study_id", row.study_id))
    # A model whose study has lost a record can still be renamed.
    if patch.keys() - {"title"}:
        with _in_model():
            # Ids count within one study, so its links must be gone before it draws on another.
            is_moved = bool(row.study_id and row.study_id != (study and study.row.id))
            sources = None if as_draft and not is_moved else Sources(scope, None if is_moved else study)
            row.model = _changed_model(handling, row.model, patch.get("model", {}), sources)
    row.title, row.study_id = patch.get("title", row.title), study.row.id if study else None
    if (after := _state(row)) != before:
        row.version += 1
        changed = [name for name in before | after if before.get(name) != after.get(name)]
        scope.log(
            "analysis",
            [Edit(row.id, row.title, *({name: each.get(name) for name in changed} for each in (before, after)))],
        )
    scope.session.flush()
    return load_analysis(scope, analysis_id, study=study)


def _changed_model(
    handling: Handling, before: Mapping[str, Any], patch: Mapping[str, Any], sources: Sources | None
) -> dict[str, Any]:
    """With no `sources` it is a draft, and is not checked against them."""
    fields = {**before.get(_DRAFT, before), **patch}
    if sources is None and missing_fields(handling.model, fields):
        return {**before, _DRAFT: {name: value for name, value in fields.items() if value is not None}}
    model = validated(handling.model, fields)
    if sources:
        handling.check(model, sources)
    return stored(model)


def import_model(
    scope: PlantScope, analysis_id: int, files: Sequence[ModelFile], *, query: TreeFileQuery, if_match: str | None
) -> OpenAnalysis:
    """The file takes the place of the model. A tree keeps its links, as no XML file can name those."""
    analysis = load_analysis(scope, analysis_id)
    check_version(if_match, analysis.about.version)
    hours = analysis.model.hours or analysis.sources.mission
    model, lines = read_model(analysis.about.kind, files, dict(query), mission_hours=hours)
    kept = {"functional_failure_id", "category", "loss", "hours"} - model.model_fields_set
    with at_lines(lines):
        if isinstance(model, FaultTreeModel) and isinstance(analysis.model, FaultTreeModel):
            model = with_links_of(analysis.model, model, analysis.sources)
        fields = model.model_dump(mode="json", exclude=kept)
        return change_analysis(scope, analysis_id, patch={"model": fields}, if_match=if_match)


def delete_analysis(scope: PlantScope, analysis_id: int, *, if_match: str | None) -> None:
    row = _require(scope, analysis_id)
    check_version(if_match, row.version)
    scope.log("analysis", [Edit(row.id, row.title, _state(row), None)])
    scope.session.delete(row)


def list_analyses(scope: PlantScope, *, query: AnalysisQuery) -> Page[AnalysisSummary]:
    statement = select(SavedAnalysis, col(Asset.code)).join(Asset).where(col(SavedAnalysis.plant_id) == scope.plant.id)
    asset_id = require_asset(scope, query.asset, field="asset").id if query.asset else None
    for name, value in (("asset_id", asset_id), ("study_id", query.study_id), ("kind", query.kind)):
        if value:
            statement = statement.where(getattr(SavedAnalysis, name) == value)
    statement = statement.options(defer(SavedAnalysis.model)).order_by(col(SavedAnalysis.id))  # type: ignore[arg-type]
    rows, total = fetch_page(scope.session, statement, query)
    return Page(items=[_summary(row, code) for row, code in rows], total=total)


def stored(model: Model) -> dict[str, Any]:
    return model.model_dump(mode="json", exclude_defaults=True)


def _require(scope: PlantScope, analysis_id: int) -> SavedAnalysis:
    row = scope.session.get(SavedAnalysis, analysis_id)
    if row is None or row.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no analysis with id {analysis_id}.")
    return row


def _summary(row: SavedAnalysis, code: str) -> AnalysisSummary:
    return AnalysisSummary(
        **{name: getattr(row, name) for name in AnalysisSummary.model_fields if name != "asset"}, asset=code
    )


def _state(row: SavedAnalysis) -> dict[str, Any]:
    return {"kind": row.kind, "title": row.title, "study_id": row.study_id, **row.model}


def _study(scope: PlantScope, study_id: int | None) -> OpenStudy | None:
    try:
        return load_study(scope, study_id) if study_id else None
    except NotFoundError as error:
        raise InvalidInputError.at("study_id", study_id, error.detail) from None


def _first_model(scope: PlantScope, wanted: AnalysisIn, asset: AssetNode, sources: Sources) -> Model:
    if wanted.kind == "fault_tree":
        return first_tree(sources, wanted.functional_failure_id) if wanted.functional_failure_id else FaultTreeModel()
    if wanted.kind == "testability":
        return linking.first_model(sources)
    return functional.first_model(sources, [each.code for each in LazyTree(scope).children(asset)[:MOST_ELEMENTS]])


@contextmanager
def _in_model() -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError.of(
            [replace(each, field=f"model.{each.field or ''}".rstrip(".")) for each in error.faults]
        ) from None
