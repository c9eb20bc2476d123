"""The critical few, and what to do next."""

from collections import Counter
from typing import Annotated

from fastapi import Query, Request, Response

from app.connections.service import troubled_connections
from app.core.errors import validated
from app.evidence.quality.service import quality_report
from app.history.schemas import WindowQuery
from app.plants.dependencies import AsPlanner, AsViewer
from app.ranking.responses import describe_for_people
from app.ranking.service import prioritise
from app.ranking.summary import critical_few, since_last_cycle
from app.ranking.warnings import first_warnings, is_nearly_empty
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.next_steps import chores_of, steps_of
from app.web.pages.quality import is_small
from app.web.pages.ranking import chart_of, first_measure
from app.web.paging import Paged
from app.web.rendering import go_to, render
from app.workflow.safety_reviews import record_review
from app.workflow.schemas import Action, SafetyReviewIn
from app.workflow.worklist import work_items, worklist_warnings

router = plant_pages()

ACTION_WORDS: dict[Action, str] = {
    "open_fmeca": "Open a study",
    "finish_fmeca": "Finish a study",
    "assess": "Assess",
    "decompose": "Split further",
    "safety_review": "Review for safety",
    "root_cause": "Find root causes",
    "overdue_action": "Overdue action",
    "review_fmeca": "Review a study",
    "investigate_trend": "Getting worse",
}


# Past this many records and assets the overview comes first, and the browser then fetches its checks and trends.
_AT_ONCE = 1000


class OverviewView(WindowQuery):
    checked: bool = False


class WorklistView(Paged, WindowQuery):
    action: Action | None = None


@router.get("")
def show_overview(access: AsViewer, request: Request, query: Annotated[OverviewView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, query)
        can_check = is_small(whole)
        is_checked = can_check and (query.checked or is_small(whole, most=_AT_ONCE))
        ranking = describe_for_people(whole, whole.ranked(None))
        measure, since = first_measure(ranking), since_last_cycle(whole, ranking)
        work, has_history = work_items(whole, with_trends=is_checked), whole.recorded is not None
        return render(
            request,
            "overview.html",
            scope,
            troubled=troubled_connections(scope),
            has_history=has_history,
            steps=steps_of(scope, work, has_history=has_history, has_cycle=since is not None),
            first_warnings=first_warnings(whole, whole.ranked(None)),
            is_nearly_empty=is_nearly_empty(whole),
            ranking=ranking,
            few=critical_few(ranking),
            measure=measure,
            chart=chart_of(request, scope, ranking, measure),
            since=since,
            work=work,
            chores=chores_of(work),
            can_check=can_check,
            quality=quality_report(whole, query=query) if is_checked else None,
        )


@router.get("/worklist")
def show_worklist(access: AsViewer, request: Request, query: Annotated[WorklistView, Query()]) -> Response:
    with access.reading() as scope:
        whole = prioritise(scope, query)
        has_trends = query.action == "investigate_trend" or is_small(whole)
        work = work_items(whole, with_trends=has_trends)
        listed = [item for item in work if query.action in (None, item.action)]
        return render(
            request,
            "worklist.html",
            scope,
            window=whole.window,
            work=query.cut(listed),
            chores=chores_of(work),
            counts=Counter(item.action for item in work),
            has_two_scales=len({item.level == "unit" or item.provisional for item in listed if item.rpn}) > 1,
            has_trends=has_trends,
            warnings=worklist_warnings(whole),
            chosen=query.action,
            actions=ACTION_WORDS,
        )


@router.post("/safety-reviews")
def review_for_safety(access: AsPlanner, request: Request, form: Posted) -> Response:
    with access.writing() as scope:
        review = record_review(
            scope, wanted=validated(SafetyReviewIn, {"asset": form.text("asset"), "note": form.text("note")})
        )
    return go_to(request, "/worklist", f"The safety review of {review.asset} is recorded.")
