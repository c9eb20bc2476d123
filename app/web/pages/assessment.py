"""The grid in which experts assess the assets that matter most, or all the children of one."""

import re
from itertools import islice
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from app.core.batch import Tally
from app.core.errors import InvalidInputError, fault
from app.core.schemas import Code, Id, Name
from app.core.text import code_key, counted
from app.fmeca.scales import plant_wording
from app.history.schemas import WindowQuery
from app.methods import Band
from app.plants.assessments import assessment_state, store_assessments
from app.plants.dependencies import AsPlanner, AsViewer
from app.plants.method import Method
from app.plants.models import Assessment
from app.plants.tree import AssetNode, asset_by_id
from app.ranking.responses import describe_for_people
from app.ranking.schemas import RankedItem
from app.ranking.service import Prioritisation, prioritise
from app.web.fields import Fields, FormField, by_name, scale_choices
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import go_to, render, stay

router = plant_pages("/assessment")

_UNASSESSED = "Not assessed"
_MOST_FOLLOWED = 60


class GridView(Paged, WindowQuery):
    parent: Code | None = None
    # Leads to the grid and the page that hold this asset.
    asset: Id | None = None
    show: Literal["critical", "unassessed", "all"] | None = None
    q: Name | None = None


def _fields(method: Method) -> Fields:
    scales = {name: scale_choices(wording) for name, wording in plant_wording(method).items()}
    people = (("1", "1 · Yes, or breaks safety rules"), ("0", "0 · No"))
    nature = (("1", "1 · Yes, or breaks its rules"), ("0", "0 · No"))
    return by_name(
        FormField("health", "Can a failure hurt people?", "score", people, blank=_UNASSESSED),
        FormField("environment", "Can it harm the environment?", "score", nature, blank=_UNASSESSED),
        FormField("severity", "How bad is a failure? (S)", "score", scales["severity"], blank=_UNASSESSED),
        FormField("detection", "Does it give warning? (D)", "score", scales["detection"], blank=_UNASSESSED),
        FormField("detected_too_late", "Warning too late", "tick"),
        FormField("occurrence", "How often? (O)", "score", scales["occurrence"], blank="(–)"),
        FormField("reason", "Reason", "long"),
    )


def _natural_order(code: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", code_key(code))]


def _is_unassessed(item: RankedItem) -> bool:
    if item.level != "unit":
        return item.provisional
    return item.assessment is None or None in (item.assessment.health, item.assessment.environment)


def _followed_parts(whole: Prioritisation) -> list[RankedItem]:
    followed = {node.id for node in whole.drilldown.followed}
    lists = (each for each in whole.drilldown.lists if not each.is_of_units)
    items = (item for ranked in lists for item in describe_for_people(whole, ranked).items if item.id in followed)
    return sorted(islice(items, _MOST_FOLLOWED), key=lambda item: _natural_order(item.code))


@router.get("")
def show_grid(access: AsViewer, request: Request, view: Annotated[GridView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, view)
        parent = whole.tree.require(view.parent, field="parent") if view.parent else None
        ranked = whole.list_holding(whole.tree.by_id(view.asset)) if view.asset else whole.ranked(parent)
        ranking, followed = describe_for_people(whole, ranked), {node.id for node in whole.drilldown.followed}
        critical = {item.id for item in ranking.items if item.band is Band.CRITICAL or item.id in followed}
        # Within those two groups not by rank, which would shuffle the rows at each save.
        items = sorted(ranking.items, key=lambda item: (item.id not in critical, _natural_order(item.code)))
        if view.asset:
            return _go_to_row(request, view, ranked.parent, items)
        lists = {
            "critical": [item for item in items if item.id in critical],
            "unassessed": list(filter(_is_unassessed, items)),
            "all": items,
        }
        show = view.show or ("critical" if critical and not parent and not view.q else "all")
        words, fields = code_key(view.q or "").split(), _fields(scope.method)

        def matching(listed: list[RankedItem]) -> list[RankedItem]:
            return [item for item in listed if all(word in code_key(f"{item.code} {item.name}") for word in words)]

        return render(
            request,
            "assessment.html",
            scope,
            ranking=ranking,
            rows=view.cut(matching(lists[show])),
            followed=matching(_followed_parts(whole)) if show == "critical" and not parent else [],
            counts={name: len(listed) for name, listed in lists.items()},
            show=show,
            q=view.q,
            above=whole.tree.above(parent) if parent else [],
            of_units=[fields[name] for name in ("health", "environment", "reason")],
            of_parts=[fields[name] for name in ("severity", "detection", "detected_too_late", "occurrence", "reason")],
            is_of_units=ranked.is_of_units,
            scales=plant_wording(scope.method),
        )


def _go_to_row(request: Request, view: GridView, parent: AssetNode | None, items: list[RankedItem]) -> Response:
    page = next((place for place, item in enumerate(items) if item.id == view.asset), 0) // view.size
    window = view.model_dump(include={"start", "end"})
    found = go_to(
        request, "/assessment", parent=parent and parent.code, show="all", page=page + 1 if page else None, **window
    )
    found.headers["location"] += f"#asset-{view.asset}"
    return found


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
