"""A study's analyses, and what they add to its check, its critical items and its approved revisions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import and_, or_, select
from sqlmodel import col

from app.core.errors import InvalidInputError
from app.core.text import code_key
from app.fmeca.critical_lists import TreeReason
from app.fmeca.records import Cause, Item, Mode
from app.fmeca.schemas import Finding
from app.fmeca.store import OpenStudy
from app.fmeca.wording import chance
from app.plants.scope import PlantScope
from app.plants.tree import find_assets
from app.safety.kinds import KINDS, Outcome
from app.safety.models import ApprovedAnalysis, SavedAnalysis
from app.safety.schemas import AnalysisSummary
from app.safety.service import load_analysis, stored
from app.safety.testability.schemas import TestabilityResult
from app.safety.trees.schemas import CutSet, FaultTreeModel, FaultTreeResult
from app.safety.trees.solver import Solver
from app.safety.trees.tables import in_words

# On the plant's scale, a D of 5 is an automatic alarm, and every lower one needs automation too.
_WORST_AUTOMATIC_DETECTION = 5


class Included(NamedTuple):
    about: AnalysisSummary
    outcome: Outcome


class StudyAnalyses:
    """Those that name the study, and those on its asset that name none. An approved revision has them as they were."""

    def __init__(self, scope: PlantScope, study: OpenStudy, solver: Solver) -> None:
        self._scope, self._study, self._solver = scope, study, solver

    @cached_property
    def all(self) -> list[Included]:
        scope, study, saved = self._scope, self._study, SavedAnalysis
        if study.approval:
            rows = select(ApprovedAnalysis).filter_by(
                plant_id=scope.plant.id, study_id=study.row.id, revision=study.revision
            )
            return [
                _from_revision(row) for row in scope.session.scalars(rows.order_by(col(ApprovedAnalysis.analysis_id)))
            ]
        is_its = or_(
            col(saved.study_id) == study.row.id,
            and_(col(saved.study_id).is_(None), col(saved.asset_id) == study.asset.id),
        )
        ids = scope.session.scalars(
            select(col(saved.id)).where(col(saved.plant_id) == scope.plant.id, is_its).order_by(col(saved.id))
        )
        opened = (load_analysis(scope, each, study=study) for each in ids.all())
        return [Included(each.about, each.work_out(self._solver)) for each in opened]

    def freeze(self) -> None:
        for about, outcome in self.all:
            content = {
                "about": about.model_dump(mode="json"),
                "model": stored(outcome.model),
                "result": outcome.result and outcome.result.model_dump(mode="json"),
                "problem": outcome.problem and outcome.problems[0],
            }
            keys = {"plant_id": self._scope.plant.id, "study_id": self._study.row.id, "revision": self._study.revision}
            self._scope.session.add(ApprovedAnalysis(**keys, analysis_id=about.id, outcome=content))

    def findings(self) -> Iterator[Finding]:
        for about, outcome in self.all:
            result = outcome.result
            if outcome.problem:
                yield _about(about, "analysis_without_results", f"has no results. {outcome.problems[0]}")
                continue
            if warnings := outcome.require_result().warnings:
                yield _about(about, "analysis_with_warnings", f"has a warning. {' '.join(warnings)}")
            if isinstance(result, TestabilityResult):
                yield from self._detection_claims(about, result)
                if result.unit.meets_requirements is False:
                    yield _about(about, "testability_requirement_missed", "misses a requirement.")
            elif isinstance(outcome.model, FaultTreeModel):
                has_items = any(event.mode_id or event.asset for event in outcome.model.events)
                if not (has_items and outcome.model.category):
                    lack = "no category" if has_items else "no event that is a mode or an asset"
                    yield _about(about, "tree_lists_nothing", f"has {lack}, so it puts no item on the critical list.")

    def tree_reasons(self) -> Mapping[int, list[TreeReason]]:
        """By item. An event's likeliest cut set is its worst, as all of one tree have the same category."""
        found = defaultdict(list)
        for about, outcome in self.all:
            model, result = outcome.model, outcome.result
            if isinstance(model, FaultTreeModel) and isinstance(result, FaultTreeResult):
                singles = {each.events[0]: each for each in result.single_points}
                for event in model.events:
                    cut_set = singles.get(event.name) or result.likeliest_with.get(event.name)
                    mode = self._study.document.get(Mode, event.mode_id)
                    item_id = mode.item_id if mode else event.asset and self._items_by_asset.get(event.asset)
                    if cut_set and item_id and self._is_past_a_limit(cut_set):
                        found[item_id].append(TreeReason(event.mode_id, _tree_reason(about, cut_set, result)))
        return found

    @cached_property
    def _items_by_asset(self) -> dict[str, int]:
        items = [each for each in self._study.document.all(Item) if each.asset]
        nodes = find_assets(self._scope, (each.asset or "" for each in items))
        return {node.code: each.id for each in items if (node := nodes.get(code_key(each.asset or "")))}

    def _is_past_a_limit(self, cut_set: CutSet) -> bool:
        settings = self._study.document.settings
        limit = settings.criticality_limit
        is_too_critical = cut_set.priority == 1 if limit is None else cut_set.probability > limit
        return cut_set.category is not None and (settings.is_severe(cut_set.category) or is_too_critical)

    def _detection_claims(self, about: AnalysisSummary, result: TestabilityResult) -> Iterator[Finding]:
        document = self._study.document
        causes = document.grouped(Cause)
        by_name = {
            (code_key(document.one(Item, each.item_id).name), code_key(each.name)): each for each in document.all(Mode)
        }
        # The D of the other scales says nothing of automation.
        if document.settings.scales == "plant":
            for row in result.undetected:
                # A model that came as a file has no links, but may have the study's names.
                mode = document.get(Mode, row.mode_id) or by_name.get((code_key(row.item or ""), code_key(row.name)))
                best = (
                    min((cause.detection for cause in causes[mode.id] if cause.detection), default=None)
                    if mode
                    else None
                )
                if mode and best and best <= _WORST_AUTOMATIC_DETECTION:
                    words = (
                        f"has a detection score (D) of {best}, which means that it is detected automatically, "
                        f"but “{about.title}” has it as not detected."
                    )
                    finding = Finding.of("detection_not_monitored", mode, words)
                    finding.message = f"{document.one(Item, mode.item_id).name}: {finding.message}"
                    yield finding


def _about(about: AnalysisSummary, kind: str, predicate: str) -> Finding:
    return Finding(
        kind=kind, is_error=False, record="analysis", record_id=about.id, message=f"“{about.title}” {predicate}"
    )


def _tree_reason(about: AnalysisSummary, cut_set: CutSet, result: FaultTreeResult) -> str:
    kind = "single failure" if cut_set.order == 1 else "combination"
    figures = f"{cut_set.category}, with a chance of {chance(cut_set.probability)}, priority {cut_set.priority}"
    return f"The fault tree “{about.title}” has the {kind} {in_words(cut_set, result)}: {figures}."


def _from_revision(row: ApprovedAnalysis) -> Included:
    about, (result, problem) = (
        AnalysisSummary.model_validate(row.outcome["about"]),
        map(row.outcome.get, ("result", "problem")),
    )
    handling = KINDS[about.kind]
    model = handling.model.model_validate(row.outcome["model"])
    if result:
        return Included(about, Outcome(about.kind, model, handling.result.model_validate(result)))
    return Included(about, Outcome(about.kind, model, problem=InvalidInputError(str(problem))))
