"""A study's report, as one HTML file that needs nothing else (GOST 27.310-95, 5.5.1 and 6.5)."""

from app.fmeca.approved import analysis_of, corrections
from app.fmeca.completeness import findings
from app.fmeca.critical_lists import critical_items, critical_processes
from app.fmeca.history_warnings import history_warnings
from app.fmeca.records import Action, Function, FunctionalFailure, Item, Policy
from app.fmeca.scales import LEVEL_WORDS, category_wording, scale_wording
from app.fmeca.settings import STANDARD_NAMES
from app.fmeca.store import OpenStudy
from app.fmeca.worksheets.forms import Forms
from app.plants.scope import PlantScope
from app.safety.in_study import StudyAnalyses
from app.safety.kinds import KINDS
from app.safety.presentation import present
from app.safety.trees.solver import Solver
from app.workflow.documents import document_template


def study_report(scope: PlantScope, study: OpenStudy, solver: Solver) -> str:
    analyses = StudyAnalyses(scope, study, solver)
    document, analysis = study.document, analysis_of(study)
    settings, forms = document.settings, Forms(study, analysis, "en")
    return document_template("report.html").render(
        plant=scope.plant,
        corrections=corrections(study),
        study=study,
        settings=settings,
        ledger=document.ledger,
        standard=STANDARD_NAMES[settings.standard],
        category_wording=category_wording(settings),
        scales=scale_wording(settings, study.method),
        analysis=analysis,
        levels=LEVEL_WORDS,
        matrix=analysis.matrix,
        unplaced=[result for result in analysis.modes if not (result.probability_level and result.category)],
        items=document.all(Item),
        functions=document.all(Function),
        failures_of=document.grouped(FunctionalFailure, "function_id"),
        records=document.records,
        worksheet=forms.sheet("fmeca"),
        decisions=forms.sheet("rcm") if document.all(Policy) else None,
        critical_items=critical_items(study, analysis, analyses.tree_reasons()),
        critical_processes=critical_processes(study),
        actions=document.all(Action),
        findings=[*findings(analysis), *analyses.findings(), *history_warnings(scope, study)],
        analyses=[(about.title, KINDS[about.kind].title, present(outcome)) for about, outcome in analyses.all],
    )
