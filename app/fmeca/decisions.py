"""The seven steps of RCM for each mode."""

from app.fmeca.analysis import Analysis
from app.fmeca.records import Action, Mode
from app.fmeca.schemas import ModeResult, RcmRow
from app.methods.rcm import PolicyType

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
    actions = analysis.document.grouped(Action)
    return [
        _row(analysis, result, [each for each in actions[result.id] if each.status != "cancelled"])
        for result in analysis.modes
    ]


def _row(analysis: Analysis, result: ModeResult, actions: list[Action]) -> RcmRow:
    function = analysis.document.function_of(analysis.document.one(Mode, result.id))
    policy, proposal = analysis.rates.policies.get(result.id), analysis.decisions.get(result.id)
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
        consequence=proposal.consequence if proposal else None,
        proposed=proposal.proposed.policy if proposal else None,
        proposed_interval_hours=proposal.proposed.interval_hours if proposal else None,
        why=proposal.proposed.why if proposal else None,
        trials=proposal.trials if proposal else [],
        chosen=proposal.chosen if proposal else None,
        actions=[action.name for action in actions],
        steps_left=[step for step, is_done in zip(STEP_NAMES, done, strict=True) if not is_done],
        corrected=proposal.corrected if proposal else None,
    )
