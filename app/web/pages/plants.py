"""Choosing and making a plant."""

from functools import cache
from typing import Annotated

from fastapi import Query, Request, Response

from app.access.guard import AdminCaller, AnyCaller
from app.core.errors import validated
from app.core.http.requests import TheDatabase
from app.core.paging import PageQuery
from app.plants import service
from app.plants.schemas import PlantIn, time_zones
from app.web.fields import Fields, FormField, by_name
from app.web.forms import Posted
from app.web.guard import page_router
from app.web.paging import Paged
from app.web.rendering import plant_path, redirect, render

router = page_router()


@cache
def plant_fields() -> Fields:
    zones = [(zone, zone.replace("_", " ")) for zone in sorted(time_zones().values())]
    return by_name(
        FormField("name", "Name"),
        FormField("code", "Code", hint="Short. It stands in links and in the API.", is_required=True),
        FormField(
            "timezone", "Time zone", "choice", zones, hint="Times in files are read as local times here.", blank=None
        ),
        FormField("currency", "Currency", hint="A label such as EUR. Nothing is converted."),
    )


@router.get("/")
def go_home(caller: AnyCaller, database: TheDatabase, request: Request) -> Response:
    with database.reading() as session:
        plants = service.list_plants(session, caller, query=PageQuery(limit=1))
    return redirect(request, plant_path(plants.items[0].code) if plants.total == 1 else "/plants")


@router.get("/plants")
def show_plants(
    caller: AnyCaller, database: TheDatabase, request: Request, query: Annotated[Paged, Query()]
) -> Response:
    with database.reading() as session:
        plants = query.shown(service.list_plants(session, caller, query=PageQuery(**query.bounds)))
    return render(request, "plants.html", plants=plants, fields=plant_fields(), path_of=plant_path)


@router.post("/plants")
def make_plant(caller: AdminCaller, database: TheDatabase, request: Request, form: Posted) -> Response:
    wanted = validated(PlantIn, form.values(plant_fields().values()))
    with database.writing() as session:
        plant = service.create_plant(session, caller, wanted=wanted).plant
    return redirect(
        request, f"{plant_path(plant.code)}/imports", f"{plant.name} is made. Now give it its failure history."
    )
