"""What a study's modes are expected to lose, and how much of that its decisions avoid."""

from typing import NamedTuple

from app.fmeca.analysis import Analysis
from app.fmeca.plan.overview import PlanOverview
from app.fmeca.plan.summary import known_sum

_MODES_DRAWN = 8


class ModeLoss(NamedTuple):
    name: str
    loss: float
    avoided: float


class Stakes(NamedTuple):
    """Amounts are for a year, and for all the assets in use."""

    assets: int
    loss: float | None
    avoided: float | None
    changes_made: int
    made_avoid: float | None
    worst: list[ModeLoss]
    without_loss: int
    left_to_fail: int
    undecided: int
    open_dangers: int


def stakes_of(analysis: Analysis, plan: PlanOverview, *, assets: int) -> Stakes:
    policies, losses = analysis.rates.policies, []
    choices = {mode.id: policies[mode.id].choice if mode.id in policies else None for mode in analysis.modes}
    for mode in analysis.modes:
        if mode.loss_a_year is None:
            continue
        chosen = analysis.decisions[mode.id].chosen if choices[mode.id] else None
        avoided = (chosen.avoids_a_year or 0) if chosen else 0
        if choices[mode.id] == "one_time_change":
            avoided = mode.loss_a_year * policies[mode.id].avoided_share
        losses.append(ModeLoss(f"{mode.item}: {mode.name}", mode.loss_a_year * assets, avoided * assets))
    undecided = [mode for mode in analysis.modes if choices[mode.id] is None]
    made = [change for change in plan.changes if change.is_done]
    return Stakes(
        assets=assets,
        loss=known_sum(each.loss for each in losses),
        avoided=known_sum([plan.summary.total.avoids_a_year, *(change.avoids_a_year for change in plan.changes)]),
        changes_made=len(made),
        made_avoid=known_sum(change.avoids_a_year for change in made),
        worst=sorted((each for each in losses if each.loss), key=lambda each: -each.loss)[:_MODES_DRAWN],
        without_loss=len(analysis.modes) - len(losses),
        left_to_fail=sum(choice == "run_to_failure" for choice in choices.values()),
        undecided=len(undecided),
        open_dangers=sum(map(analysis.endangers, undecided)),
    )
