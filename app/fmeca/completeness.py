"""What a study lacks, and where it contradicts itself."""

from collections.abc import Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from app.core.text import figure, some_of
from app.fmeca.analysis import Analysis, exact, outcomes
from app.fmeca.decisions import NO_TASK, POLICY_WORDS, facts_of, rcm_rows
from app.fmeca.records import Action, Cause, Effect, Function, FunctionalFailure, Item, Mode, Policy
from app.fmeca.schemas import Finding, ModeResult, RcmRow

# Shares such as 0.333 three times are rounded, not wrong.
SHARE_TOLERANCE = Fraction(11, 1000)
# Shares may pass 1 by no more than floating point can add.
LARGEST_SUM = 1 + Fraction(1, 10**9)


def findings(analysis: Analysis) -> list[Finding]:
    """Errors first."""
    found = [
        *wrong_numbers(analysis),
        *_structure(analysis),
        *_functions(analysis),
        *_links(analysis),
        *_decisions(analysis),
    ]
    found += [each for result in analysis.modes for each in _about_mode(analysis, result)]
    for finding in found:
        # Modes of different items often share a name and a code.
        if mode := analysis.document.get(Mode, finding.record_id):
            finding.message = f"{analysis.document.one(Item, mode.item_id).name}: {finding.message}"
    return sorted(found, key=lambda each: not each.is_error)


def wrong_numbers(analysis: Analysis) -> Iterator[Finding]:
    """The errors that make the results themselves wrong."""
    document = analysis.document
    for item in document.all(Item):
        if (total := _sum_of_shares(analysis, item)) > LARGEST_SUM:
            yield Finding.of(
                "shares_over_one", item, f"has modes whose shares (α) sum to {float(total):.6g}, more than 1."
            )
    for mode_id, effects in analysis.effects_of.items():
        if (
            len(effects) > 1
            and (total := sum((exact(each.probability or 0) for each in effects), Fraction())) > LARGEST_SUM
        ):
            message = f"has effects whose probabilities sum to {float(total):.6g}, though they exclude each other."
            yield Finding.of("effects_over_one", document.one(Mode, mode_id), message)
    for result in analysis.modes:
        if looped := [repr(cause.name) for cause in result.causes if cause.depth == 0]:
            yield Finding.of(
                "loop_of_causes", document.one(Mode, result.id), f"has a loop of causes: {some_of(looped)}."
            )
    try:
        TopologicalSorter(analysis.lower_modes).prepare()
    except CycleError as error:
        modes = [document.one(Mode, mode_id) for mode_id in error.args[1]]
        yield Finding.of("loop_of_causes", modes[0], f"causes itself: {some_of([repr(mode.name) for mode in modes])}.")


def _sum_of_shares(analysis: Analysis, item: Item) -> Fraction:
    return sum((analysis.share(mode) or Fraction() for mode in analysis.modes_of[item.id]), Fraction())


def _structure(analysis: Analysis) -> Iterator[Finding]:
    document = analysis.document
    if not analysis.modes:
        yield Finding.of("no_modes", None, "has no failure mode.")
    if analysis.settings.standard == "gost" and not (
        analysis.settings.service_life_hours or analysis.settings.mission_hours
    ):
        yield Finding.of("no_service_life", None, "follows the GOST, whose levels are over the service life. Give it.")
    parents = {item.parent_id for item in document.all(Item)}
    for item in document.all(Item):
        if not analysis.modes_of[item.id] and (item.id not in parents or item.history_failures):
            yield Finding.of("item_without_mode", item, "has no failure mode.")
        elif 0 < (total := _sum_of_shares(analysis, item)) < 1 - SHARE_TOLERANCE:
            yield Finding.of(
                "shares_under_one", item, f"has modes whose shares (α) sum to {figure(total)}: some are missing."
            )
    for action in document.all(Action):
        if action.status in ("planned", "in_progress") and not (action.owner and action.due_on):
            yield Finding.of("action_unassigned", action, "lacks an owner or a due date.")


def _functions(analysis: Analysis) -> Iterator[Finding]:
    document = analysis.document
    parents = {function.parent_id for function in document.all(Function)}
    for function in document.all(Function):
        if not function.item_ids and function.id not in parents:
            yield Finding.of("function_without_item", function, "is performed by no item.")
        if not function.standard:
            yield Finding.of("function_without_standard", function, "has no standard, so its failure is undefined.")
    used = {*document.grouped(Mode, "functional_failure_id"), *document.grouped(Effect, "functional_failure_id")}
    for failure in document.all(FunctionalFailure):
        if failure.id not in used:
            yield Finding.of("functional_failure_without_mode", failure, "has no mode that leads to it.")


def _links(analysis: Analysis) -> Iterator[Finding]:
    document = analysis.document
    for upper_id, lower_ids in analysis.lower_modes.items():
        upper = document.one(Mode, upper_id)
        for lower in (document.one(Mode, each) for each in lower_ids):
            if upper.item_id not in document.above(document.one(Item, lower.item_id)):
                yield Finding.of("link_not_upward", lower, f"leads to {upper.name!r}, whose item is not above its own.")


def _about_mode(analysis: Analysis, result: ModeResult) -> Iterator[Finding]:
    mode, effects = analysis.document.one(Mode, result.id), analysis.effects_of[result.id]
    causes: list[Cause] = analysis.causes_of[result.id]
    worst = max((effect.severity or 0 for effect in effects), default=0)
    lacks = {
        "mode_without_effect": (
            not any(each.local_effect or each.next_effect or each.end_effect for each in result.effects),
            "has no effect.",
        ),
        "mode_without_cause": (not causes, "has no cause."),
        "mode_without_category": (not result.category, "has no category, so it has no rank or priority."),
        "mode_without_probability": (not result.probability_level, "has neither a rate with a share, nor a level."),
        "effects_without_probability": (
            sum(effect.probability is None for effect in effects) > 1,
            "has several effects with no probability, so the worst is taken to be certain.",
        ),
        "losses_incomplete": (
            any(effect.loss is not None for effect in effects) and not outcomes(result.effects),
            "has a loss on only some of its effects, so its expected loss is unknown.",
        ),
        "scores_incomplete": (
            any((cause.occurrence or cause.detection) and not cause.rpn for cause in result.causes),
            "has a cause with only some of S, O and D, which its RPN leaves out.",
        ),
        "severity_below_effect": (
            any(cause.severity and cause.severity < worst for cause in causes),
            f"has a cause whose S is below that of its worst effect, {worst}.",
        ),
    }
    return (Finding.of(kind, mode, message) for kind, (applies, message) in lacks.items() if applies)


def _decisions(analysis: Analysis) -> Iterator[Finding]:
    policies = analysis.document.grouped(Policy)
    for result, row in zip(analysis.modes, rcm_rows(analysis), strict=True):
        mode = analysis.document.one(Mode, result.id)
        if row.chosen:
            yield from _about_choice(analysis, result, row, policies[mode.id][0])
        elif result.priority in (1, 2) or policies[mode.id]:
            yield Finding.of("mode_without_policy", mode, "has no chosen policy.")


def _about_choice(analysis: Analysis, result: ModeResult, row: RcmRow, policy: Policy) -> Iterator[Finding]:
    mode, chosen = analysis.document.one(Mode, result.id), row.chosen
    if chosen is None:
        return
    name = POLICY_WORDS[chosen.policy].lower()
    if chosen.policy == "run_to_failure" and not chosen.applicable:
        yield Finding.of(
            "unsafe_run_to_failure", mode, "can harm people or the environment, and is left to run to failure."
        )
    elif not chosen.applicable and facts_of(analysis, result, policy).endangers:
        message = f"can harm people or the environment, and its {name} is not applicable. {chosen.why}"
        yield Finding.of("unsafe_policy", mode, message)
    elif not chosen.passes:
        test = "effective" if chosen.applicable else "applicable"
        yield Finding.of("policy_fails_test", mode, f"has a {name} that is not {test}. {chosen.why}")
    if chosen.policy != row.proposed and not policy.reason:
        yield Finding.of(
            "choice_without_reason", mode, f"has a {name}, which the logic does not propose. Give a reason."
        )
    if chosen.policy == "one_time_change" and not row.actions:
        yield Finding.of("change_without_action", mode, "is to get a one-time change, but has no action.")
    if chosen.policy not in NO_TASK and not (policy.interval_hours or chosen.interval_hours):
        yield Finding.of("task_without_interval", mode, f"has a {name} with no interval.")
