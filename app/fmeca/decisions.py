"""The seven steps of RCM for each mode, and the maintenance plan that follows from the choices."""

from collections.abc import Iterator
from dataclasses import fields

from app.fmeca.analysis import Analysis, outcomes
from app.fmeca.records import Action, Item, Mode, Policy
from app.fmeca.schemas import ModeResult, PlanTask, RcmRow
from app.fmeca.store import OpenStudy, all_studies, load_study
from app.methods.rcm import HOURS_A_YEAR, Facts, PolicyType, Trial, decide
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope
from app.plants.tree import Tree

POLICY_WORDS: dict[PolicyType, str] = {
    "on_condition": "On-condition task",
    "scheduled_restoration": "Scheduled restoration",
    "scheduled_discard": "Scheduled discard",
    "failure_finding": "Failure-finding task",
    "combination": "Combination of tasks",
    "one_time_change": "One-time change",
    "run_to_failure": "Run to failure",
}
STEP_NAMES = (
    *("function and its standard", "functional failure", "causes", "effects"),
    *("criticality", "maintenance task", "one-time change"),
)
NO_TASK = ("one_time_change", "run_to_failure")


def rcm_rows(analysis: Analysis) -> list[RcmRow]:
    document = analysis.document
    policies, actions = document.grouped(Policy), document.grouped(Action)
    return [
        _row(
            analysis,
            result,
            next(iter(policies[result.id]), None),
            [each for each in actions[result.id] if each.status != "cancelled"],
        )
        for result in analysis.modes
    ]


def plant_plan(scope: PlantScope) -> list[PlanTask]:
    tree = LazyTree(scope)
    in_force = (
        load_study(scope, row.id, revision=row.approved_revision) for row in all_studies(scope) if row.approved_revision
    )
    return [task for study in in_force for task in plan_tasks(study, tree)]


def plan_tasks(study: OpenStudy, tree: Tree) -> Iterator[PlanTask]:
    """The recurring tasks that the analyst chose, each on its item's asset, or else the nearest above."""
    document, analysis = study.document, Analysis(study.document)
    results = {result.id: result for result in analysis.modes}
    for policy in document.all(Policy):
        result = results[policy.mode_id]
        chosen = _chosen(facts_of(analysis, result, policy), policy)
        if chosen is None or chosen.policy in NO_TASK:
            continue
        item: Item | None = document.one(Item, result.item_id)
        while item and not (item.asset and tree.find(item.asset)):
            item = document.get(Item, item.parent_id)
        interval = policy.interval_hours or chosen.interval_hours
        yield PlanTask.model_validate(
            {
                "task_id": f"VF-{study.row.id}-{policy.id}",
                "asset": tree.require(item.asset, field="asset").code if item and item.asset else study.asset.code,
                "item": result.item,
                "task": policy.task or f"{POLICY_WORDS[chosen.policy]}: {result.name}",
                "policy": chosen.policy,
                "interval_hours": interval and round(interval, 2),
                "interval_days": int(round(interval, 6) // 24) or None if interval else None,
                "trade": policy.trade,
                "cost_a_year": chosen.cost_a_year and round(chosen.cost_a_year, 2),
                "mode": f"{result.code} {result.name}",
                **{"study_id": study.row.id, "revision": study.revision, "state": study.state},
            }
        )


def _row(analysis: Analysis, result: ModeResult, policy: Policy | None, actions: list[Action]) -> RcmRow:
    function = analysis.function_of(analysis.document.one(Mode, result.id))
    facts = facts_of(analysis, result, policy) if policy else None
    proposal = decide(facts) if facts else None
    explained = {cause.explains_id for cause in analysis.causes_of[result.id]}
    choice = policy.choice if policy else None
    done = (
        function and function.standard,
        result.functional_failure,
        result.causes,
        result.effects,
        result.priority or result.rpn,
        choice,
        choice and (choice != "one_time_change" or actions),
    )
    return RcmRow(
        mode_id=result.id,
        item=result.item,
        code=result.code,
        function=result.function,
        standard=function.standard if function else None,
        functional_failure=result.functional_failure,
        mode=result.name,
        root_causes=[cause.name for cause in result.causes if cause.id not in explained],
        effects=[text for each in result.effects if (text := each.end_effect or each.next_effect or each.local_effect)],
        priority=result.priority,
        consequence=facts.consequence if facts else None,
        proposed=proposal.proposed.policy if proposal else None,
        proposed_interval_hours=proposal.proposed.interval_hours if proposal else None,
        why=proposal.proposed.why if proposal else None,
        trials=list(proposal.trials) if proposal else [],
        chosen=_chosen(facts, policy) if facts and policy else None,
        actions=[action.name for action in actions],
        steps_left=[step for step, is_done in zip(STEP_NAMES, done, strict=True) if not is_done],
    )


def facts_of(analysis: Analysis, result: ModeResult, policy: Policy) -> Facts:
    facts = {each.name: getattr(policy, each.name) for each in fields(Facts)}
    if policy.failures_a_year is None and result.failure_rate is not None and result.mode_ratio is not None:
        duty = analysis.document.one(Item, result.item_id).duty_percent / 100
        facts["failures_a_year"] = result.failure_rate * result.mode_ratio * duty * HOURS_A_YEAR
    if policy.loss_per_failure is None and (losses := outcomes(result.effects)):
        facts["loss_per_failure"] = sum(chance * loss for chance, loss in losses)
    if result.category == "catastrophic" and not policy.environmental:
        facts["safety"] = True
    return Facts(**facts)


def _chosen(facts: Facts, policy: Policy) -> Trial | None:
    trials = decide(facts, interval_hours=policy.interval_hours).trials
    return next((trial for trial in trials if trial.policy == policy.choice), None)
