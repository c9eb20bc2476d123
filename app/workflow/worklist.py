"""What to do next, drawn from the drill-down."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, get_args

from app.core.text import figure
from app.evidence.trends import worsening
from app.fmeca.actions import overdue_actions
from app.fmeca.approved import corrections
from app.fmeca.like_assets import Coverage, coverage, covered_assets, likeness
from app.fmeca.models import Study
from app.fmeca.observed_failures import PlantHistory, history_flags
from app.fmeca.store import all_studies, load_study
from app.methods import Band, Judgement, Ranked
from app.methods.ranking import tie_order
from app.methods.scores import SAFETY_SEVERITY
from app.plants.assessments import judgement_of, safety_concerns
from app.plants.tree import AssetNode
from app.ranking.schemas import WindowOut
from app.ranking.service import Drilldown, Prioritisation
from app.ranking.warnings import about_retired_since, about_window
from app.workflow.safety_reviews import covers, load_reviews
from app.workflow.schemas import Action, WorkItem, Worklist, WorklistQuery

_WORST_PART = "It is among the worst parts of a critical unit"
_PASSED_BY = "Its rank does not call for a study"


class _Task(NamedTuple):
    action: Action
    node: AssetNode
    item: Ranked | None
    reason: str
    study_id: int | None = None
    action_id: int | None = None


def work_items(whole: Prioritisation, *, with_trends: bool = True) -> list[WorkItem]:
    """In order of action, then of RPN. The test for trends reads the whole tree."""
    found, studies = whole.drilldown, all_studies(whole.scope)
    of_asset = {asset_id: covering[-1] for asset_id, covering in coverage(whole.scope, studies).items()}
    analysed = {asset_id for asset_id, each in of_asset.items() if each.is_approved}
    tasks = [
        *_for_targets(found, of_asset),
        *_assessments(found),
        *(task for task in (*_safety_reviews(whole), *_root_causes(found)) if task.node.id not in analysed),
        *_follow_ups(whole, studies),
        *(_trends(whole) if with_trends else ()),
    ]
    today = whole.scope.clock.today()
    tasks = sorted(
        (task for task in tasks if not whole.tree.is_retired_by(task.node, today)), key=partial(_order, whole)
    )
    alike = _like_targets(whole, [task.node for task in tasks if task.action == "open_fmeca"])
    return [
        WorkItem(
            action=task.action,
            asset=task.node.code,
            asset_id=task.node.id,
            name=task.node.name,
            level=task.node.level,
            rpn=task.item.score.rpn if task.item else None,
            band=task.item.band if task.item else None,
            provisional=bool(task.item and task.item.provisional),
            reason=task.reason,
            study_id=task.study_id or (of_asset[task.node.id].study.id if task.node.id in of_asset else None),
            action_id=task.action_id,
            guessed_share=whole.guesses.share_of(task.node),
            like_assets=alike.get(task.node.id, []) if task.action == "open_fmeca" else [],
        )
        for task in tasks
    ]


def _like_targets(whole: Prioritisation, targets: Sequence[AssetNode]) -> dict[int, list[str]]:
    """For the first of each group of like targets, the codes of the others."""
    groups = defaultdict(list)
    for node in targets:
        groups[likeness(node, whole.tree)].append(node)
    return {first.id: [node.code for node in others] for first, *others in groups.values()}


def _order(whole: Prioritisation, task: _Task) -> tuple[object, ...]:
    place = get_args(Action).index(task.action)
    if task.item is None:
        return place, 0, ()
    return place, -task.item.score.rpn, tie_order(task.item, loss_share=_share_of_plant(whole, task.node))


def _share_of_plant(whole: Prioritisation, node: AssetNode) -> float:
    """Its share of its list's loss, times its parent's share of the plant's, so that different lists compare."""
    ranked = whole.list_holding(node)
    share = whole.loss_share(ranked, item) if (item := ranked.item(node)) else 0
    return share * _share_of_plant(whole, ranked.parent) if ranked.parent else share


def worklist(whole: Prioritisation, *, query: WorklistQuery) -> Worklist:
    items = [
        item
        for item in work_items(whole, with_trends=query.action in (None, "investigate_trend"))
        if query.action in (None, item.action)
    ]
    window, warnings = WindowOut.of(whole.window), worklist_warnings(whole)
    return Worklist(window=window, items=query.cut(items), total=len(items), warnings=warnings)


def worklist_warnings(whole: Prioritisation) -> list[str]:
    return [*(about_window(whole) if whole.recorded else ()), *about_retired_since(whole, whole.ranked(None))]


def _for_targets(found: Drilldown, studies: Mapping[int, Coverage]) -> Iterator[_Task]:
    for node in dict.fromkeys(filter(None, (_worth_splitting(found, each) for each in found.targets))):
        item, covering = found.followed[node], studies.get(node.id)
        if children := {"unit": "systems", "system": "nodes"}.get(node.level):
            yield _Task(
                "decompose",
                node,
                item,
                f"Nothing shows yet where in this {node.level} the failures are. Split it into {children}.",
            )
        elif covering is None:
            yield _Task("open_fmeca", node, item, f"{_WORST_PART}, and it has no study. Analyse its failure modes.")
        elif not covering.is_approved:
            step = (
                "is a draft. Finish it and submit it"
                if covering.study.state == "draft"
                else "is in review. Approve or return it"
            )
            yield _Task("finish_fmeca", node, item, f"{_WORST_PART}, and its study {step}.")


def _worth_splitting(found: Drilldown, target: AssetNode) -> AssetNode | None:
    """A system with no records has nothing to split. If its unit's are all on the unit itself, that is the task."""
    candidate = found.followed[target].candidate
    if target.level != "system" or candidate.totals.has_loss or candidate.judgement.occurrence:
        return target
    siblings = next(ranked for ranked in found.lists if ranked.item(target))
    in_use = (item.candidate for item in siblings.ranking.items if not item.candidate.retired)
    return None if any(candidate.totals.has_loss for candidate in in_use) else siblings.parent


def _follow_ups(whole: Prioritisation, studies: Sequence[Study]) -> Iterator[_Task]:
    def task(action: Action, study: Study, reason: str, action_id: int | None = None) -> _Task:
        node = whole.tree.by_id(study.asset_id)
        if whole.tree.is_retired_by(node, today) and study.settings.get("applies_to"):
            covered = covered_assets(load_study(scope, study.id), whole.tree)
            node = next((each for each in covered if not whole.tree.is_retired_by(each, today)), node)
        item = None if node.level == "area" else whole.list_holding(node).item(node)
        return _Task(action, node, item, reason, study.id, action_id)

    scope, today, by_id = whole.scope, whole.scope.clock.today(), {row.id: row for row in studies}
    if studies:
        for study_id, late in overdue_actions(scope, whole.tree):
            owner = f" from {late.owner}" if late.owner else ""
            yield task("overdue_action", by_id[study_id], f"“{late.name}” was due{owner} on {late.due_on}.", late.id)
    approved = [row for row in studies if row.approved_revision]
    history = PlantHistory(scope, whole.tree) if approved else None
    for row in approved:
        in_force = load_study(scope, row.id, revision=row.approved_revision)
        if found := corrections(in_force):
            reason = f"Formulas have been corrected since its study was approved. {found[0].message}"
            yield task("review_fmeca", row, reason)
        elif history and row.state == "approved" and (found := history_flags(history, in_force)):
            yield task("review_fmeca", row, f"Newer failures disagree with its approved study. {found[0].message}")


def _assessments(found: Drilldown) -> Iterator[_Task]:
    for node, item in found.followed.items():
        judgement = item.candidate.judgement
        if item.provisional:
            questions = {
                "How bad is a failure?": judgement.severity,
                "Does it give warning?": judgement.effective_detection,
            }
            asked = " ".join(text for text, answer in questions.items() if answer is None)
            yield _Task("assess", node, item, f"{asked} Until that is assessed, its rank is provisional.")
        elif node.level == "unit" and not judgement.has_hazards_assessed:
            exposed = {"people": judgement.health, "the environment": judgement.environment}
            asked = " or ".join(text for text, answer in exposed.items() if answer is None)
            yield _Task("assess", node, item, f"Can a failure hurt {asked}? It is critical, and that is not assessed.")


def _safety_reviews(whole: Prioritisation) -> Iterator[_Task]:
    reviews = load_reviews(whole.scope)
    flagged = whole.tree.by_ids(safety_concerns(whole.scope))
    whole.prepare(node for node in flagged if node.unit_id)
    for node in flagged:
        judgement, review = judgement_of(whole.assessment(node)), reviews.get(node.id)
        if node in whole.drilldown.followed or (review and covers(review, judgement)):
            continue
        if node.level != "area" and (item := whole.list_holding(node).item(node)):
            step = "Its last review did not cover that: review it again" if review else "Review it"
            reason = f"{_PASSED_BY}, but its assessment says that a failure {_hazards(judgement)}. {step}."
            yield _Task("safety_review", node, item, reason)


def _root_causes(found: Drilldown) -> Iterator[_Task]:
    reason = "It is a moderate system of a critical unit. Find the causes of its worst failures, and choose tasks."
    for ranked in found.lists:
        for item in ranked.ranking.items:
            if ranked.node(item).level == "system" and item.band is Band.MODERATE:
                yield _Task("root_cause", ranked.node(item), item, reason)


def _trends(whole: Prioritisation) -> Iterator[_Task]:
    found = [(node, trend) for node, trend in worsening(whole) if node not in whole.drilldown.followed]
    whole.prepare(node for node, _ in found if node.unit_id)
    for node, trend in found:
        hours = figure(round(trend.current_mtbf_hours or 0, 1))
        reason = (
            f"{_PASSED_BY}, but its failures come ever faster: {trend.failures:,} since "
            f"{trend.observed_from}, and now one in {hours} h. Find out why."
        )
        yield _Task("investigate_trend", node, whole.list_holding(node).item(node), reason)


def _hazards(judgement: Judgement) -> str:
    given = {
        "can hurt people": judgement.health,
        "can harm the environment": judgement.environment,
        f"has a severity of {judgement.severity}": (judgement.severity or 0) >= SAFETY_SEVERITY,
    }
    return " and ".join(words for words, is_given in given.items() if is_given)
