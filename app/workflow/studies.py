"""What is done with a study together with its safety analyses."""

from app.core.errors import ConflictError
from app.core.text import some_of
from app.fmeca import revisions, service
from app.fmeca.analysis import Analysis
from app.fmeca.approved import corrections
from app.fmeca.completeness import findings
from app.fmeca.history_warnings import history_warnings, unanalysed_hazards
from app.fmeca.observed_failures import PlantHistory, history_flags
from app.fmeca.schemas import Finding
from app.fmeca.store import OpenStudy, load_study
from app.plants.scope import PlantAccess, PlantScope
from app.safety.in_study import StudyAnalyses
from app.safety.schemas import AnalysisQuery
from app.safety.service import list_analyses
from app.safety.trees.solver import Solver


def check_study(scope: PlantScope, study: OpenStudy, analysis: Analysis, solver: Solver) -> list[Finding]:
    """Errors first."""
    of_history = history_flags(PlantHistory(scope), study)
    said = {("occurrence_understated", each.record_id) for each in of_history if each.kind == "occurrence_contradicted"}
    return [
        *corrections(study),
        *(each for each in findings(analysis) if (each.kind, each.record_id) not in said),
        *StudyAnalyses(scope, study, solver).findings(),
        *unanalysed_hazards(scope, study, analysis),
        *of_history,
        *history_warnings(scope, study),
    ]


def prepare_step(access: PlantAccess, study_id: int, step: revisions.Step, solver: Solver) -> None:
    """Solve the trees that an approval needs before the plant is locked. The solver keeps the solutions."""
    if step == "approve":
        with access.reading() as scope:
            StudyAnalyses(scope, load_study(scope, study_id), solver).tree_reasons()


def take_step(
    scope: PlantScope, study_id: int, step: revisions.Step, solver: Solver, *, note: str | None, if_match: str | None
) -> OpenStudy:
    if step != "approve":
        return revisions.take_step(scope, study_id, step, note=note, if_match=if_match)
    analyses = StudyAnalyses(scope, load_study(scope, study_id), solver)
    study = revisions.take_step(scope, study_id, step, note=note, if_match=if_match, of_trees=analyses.tree_reasons())
    analyses.freeze()
    return study


def delete_study(scope: PlantScope, study_id: int, *, if_match: str | None) -> None:
    if users := list_analyses(scope, query=AnalysisQuery(study_id=study_id)).items:
        titles = some_of([f"“{each.title}”" for each in users])
        raise ConflictError(f"These analyses draw on the study: {titles}. Delete them first, or clear their study.")
    service.delete_study(scope, study_id, if_match=if_match)
