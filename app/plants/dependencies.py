"""The plant in a route's path, for callers with a role."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path

from app.access.guard import api_router, needs
from app.access.roles import Caller, Role
from app.core.http.requests import TheDatabase
from app.plants.scope import PlantAccess


def plant_router(*, tag: str) -> APIRouter:
    return api_router("/plants/{plant}", tag=tag)


def _access(role: Role) -> Any:
    async def plant_access(
        plant: Annotated[str, Path(description="The plant's code.", examples=["shop"])],
        caller: Annotated[Caller, Depends(needs(role))],
        database: TheDatabase,
    ) -> PlantAccess:
        return PlantAccess(database, caller, plant)

    return Depends(plant_access)


VIEWER = _access(Role.VIEWER)
AsViewer = Annotated[PlantAccess, VIEWER]
AsIntegrator = Annotated[PlantAccess, _access(Role.INTEGRATOR)]
AsPlanner = Annotated[PlantAccess, _access(Role.PLANNER)]
AsAdmin = Annotated[PlantAccess, _access(Role.ADMIN)]
