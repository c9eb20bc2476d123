"""The grid in which experts assess all the children of one asset."""

import re
from typing import Annotated

from fastapi import Query, Request, Response

from app.core.batch import Tally
from app.core.errors import InvalidInputError, fault
from app.core.schemas import Code, Id
from app.core.text import code_key, counted
from app.fmeca.scales import plant_wording
from app.history.schemas import WindowQuery
from app.plants.assessments import assessment_state, store_assessments
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.method import Method
from app.plants.models import Assessment
from app.plants.tree import asset_by_id
from app.ranking.responses import describe_for_people
from app.ranking.service import prioritise
from app.web.fields import Fields, FormField, by_name, scale_choices
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import go_to, render, stay

router = plant_pages("/assessment")

_UNASSESSED = "Not assessed"


class GridView(Paged, WindowQuery):
    parent: Code | None = None
    # Leads to the grid and the page that hold this asset.
    asset: Id | None = None


def _fields(method: Method) -> Fields:
    scales = {name: scale_choices(wording) for name, wording in plant_wording(method).items()}
    people = (("1", "1 · Yes, or breaks safety rules"), ("0", "0 · No"))
    nature = (("1", "1 · Yes, or breaks its rules"), ("0", "0 · No"))
    return by_name(
        FormField("health", "H, can harm people", "score", people, blank=_UNASSESSED),
        FormField("environment", "E, can harm the environment", "score", nature, blank=_UNASSESSED),
        FormField("severity", "S, severity", "score", scales["severity"], blank=_UNASSESSED),
        FormField("detection", "D, detection", "score", scales["detection"], blank=_UNASSESSED),
        FormField("detected_too_late", "Warning too late", "tick"),
        FormField("occurrence", "O, occurrence", "score", scales["occurrence"], blank="(–)"),
        FormField("reason", "Reason", "long"),
    )


def _natural_order(code: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", code_key(code))]


@router.get("")
def show_grid(access: AsViewer, request: Request, view: Annotated[GridView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        parent = whole.tree.require(view.parent, field="parent") if view.parent else None
        ranked = whole.list_holding(whole.tree.by_id(view.asset)) if view.asset else whole.ranked(parent)
        ranking = describe_for_people(whole, ranked)
        # Not by rank, which would shuffle the rows at each save.
        items = sorted(ranking.items, key=lambda item: _natural_order(item.code))
        if view.asset:
            page = next((place for place, item in enumerate(items) if item.id == view.asset), 0) // view.size
            window = view.model_dump(include={"start", "end"})
            found = go_to(
                request,
                "/assessment",
                parent=ranked.parent and ranked.parent.code,
                page=(page and page + 1) or None,
                **window,
            )
            found.headers["location"] += f"#asset-{view.asset}"
            return found
        names = (
            ("health", "environment")
            if ranked.is_of_units
            else ("severity", "detection", "detected_too_late", "occurrence")
        )
        fields = _fields(scope.method)
        return render(
            request,
            "assessment.html",
            scope,
            ranking=ranking,
            rows=view.cut(items),
            above=whole.tree.above(parent) if parent else [],
            columns=[fields[name] for name in (*names, "reason")],
            is_of_units=ranked.is_of_units,
            scales=plant_wording(scope.method),
        )


@router.post("")
def save_grid(access: AsPlanner, request: Request, form: Posted) -> Response:
    rows, tally = [], Tally()
    with access.writing() as scope:
        fields = _fields(scope.method).values()
        for prefix, asset_id in form.numbered("asset"):
            if form.has_changes(prefix):
                stored = scope.session.get(Assessment, (scope.plant.id, asset_id))
                if changes := form.changes(fields, assessment_state(stored) if stored else {}, prefix=prefix):
                    rows.append((asset_id, {"asset": asset_by_id(scope, asset_id).code} | changes))
        form.require_no_conflict()
        store_assessments(scope, tally, rows=rows, blueprints=None)
        if tally.faults:
            raise InvalidInputError.of(
                [fault(f"asset.{each.row}.{each.field}", each.value, each.message) for each in tally.errors()]
            )
    return stay(
        request,
        f"Saved {counted(len(rows), 'assessment')}. The ranks are up to date." if rows else "Nothing was changed.",
    )
