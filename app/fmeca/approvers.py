"""Where a plant asks for it, a study is approved by someone who neither wrote nor submitted it."""

from sqlalchemy import select
from sqlmodel import col

from app.access.models import Change
from app.core.errors import ForbiddenError
from app.plants.scope import PlantScope

_IS_AUTHOR = (
    "This plant asks that a study be approved by someone who neither wrote nor submitted it, and you have done one of "
    "those. Ask another planner."
)


def is_barred(scope: PlantScope, study_id: int) -> bool:
    """A user is the same person through any of their own tokens. Returning a study is not writing it."""
    caller = scope.caller
    if not scope.plant.separate_approver:
        return False
    of_study = select(Change).filter_by(plant_id=scope.plant.id, entity_id=study_id)
    steps = scope.session.scalars(of_study.filter_by(entity="study").order_by(col(Change.id))).all()
    began = max((each.id for each in steps if (each.before or {}).get("state") == "approved"), default=0)
    returns = [each.id for each in steps if (each.before or {}).get("state") == "in_review"]
    own = of_study.filter_by(**({"user_id": caller.user_id} if caller.user_id else {"token_id": caller.token_id}))
    written = own.where(col(Change.entity).in_(("study", "study_record")), col(Change.id) > began)
    return scope.session.scalar(written.where(col(Change.id).not_in(returns)).limit(1)) is not None


def require_separate_approver(scope: PlantScope, study_id: int) -> None:
    if is_barred(scope, study_id):
        raise ForbiddenError(_IS_AUTHOR)
