"""The actions that one user owns, in all the plants that they can reach."""

from datetime import date

from pydantic import Field
from sqlalchemy.orm import Session

from app.access.roles import Caller
from app.core.schemas import Schema
from app.fmeca.actions import all_actions
from app.fmeca.records import Action
from app.fmeca.store import require_study
from app.plants.scope import PlantScope
from app.plants.service import all_plants
from app.plants.tree import asset_by_id


class OwnAction(Schema):
    plant: str = Field(description="The plant's code.", examples=["shop"])
    asset: str = Field(description="The code of the study's asset.", examples=["U1-S5-N1"])
    study_id: int = Field(description="The id of the study that the action belongs to.", examples=[1])
    is_overdue: bool = Field(description="Whether its due date has passed.", examples=[False])
    action: Action = Field(description="The action itself.")


def own_actions(session: Session, caller: Caller) -> list[OwnAction]:
    """Those that are still to do, the soonest due first."""
    found = []
    for plant in (each for each in all_plants(session) if caller.user_id and caller.may_see(each.code)):
        scope = PlantScope(session, plant, caller)
        for study_id, action in all_actions(scope):
            if action.owner_id == caller.user_id and action.status in ("planned", "in_progress"):
                asset = asset_by_id(scope, require_study(scope, study_id).asset_id)
                is_late = (action.due_on or date.max) < scope.clock.today()
                found.append(
                    OwnAction(plant=plant.code, asset=asset.code, study_id=study_id, is_overdue=is_late, action=action)
                )
    return sorted(found, key=lambda each: each.action.due_on or date.max)
