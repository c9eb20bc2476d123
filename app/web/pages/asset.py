"""One asset: why it has its rank, its history, its records and its studies."""

from typing import Annotated, ClassVar

from fastapi import Query, Request, Response

from app.core.errors import InvalidInputError, validated
from app.core.http.requests import PathId
from app.fmeca.schemas import StudyQuery
from app.fmeca.service import list_studies
from app.history.listing import list_failures, list_statistics
from app.history.months import monthly_totals
from app.history.placement import follow_assets
from app.history.schemas import FailureQuery, HistoryQuery, WindowQuery
from app.methods.totals import MEASURES
from app.plants.asset_changes import change_asset
from app.plants.asset_search import describe_asset
from app.plants.dependencies import AsIntegrator, AsPlanner, AsViewer
from app.plants.schemas import AssetPatch
from app.ranking.explanation import explain
from app.ranking.service import prioritise
from app.safety.schemas import AnalysisQuery
from app.safety.service import list_analyses
from app.web.charts import history_chart
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.pages.asset_tree import ASSET_FIELDS
from app.web.paging import Paged
from app.web.rendering import go_to, render, stay
from app.workflow.service import delete_asset

router = plant_pages("/assets/{asset_id}")


class AssetView(Paged, WindowQuery):
    size: ClassVar[int] = 15


@router.get("")
def show_asset(access: AsViewer, request: Request, asset_id: PathId, view: Annotated[AssetView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        node, window = whole.tree.by_id(asset_id), whole.window
        try:
            explanation, unranked = explain(whole, asset_id=asset_id), None
        except InvalidInputError as error:
            explanation, unranked = None, error.faults[0].message
        beneath = {"asset": node.code, "beneath": True, "from": window.start, "to": window.end}
        records = list_failures(scope, query=FailureQuery.model_validate(beneath | view.bounds), newest_first=True)
        months = monthly_totals(scope, whole.tree, node, around=window)
        return render(
            request,
            "asset.html",
            scope,
            asset=describe_asset(scope, asset_id=asset_id),
            above=whole.tree.above(node),
            window=window,
            totals=whole.totals.of(node),
            explanation=explanation,
            unranked=unranked,
            charts={
                each: history_chart(months, each, window=window, currency=scope.plant.currency) for each in MEASURES
            },
            records=view.shown(records),
            statistics=list_statistics(scope, query=HistoryQuery.model_validate(beneath | {"limit": 24})),
            studies=list_studies(scope, query=StudyQuery(asset=node.code)).items,
            analyses=list_analyses(scope, query=AnalysisQuery(asset=node.code)).items,
            fields=ASSET_FIELDS,
        )


@router.post("")
def edit_asset(access: AsIntegrator, request: Request, asset_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        patch = form.changes(ASSET_FIELDS.values(), dict(describe_asset(scope, asset_id=asset_id)))
        form.require_no_conflict()
        warnings = change_asset(scope, asset_id=asset_id, patch=validated(AssetPatch, patch), on_move=follow_assets)
    return stay(request, " ".join(["Saved.", *warnings]))


@router.post("/delete")
def remove_asset(access: AsPlanner, request: Request, asset_id: PathId) -> Response:
    with access.writing() as scope:
        asset = describe_asset(scope, asset_id=asset_id)
        delete_asset(scope, asset_id=asset_id)
    return go_to(request, "/assets", f"{asset.code} is deleted.", parent=asset.parent)
