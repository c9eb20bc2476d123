"""Changes to plants and assets whose effects reach into other features."""

from sqlalchemy import delete, func, select
from sqlmodel import col

from app.access.changes import Edit
from app.core.errors import ConflictError
from app.core.text import counted
from app.fmeca.like_assets import coverage
from app.history.models import Failure, Statistic
from app.history.rezoning import rezone_failures
from app.plants.assessments import assessment_state
from app.plants.asset_store import delete_assets, made_by_coding
from app.plants.models import Assessment, Asset
from app.plants.schemas import PlantPatch
from app.plants.scope import PlantScope
from app.plants.service import change_plant
from app.plants.tree import asset_by_id
from app.ranking.models import DowntimeCost
from app.ranking.prices import own_price
from app.safety.models import SavedAnalysis
from app.workflow.models import SafetyReview
from app.workflow.safety_reviews import review_state


def update_plant(scope: PlantScope, *, patch: PlantPatch) -> None:
    timezone = scope.plant.timezone
    change_plant(scope, patch=patch)
    if scope.plant.timezone != timezone:
        rezone_failures(scope, timezone=scope.plant.timezone)


def delete_asset(scope: PlantScope, *, asset_id: int) -> None:
    """Delete an asset that nothing depends on. Its assessment, review and price stay in the change log."""
    node, session, plant_id = asset_by_id(scope, asset_id), scope.session, scope.plant.id
    dependants = {
        "failure record": (col(Failure.plant_id) == plant_id, col(Failure.asset_id) == asset_id),
        "statistics row": (col(Statistic.plant_id) == plant_id, col(Statistic.asset_id) == asset_id),
        "safety analysis": (col(SavedAnalysis.plant_id) == plant_id, col(SavedAnalysis.asset_id) == asset_id),
        "child asset": (col(Asset.plant_id) == plant_id, col(Asset.parent_id) == asset_id),
    }
    counts = {noun: session.scalar(select(func.count()).where(*where)) for noun, where in dependants.items()}
    counts["FMECA study"] = len({each.study.id for each in coverage(scope).get(asset_id, ())})
    if held := [counted(count, noun) for noun, count in counts.items() if count]:
        is_coded = asset_id in made_by_coding(scope)
        advice = (
            "Coding made it: merge its name into another, or correct the answers"
            if is_coded
            else "Set its retired_on instead"
        )
        raise ConflictError(f"{node.code} has {' and '.join(held)}, so it cannot be deleted. {advice}.")
    if assessment := session.get(Assessment, (plant_id, asset_id)):
        scope.log("assessment", [Edit(asset_id, node.code, assessment_state(assessment), None)])
    if review := session.get(SafetyReview, (plant_id, asset_id)):
        scope.log("safety_review", [Edit(asset_id, node.code, review_state(review), None)])
    if (price := own_price(scope, asset_id)) is not None:
        scope.log("downtime_cost", [Edit(asset_id, node.code, {"cost_per_hour": price}, None)])
    for model in (Assessment, SafetyReview, DowntimeCost):
        session.execute(delete(model).filter_by(plant_id=plant_id, asset_id=asset_id))
    delete_assets(scope, [node], nodes={node.parent_id: asset_by_id(scope, node.parent_id)} if node.parent_id else {})


def assets_in_use(scope: PlantScope) -> set[int]:
    """The ids of the assets that have anything recorded of them."""
    return coverage(scope).keys() | {
        asset_id
        for model in (Failure, Statistic, Assessment, SafetyReview, SavedAnalysis, DowntimeCost)
        for asset_id in scope.session.scalars(select(col(model.asset_id)).filter_by(plant_id=scope.plant.id).distinct())
    }
