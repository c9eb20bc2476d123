"""The asset tree, a level at a time."""

from collections import defaultdict
from typing import Annotated

from fastapi import Query, Request, Response

from app.core.batch import Tally
from app.core.errors import InvalidInputError, fault, validated
from app.core.schemas import Code, Name
from app.history.guesses import Guesses
from app.history.placement import follow_assets
from app.plants.asset_changes import store_assets
from app.plants.asset_search import list_assets
from app.plants.dependencies import AsIntegrator, AsViewer
from app.plants.lazy_tree import LazyTree
from app.plants.levels import LEVELS
from app.plants.schemas import AssetIn, AssetQuery
from app.plants.tree import find_assets
from app.web.fields import FormField, by_name, worded
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import render, stay

router = plant_pages("/assets")

ASSET_FIELDS = by_name(
    FormField("code", "Code", is_required=True),
    FormField("name", "Name"),
    FormField("parent", "Part of", hint="The parent's code. Empty for none."),
    FormField("level", "Level", "choice", worded(LEVELS), blank="One below its parent"),
    FormField("kind", "Kind", hint="Such as pump. It brings suggested failure modes."),
    FormField("in_service_from", "In service from", "date"),
    FormField("retired_on", "Last day in service", "date"),
)


class TreeView(Paged):
    parent: Code | None = None
    q: Name | None = None


@router.get("")
def show_tree(access: AsViewer, request: Request, view: Annotated[TreeView, Query()]) -> Response:
    place = {"q": view.q} if view.q else {"parent": view.parent} if view.parent else {"roots": True}
    with access.reading() as scope:
        tree = LazyTree(scope)
        parent = tree.require(view.parent, field="parent") if view.parent else None
        assets = view.shown(list_assets(scope, query=AssetQuery.model_validate(place | view.bounds)))
        guesses = Guesses(scope, tree, None)
        nodes = tree.by_ids([each.id for each in assets.items]) if scope.plant.is_coded else []
        return render(
            request,
            "asset_tree.html",
            scope,
            view=view,
            assets=assets,
            guessed=defaultdict(float, {node.id: guesses.share_of(node) for node in nodes}),
            parent=parent,
            above=tree.above(parent) if parent else [],
            fields=ASSET_FIELDS,
        )


@router.post("")
def add_asset(access: AsIntegrator, request: Request, form: Posted) -> Response:
    sent, tally = form.values(ASSET_FIELDS.values()), Tally()
    wanted = validated(AssetIn, sent)
    with access.writing() as scope:
        for known in find_assets(scope, [wanted.code]).values():
            raise InvalidInputError.at("code", wanted.code, f"{known.name} has this code already. Choose another.")
        store_assets(scope, tally, rows=[(1, sent)], on_move=follow_assets)
        if tally.faults:
            raise InvalidInputError.of([fault(each.field, each.value, each.message) for each in tally.errors()])
    return stay(request, f"{wanted.code} is added.")
