"""What to do next, drawn from the drill-down."""

from collections.abc import Iterator
from typing import NamedTuple, get_args

from app.methods import Band, Judgement, Ranked
from app.methods.ranking import tie_order
from app.methods.scores import SAFETY_SEVERITY
from app.plants.assessments import judgement_of
from app.plants.tree import AssetNode
from app.ranking.schemas import WindowOut
from app.ranking.service import Drilldown, Prioritisation
from app.workflow.safety_reviews import covers, load_reviews
from app.workflow.schemas import Action, WorkItem, Worklist, WorklistQuery


class _Task(NamedTuple):
    action: Action
    node: AssetNode
    item: Ranked
    reason: str


def work_items(whole: Prioritisation) -> list[WorkItem]:
    """In order of action, then of RPN."""
    found, actions = whole.drilldown, get_args(Action)
    tasks = [*_for_targets(found), *_assessments(found), *_safety_reviews(whole), *_root_causes(found)]
    tasks.sort(key=lambda task: (actions.index(task.action), -task.item.score.rpn, tie_order(task.item)))
    return [
        WorkItem(
            action=action,
            asset=node.code,
            asset_id=node.id,
            name=node.name,
            level=node.level,
            rpn=item.score.rpn,
            band=item.band,
            reason=reason,
        )
        for action, node, item, reason in tasks
    ]


def worklist(whole: Prioritisation, *, query: WorklistQuery) -> Worklist:
    items = [item for item in work_items(whole) if query.action in (None, item.action)]
    return Worklist(window=WindowOut.of(whole.window), items=query.cut(items), total=len(items))


def _for_targets(found: Drilldown) -> Iterator[_Task]:
    for node in found.targets:
        ends_here = f"The drill-down ends at this {node.level}"
        if pieces := {"unit": "systems", "system": "nodes"}.get(node.level):
            yield _Task("decompose", node, found.followed[node], f"{ends_here}. Split it into {pieces}.")
        else:
            reason = f"{ends_here}, and it has no study. Analyse its failure modes."
            yield _Task("open_fmeca", node, found.followed[node], reason)


def _assessments(found: Drilldown) -> Iterator[_Task]:
    for node, item in found.followed.items():
        judgement = item.candidate.judgement
        if item.provisional:
            lacking = _lacking({"S": judgement.severity, "D": judgement.effective_detection})
            yield _Task("assess", node, item, f"Its rank is provisional. Have experts give {lacking}.")
        elif node.level == "unit" and not judgement.has_hazards_assessed:
            lacking = _lacking({"H": judgement.health, "E": judgement.environment})
            yield _Task(
                "assess", node, item, f"It is critical, with its hazards unassessed. Have experts give {lacking}."
            )


def _safety_reviews(whole: Prioritisation) -> Iterator[_Task]:
    reviews = load_reviews(whole.scope)
    for asset_id, assessment in whole.assessments.items():
        node, judgement, review = whole.tree.nodes[asset_id], judgement_of(assessment), reviews.get(asset_id)
        if not judgement.concerns_safety or node in whole.drilldown.followed or (review and covers(review, judgement)):
            continue
        if node.level != "area" and (item := whole.list_holding(node).item(node)):
            step = "Its last review did not cover that: review it again" if review else "Review it"
            reason = f"The drill-down passes it by, but experts gave it {_hazards(judgement)}. {step}."
            yield _Task("safety_review", node, item, reason)


def _root_causes(found: Drilldown) -> Iterator[_Task]:
    reason = "A moderate system of a critical unit. Find the causes of chosen failures and set policies for them."
    for ranked in found.lists:
        for item in ranked.ranking.items:
            if ranked.node(item).level == "system" and item.band is Band.MODERATE:
                yield _Task("root_cause", ranked.node(item), item, reason)


def _lacking(factors: dict[str, int | None]) -> str:
    return " and ".join(letter for letter, value in factors.items() if value is None)


def _hazards(judgement: Judgement) -> str:
    given = {
        "H (harm to people)": judgement.health,
        "E (harm to the environment)": judgement.environment,
        f"an S of {judgement.severity}": (judgement.severity or 0) >= SAFETY_SEVERITY,
    }
    return " and ".join(words for words, is_given in given.items() if is_given)
