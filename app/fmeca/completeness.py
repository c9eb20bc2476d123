"""What a study lacks, and where it contradicts itself."""

from collections.abc import Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from math import isclose

from app.core.text import figure, percentage, some_of
from app.fmeca.analysis import Analysis, mean_loss
from app.fmeca.decisions import NO_TASK, POLICY_WORDS, rcm_rows
from app.fmeca.rates import exact
from app.fmeca.records import Action, Cause, Effect, Function, FunctionalFailure, Item, Mode, Policy
from app.fmeca.schemas import Finding, ModeResult, RcmRow
from app.fmeca.wording import decimal
from app.methods.rcm import HOURS_A_YEAR

# Shares such as 0.333 three times are rounded, not wrong.
SHARE_TOLERANCE = Fraction(11, 1000)
# Shares may pass 1 by no more than floating point can add.
LARGEST_SUM = 1 + Fraction(1, 10**9)
# A task against a danger to people or the environment must avoid this share of the failures.
_SAFE_SHARE = 0.9
_OF_ACTIONS = ("action_unassigned", "change_without_action")


def findings(analysis: Analysis) -> list[Finding]:
    """Errors first. An approved revision has those that it was approved with, but its actions may have moved on."""
    found = [
        *wrong_numbers(analysis),
        *_structure(analysis),
        *_functions(analysis),
        *_links(analysis),
        *_decisions(analysis),
    ]
    found += [
        each for result in analysis.modes for each in (*_about_mode(analysis, result), *_at_odds(analysis, result))
    ]
    for finding in found:
        # Modes of different items often share a name and a code.
        if mode := analysis.document.get(Mode, finding.record_id):
            finding.message = f"{analysis.document.one(Item, mode.item_id).name}: {finding.message}"
    if (approved := analysis.approved_findings) is not None:
        of_actions = [each for each in found if each.kind in _OF_ACTIONS]
        stored = [each for each in approved if each.kind not in _OF_ACTIONS or each in of_actions]
        return [*stored, *(each for each in of_actions if each not in approved)]
    return sorted(found, key=lambda each: not each.is_error)


def wrong_numbers(analysis: Analysis) -> Iterator[Finding]:
    """The errors that make the results themselves wrong."""
    document = analysis.document
    for item in document.all(Item):
        if (total := _sum_of_shares(analysis, item)) > LARGEST_SUM:
            yield Finding.of(
                "shares_over_one",
                item,
                f"has modes whose shares of its failures sum to {float(total):.6g}, more than 1.",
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
        TopologicalSorter(analysis.rates.lower_modes).prepare()
    except CycleError as error:
        modes = [document.one(Mode, mode_id) for mode_id in error.args[1]]
        yield Finding.of("loop_of_causes", modes[0], f"causes itself: {some_of([repr(mode.name) for mode in modes])}.")


def _sum_of_shares(analysis: Analysis, item: Item) -> Fraction:
    return sum((analysis.rates.share(mode) or Fraction() for mode in analysis.modes_of[item.id]), Fraction())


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
        needs_modes = (item.id not in parents or item.history_failures) and not item.history_ended
        if needs_modes and not analysis.modes_of[item.id]:
            yield Finding.of("item_without_mode", item, "has no failure mode.")
        elif 0 < (total := _sum_of_shares(analysis, item)) < 1 - SHARE_TOLERANCE:
            yield Finding.of(
                "shares_under_one",
                item,
                f"has modes whose shares of its failures sum to only {figure(total)}, so some modes are missing.",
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
            yield Finding.of(
                "function_without_standard",
                function,
                "has no standard. Say how well it must be done, so that it is clear what counts as a failure.",
            )
    used = {*document.grouped(Mode, "functional_failure_id"), *document.grouped(Effect, "functional_failure_id")}
    for failure in document.all(FunctionalFailure):
        if failure.id not in used:
            yield Finding.of("functional_failure_without_mode", failure, "has no mode that leads to it.")


def _links(analysis: Analysis) -> Iterator[Finding]:
    document = analysis.document
    for upper_id, lower_ids in analysis.rates.lower_modes.items():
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
            "has no effect recorded.",
        ),
        "mode_without_cause": (not causes, "has no cause recorded."),
        "mode_without_category": (
            not result.category,
            "has no category, so it has no priority. Say how bad its effect is.",
        ),
        "mode_without_probability": (
            not result.probability_level,
            "has nothing to say how often it happens. Give its failures a year, or else a level.",
        ),
        "effects_without_probability": (
            sum(effect.probability is None for effect in effects) > 1,
            "has several effects with no probability, so the worst is taken to be certain.",
        ),
        "losses_incomplete": (
            any(effect.loss is not None for effect in effects) and result.loss_per_failure is None,
            "has a loss on only some of its effects, so its expected loss is unknown.",
        ),
        "scores_incomplete": (
            any((cause.occurrence or cause.detection) and not cause.rpn for cause in result.causes),
            "has a cause that lacks a score for severity, occurrence or detection, so its RPN leaves that cause out.",
        ),
        "severity_below_effect": (
            any(cause.severity and cause.severity < worst for cause in causes),
            f"has a cause whose severity is below that of its worst effect, {worst}.",
        ),
    }
    return (Finding.of(kind, mode, message) for kind, (applies, message) in lacks.items() if applies)


def _at_odds(analysis: Analysis, result: ModeResult) -> Iterator[Finding]:
    """Where two things that the study says of a mode cannot both be right."""
    rates, mode = analysis.rates, analysis.document.one(Mode, result.id)
    typed, from_item = rates.typed(mode), rates.from_item(mode)
    if typed is not None and from_item is not None and not isclose(typed, from_item, rel_tol=SHARE_TOLERANCE):
        given, derived = (decimal(float(each * HOURS_A_YEAR), 4) for each in (typed, from_item))
        message = (
            f"has {given} failures a year in its policy. "
            f"Every result uses that, though its share of the item's failures gives {derived}."
        )
        yield Finding.of("rate_replaced", mode, message)
    loss, of_effects = result.loss_per_failure, mean_loss(result.effects)
    if loss is not None and of_effects is not None and not isclose(loss, of_effects, rel_tol=SHARE_TOLERANCE):
        message = (
            f"has a loss of {figure(loss)} in its policy. "
            f"Every result uses that, though its effects give {figure(of_effects)}."
        )
        yield Finding.of("loss_replaced", mode, message)
    stated = max((cause.occurrence or 0 for cause in result.causes), default=0)
    if stated and (rate := rates.of_mode(mode)):
        # At least one of its causes must bring about an equal share of its failures.
        causes = sum(cause.depth == 1 for cause in result.causes) or 1
        if stated < (analysis.occurrence_of(rate / causes) or 0):
            message = (
                f"has an occurrence (O) of {stated}, but its failure rate gives {result.proposed_occurrence}. "
                "Its RPN is too low."
            )
            yield Finding.of("occurrence_understated", mode, message)


def _decisions(analysis: Analysis) -> Iterator[Finding]:
    policies = analysis.document.grouped(Policy)
    for result, row in zip(analysis.modes, rcm_rows(analysis), strict=True):
        mode = analysis.document.one(Mode, result.id)
        if row.chosen:
            yield from _about_choice(analysis, result, row, policies[mode.id][0])
        elif analysis.endangers(result):
            message = "can harm people or the environment, and has no chosen policy. It must not be left to fail."
            yield Finding.of("mode_without_policy", mode, message)
        elif result.priority in (1, 2) or policies[mode.id]:
            yield Finding.of("mode_without_policy", mode, "has no chosen policy.")
        is_stated = analysis.endangers(result) or any(policy.harmless for policy in policies[mode.id])
        if analysis.settings.standard == "def_stan" and result.category == "critical" and not is_stated:
            message = (
                "is critical, which may mean serious injury. "
                "Say in its policy whether it can harm people or the environment."
            )
            yield Finding.of("danger_not_stated", mode, message)


def _about_choice(analysis: Analysis, result: ModeResult, row: RcmRow, policy: Policy) -> Iterator[Finding]:
    mode, chosen = analysis.document.one(Mode, result.id), row.chosen
    if chosen is None:
        return
    name = POLICY_WORDS[chosen.policy].lower()
    if chosen.policy == "run_to_failure" and not chosen.applicable:
        yield Finding.of(
            "unsafe_run_to_failure", mode, "can harm people or the environment, and is left to run to failure."
        )
    elif not chosen.applicable and analysis.endangers(result):
        message = f"can harm people or the environment, and its {name} cannot work. {chosen.why}"
        yield Finding.of("unsafe_policy", mode, message)
    elif not chosen.passes:
        verdict = "is not worth doing" if chosen.applicable else "cannot work"
        yield Finding.of("policy_fails_test", mode, f"has the policy “{name}”, which {verdict}. {chosen.why}")
    if chosen.policy != "run_to_failure" and analysis.endangers(result) and policy.avoided_share < _SAFE_SHARE:
        message = (
            f"can harm people or the environment, and its {name} avoids only {percentage(policy.avoided_share)} of its "
            f"failures. Find one that avoids at least {percentage(_SAFE_SHARE)}, or change the design."
        )
        yield Finding.of("avoids_too_little", mode, message)
    if chosen.policy != row.proposed and not policy.reason:
        yield Finding.of(
            "choice_without_reason", mode, f"has the policy “{name}”, which is not the one proposed. Give a reason."
        )
    if chosen.policy == "one_time_change" and not row.actions:
        yield Finding.of("change_without_action", mode, "is to get a one-time change, but has no action.")
    if chosen.policy not in NO_TASK and not (policy.interval_hours or chosen.interval_hours):
        yield Finding.of("task_without_interval", mode, f"has no interval for its {name}.")
