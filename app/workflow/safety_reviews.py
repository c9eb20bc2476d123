"""A planner's record that an item flagged for safety has been looked at."""

from sqlalchemy import select
from sqlmodel import col

from app.access.changes import Edit
from app.core.clock import now
from app.core.errors import InvalidInputError
from app.core.paging import Page, PageQuery
from app.methods import Judgement
from app.methods.scores import SAFETY_SEVERITY
from app.plants.assessments import judgement_of, load_assessments
from app.plants.models import Assessment, Asset
from app.plants.scope import PlantScope
from app.plants.tree import require_asset
from app.workflow.models import SafetyReview
from app.workflow.schemas import SafetyReviewIn, SafetyReviewOut


def record_review(scope: PlantScope, *, wanted: SafetyReviewIn) -> SafetyReviewOut:
    node = require_asset(scope, wanted.asset, field="asset")
    judgement = judgement_of(scope.session.get(Assessment, (scope.plant.id, node.id)))
    if not judgement.concerns_safety:
        message = "This asset is not flagged for safety: no expert has given it H, E, or an S of 9 or 10."
        raise InvalidInputError.at("asset", wanted.asset, message)
    earlier = scope.session.get(SafetyReview, (scope.plant.id, node.id))
    before = review_state(earlier) if earlier else None
    review = SafetyReview(
        plant_id=scope.plant.id,
        asset_id=node.id,
        note=wanted.note,
        reviewed_at=now(),
        reviewed_by=scope.caller.name,
        **_hazards(judgement),
    )
    scope.session.merge(review)
    scope.log("safety_review", [Edit(node.id, node.code, before, review_state(review))])
    return _out(review, node.code, judgement)


def list_reviews(scope: PlantScope, *, query: PageQuery) -> Page[SafetyReviewOut]:
    statement = select(SafetyReview, col(Asset.code)).join(Asset).where(col(SafetyReview.plant_id) == scope.plant.id)
    assessments = load_assessments(scope)
    items = [
        _out(review, code, judgement_of(assessments.get(review.asset_id)))
        for review, code in scope.session.execute(statement.order_by(col(Asset.code_key)))
    ]
    return query.page_of(items)


def load_reviews(scope: PlantScope) -> dict[int, SafetyReview]:
    reviews = scope.session.scalars(select(SafetyReview).where(col(SafetyReview.plant_id) == scope.plant.id))
    return {review.asset_id: review for review in reviews}


def covers(review: SafetyReview, judgement: Judgement) -> bool:
    """A review must not silence a hazard that was found after it."""
    return all(value <= getattr(review, name) for name, value in _hazards(judgement).items())


def review_state(review: SafetyReview) -> dict[str, object]:
    return review.model_dump(exclude={"plant_id", "asset_id"})


def _hazards(judgement: Judgement) -> dict[str, int]:
    severity = judgement.severity or 0
    return {
        "health": judgement.health or 0,
        "environment": judgement.environment or 0,
        "severity": severity if severity >= SAFETY_SEVERITY else 0,
    }


def _out(review: SafetyReview, code: str, judgement: Judgement) -> SafetyReviewOut:
    return SafetyReviewOut(
        asset=code,
        note=review.note,
        reviewed_at=review.reviewed_at,
        reviewed_by=review.reviewed_by,
        current=covers(review, judgement),
    )
