"""A study's report, as one HTML file that needs nothing else (GOST 27.310-95, 5.5.1 and 6.5)."""

from collections.abc import Sequence
from dataclasses import replace

from app.fmeca import wording
from app.fmeca.approved import analysis_of, corrections
from app.fmeca.completeness import findings
from app.fmeca.critical_lists import critical_items, critical_processes
from app.fmeca.history_warnings import history_warnings
from app.fmeca.like_assets import covered_assets
from app.fmeca.plan.overview import study_overview
from app.fmeca.plan.summary import how_often
from app.fmeca.records import Action, Function, FunctionalFailure, Item, Policy
from app.fmeca.scales import LEVEL_SHARES, LEVEL_WORDS, category_wording, scale_wording
from app.fmeca.schemas import ModeResult
from app.fmeca.settings import STANDARD_NAMES
from app.fmeca.store import OpenStudy
from app.fmeca.worksheets.forms import Forms
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.safety.in_study import StudyAnalyses
from app.safety.kinds import KINDS
from app.safety.presentation import present
from app.safety.trees.solver import Solver
from app.sheets.writing import Sheet
from app.workflow.reports.last_cycle import assets_since_cycle
from app.workflow.reports.rendering import document_template
from app.workflow.reports.stakes import stakes_of

_RPNS_DRAWN = 8


def study_report(scope: PlantScope, study: OpenStudy, solver: Solver) -> str:
    analyses = StudyAnalyses(scope, study, solver)
    document, analysis = study.document, analysis_of(study)
    settings, forms = document.settings, Forms(study, analysis, "en")
    tree = LazyTree(scope)
    covered, plan = covered_assets(study, tree), study_overview(scope, study, analysis, tree)
    in_use = [node for node in covered if not tree.is_retired_by(node, scope.clock.today())] or covered[:1]
    return document_template("study_report.html").render(
        plan=plan,
        own_tasks=[task for task in plan.tasks if task.covered_asset == in_use[0].code],
        how_often=how_often,
        covered=covered,
        stakes=stakes_of(analysis, plan, assets=len(in_use)),
        worst_rpns=sorted((each for each in analysis.modes if each.rpn), key=lambda each: -(each.rpn or 0))[
            :_RPNS_DRAWN
        ],
        since=assets_since_cycle(scope, covered),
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
        shares=LEVEL_SHARES,
        unplaced=[result for result in analysis.modes if not (result.probability_level and result.category)],
        items=document.all(Item),
        functions=document.all(Function),
        failures_of=document.grouped(FunctionalFailure, "function_id"),
        records=document.records,
        worksheet=_in_words(forms.sheet("fmeca"), analysis.modes),
        decisions=forms.sheet("rcm") if document.all(Policy) else None,
        critical_items=critical_items(study, analysis, analyses.tree_reasons()),
        critical_processes=critical_processes(study),
        actions=document.all(Action),
        findings=[*findings(analysis), *analyses.findings(), *history_warnings(scope, study)],
        analyses=[(about.title, KINDS[about.kind].title, present(outcome)) for about, outcome in analyses.all],
    )


def _in_words(worksheet: Sheet, modes: Sequence[ModeResult]) -> Sheet:
    """The form's last two columns say only what decides. The table beneath it has the other figures."""
    rows = [[*row[:-2], _likelihood(mode), _criticality(mode)] for row, mode in zip(worksheet.rows, modes, strict=True)]
    return replace(worksheet, rows=rows)


def _likelihood(mode: ModeResult) -> str | None:
    if mode.probability_level is None:
        return None
    level = f"{LEVEL_WORDS[mode.probability_level]} ({mode.probability_level})"
    return level if mode.probability is None else f"{wording.chance(mode.probability)}\n{level}"


def _criticality(mode: ModeResult) -> str:
    priority = mode.priority and f"Priority {wording.priority(mode.priority)}."
    return "\n".join(filter(None, (priority or None, mode.category and f"Its effect is {mode.category}.")))
