"""The API's files, for a browser, which has a session in place of a token."""

from app.coding import routes as coding
from app.evidence import routes as evidence
from app.fmeca.routes import plan, results
from app.imports import routes as imports
from app.plants.dependencies import VIEWER
from app.ranking import routes as ranking
from app.ranking.cycles import routes as cycles
from app.safety import routes as safety
from app.web.guard import plant_pages
from app.workflow import routes as workflow
from app.workflow import study_routes

router = plant_pages("/files")

_FILES = {
    "/ranking": ranking.read_ranking,
    "/components": ranking.read_components,
    "/coding-questions": coding.list_questions,
    "/cycles/{cycle_id}": cycles.read_cycle_ranking,
    "/rejected/{import_id}": imports.download_rejected_rows,
    "/exports/{kind}": imports.export_records,
    "/cycles/{cycle_id}/summary": workflow.read_cycle_summary,
    "/backtest": evidence.read_backtest,
    "/forecast": evidence.read_forecast,
    "/stability": evidence.read_stability,
    "/jack-knife": evidence.read_jack_knife,
    "/reliability": evidence.read_reliability,
    "/trends": evidence.read_trends,
    "/assets/{asset_id}/life": evidence.read_asset_life,
    "/maintenance-plan": plan.read_maintenance_plan,
    "/maintenance-plan/changes": plan.read_plan_changes,
    "/maintenance-plan/checklists": workflow.read_checklists,
    "/studies/{study_id}/plan": plan.read_study_plan,
    "/studies/{study_id}/worksheet": results.download_worksheet,
    "/studies/{study_id}/report": study_routes.read_study_report,
    "/analyses/{analysis_id}/result": safety.read_analysis_result,
    "/analyses/{analysis_id}/file": safety.download_analysis_model,
    "/analyses/{analysis_id}/confidence-tree": safety.read_confidence_tree,
}
router.add_api_route("/templates/{kind}", imports.download_template, dependencies=[VIEWER])
router.add_api_route("/testability.xsd", safety.read_testability_schema, dependencies=[VIEWER])
for _path, _endpoint in _FILES.items():
    router.add_api_route(_path, _endpoint, response_model=None)  # type: ignore[arg-type]
