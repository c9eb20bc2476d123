"""How far a plant has got with the job, and its chores summed up by kind."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from app.core.text import counted
from app.fmeca.store import all_studies
from app.plants.scope import PlantScope
from app.workflow.schemas import Action, WorkItem

# What to do, and to what.
_CHORES: dict[Action, tuple[str, str, str]] = {
    "open_fmeca": ("Study the failures of", "part", "parts"),
    "finish_fmeca": ("Finish the study of", "part", "parts"),
    "assess": ("Judge the risks of", "asset", "assets"),
    "decompose": ("Find the parts that fail in", "asset", "assets"),
    "safety_review": ("Review the safety of", "asset", "assets"),
    "root_cause": ("Find root causes in", "system", "systems"),
    "overdue_action": ("Follow up", "overdue action", "overdue actions"),
    "review_fmeca": ("Review", "approved study", "approved studies"),
    "investigate_trend": ("Look into", "asset that is getting worse", "assets that are getting worse"),
}


class Chore(NamedTuple):
    action: Action
    title: str
    items: Sequence[WorkItem]


class Step(NamedTuple):
    title: str
    advice: str
    path: str
    is_done: bool


def chores_of(work: Sequence[WorkItem]) -> list[Chore]:
    """The worklist comes in order of action."""
    found = []
    for action, group in groupby(work, key=lambda item: item.action):
        items, (verb, one, many) = list(group), _CHORES[action]
        found.append(Chore(action, f"{verb} {counted(1, one) if len(items) == 1 else f'{len(items):,} {many}'}", items))
    return found


def steps_of(scope: PlantScope, work: Sequence[WorkItem], *, has_history: bool, has_cycle: bool) -> list[Step]:
    """A step that was passed by counts as done, so that a plant is never sent back."""
    actions, studies = {item.action for item in work}, all_studies(scope)
    has_study, has_plan = bool(studies), any(each.approved_revision for each in studies)
    return [
        Step("Import the history", "Drop in an export of work orders from your CMMS.", "/imports", has_history),
        Step(
            "Find the parts",
            "Work is booked on whole machines. Answer some questions about its texts, to see which parts fail.",
            "/coding",
            has_study
            or (has_history and (scope.plant.is_coded or not actions & {"decompose"} or "open_fmeca" in actions)),
        ),
        Step(
            "Judge the risks",
            "Say which critical assets can do harm, how bad their failures are, and whether they give warning.",
            "/assessment",
            has_study or (has_history and "assess" not in actions),
        ),
        Step(
            "Approve a study",
            "List how a critical part fails, choose a task for each way, and approve that. It makes the plan.",
            "/studies" if has_study else "/worklist",
            has_plan,
        ),
        Step("Freeze a cycle", "Keep today's ranking, to see later what has changed.", "/cycles", has_cycle),
    ]
