"""The columns of a study's grid, in groups that can be shown or hidden."""

from typing import Any, NamedTuple

from app.fmeca.analysis import Analysis
from app.fmeca.decisions import POLICY_WORDS
from app.fmeca.grid.rows import RowKey
from app.fmeca.scales import LEVEL_WORDS
from app.fmeca.schemas import ModeResult
from app.fmeca.wording import PRIORITY_KEY, decimal
from app.web.fields import FormField, Widget, worded
from app.web.formats import money, sentence
from app.web.pages.study.record_fields import RecordFields

_YES_NO = (("true", "Yes"), ("false", "No"))
_CONSEQUENCES = (
    ("output", "Lost output"),
    ("repair", "Repair only"),
    ("people", "Harms people"),
    ("environment", "Harms the environment"),
    ("people_and_environment", "Harms both"),
)
# By name, with its title and whether it is shown at first.
GROUPS = {
    "function": ("Function", True),
    "analysis": ("Effects and causes", True),
    "detail": ("More on effects and rates", False),
    "actions": ("Controls and actions", False),
    "task": ("Task", True),
    "options": ("More options for the task", False),
}


class GridColumn(NamedTuple):
    """`field` is None for a result. `width` is in rem."""

    name: str
    label: str
    group: str
    width: float
    field: FormField | None
    hint: str


def grid_columns(fields: RecordFields, currency: str | None) -> list[GridColumn]:
    unit = f" ({currency})" if currency else ""

    def typed(
        name: str, label: str, group: str, width: float, widget: Widget = "number", hint: str = "", **more: Any
    ) -> GridColumn:
        return GridColumn(name, label, group, width, FormField(name, label, widget, **more), hint)

    def result(name: str, label: str, group: str, width: float, hint: str) -> GridColumn:
        return GridColumn(name, label, group, width, None, hint)

    def score(name: str, label: str, group: str, hint: str) -> GridColumn:
        return typed(name, label, group, 2.5, hint=hint, choices=fields["cause"][name].choices)

    categories = worded(key for key, _ in fields["effect"]["category"].choices)
    levels = [(level, f"{level} {word}") for level, word in LEVEL_WORDS.items()]
    return [
        typed("item", "Item", "", 7, "text", "The part that fails. A new name makes a new item."),
        typed("function", "Function", "function", 8, "long", "What the item must do."),
        typed("standard", "Standard", "function", 6.5, "long", "How well it must do that."),
        typed("functional_failure", "Functional failure", "function", 7.5, "long", "How it fails to do that."),
        typed("mode", "Failure mode", "", 9, "long", "Leave it blank in a new row to add to the mode above."),
        typed("local_effect", "Local effect", "detail", 8, "long"),
        typed("next_effect", "Effect on the next level", "detail", 8, "long"),
        typed("end_effect", "End effect", "analysis", 9, "long", "What happens to the plant."),
        typed("category", "Category", "analysis", 6, "word", "How bad the end effect is.", choices=categories),
        typed("probability", "Chance of this effect", "detail", 4.5, hint="From 0 to 1, if the mode has several."),
        typed("loss", f"Loss per failure{unit}", "analysis", 5, hint="Repair and lost output together."),
        typed("cause", "Cause", "analysis", 9, "long"),
        score("severity", "S", "analysis", "Severity: how bad the effect is. Higher is worse."),
        score(
            "occurrence", "O", "analysis", "Occurrence: how often it happens. Blank takes it from the failures a year."
        ),
        score("detection", "D", "analysis", "Detection: how hard it is to notice in time. Higher is worse."),
        result("rpn", "RPN", "analysis", 3, "The risk priority number: severity × occurrence × detection."),
        typed("control", "How it is detected", "actions", 8, "long"),
        typed("prevention", "How it is prevented", "actions", 8, "long"),
        typed("action", "Action", "actions", 9, "long"),
        typed("owner", "Owner", "actions", 6, "text", "A user's name or e-mail address makes it that user's."),
        typed("due_on", "Due on", "actions", 6, "text", "Write it like 2025-06-30."),
        score("severity_after", "S after", "actions", "Severity after the action."),
        score("occurrence_after", "O after", "actions", "Occurrence after the action."),
        score("detection_after", "D after", "actions", "Detection after the action."),
        result("rpn_after", "RPN after", "actions", 3, "The risk priority number after the action."),
        typed(
            "mode_ratio", "Share of the item's failures", "detail", 5, hint="From 0 to 1. Blank takes the history's."
        ),
        typed(
            "failures_a_year",
            "Failures a year",
            "analysis",
            4.2,
            hint="0.5 is once in two years. Blank takes it from the history.",
        ),
        typed("given_level", "Level, if no rate is known", "detail", 6.5, "word", choices=levels),
        result("priority", "Priority", "analysis", 7.6, PRIORITY_KEY),
        result("loss_a_year", f"Loss a year{unit}", "analysis", 5, "Failures a year × the loss per failure."),
        typed("consequence", "Consequence", "task", 7, "word", "The worst that a failure does.", choices=_CONSEQUENCES),
        typed(
            "pf_interval_hours", "Warning time (h)", "task", 4.4, hint="The P-F interval: from first sign to failure."
        ),
        typed("time_to_act_hours", "Time to act (h)", "options", 4.4, hint="From finding the fault to mending it."),
        typed("inspection_cost", f"Cost to inspect{unit}", "task", 4.4, hint="Each time."),
        typed("wear_out_hours", "Wears out at (h)", "task", 4.4, hint="The age at which failures become likelier."),
        typed("discard_cost", f"Cost to replace{unit}", "task", 4.4, hint="Each time, as planned work."),
        typed("restorable", "Overhaul renews it", "options", 4.6, "word", choices=_YES_NO),
        typed("restoration_cost", f"Cost to overhaul{unit}", "options", 4.6, hint="Each time."),
        typed("hidden", "Hidden", "options", 4, "word", "Operators would not notice it by itself.", choices=_YES_NO),
        typed(
            "tolerable_unavailability",
            "Tolerable share of time failed",
            "options",
            5,
            hint="For a hidden failure: 0.02 is 2%. At most 0.05.",
        ),
        typed("demands_a_year", "Called on, a year", "options", 4.6, hint="How often the hidden device is needed."),
        typed("test_cost", f"Cost to test{unit}", "options", 4.4, hint="Each time."),
        typed(
            "change_type", "One-time change of", "options", 5.5, "word", choices=fields["policy"]["change_type"].choices
        ),
        typed("change_cost", f"Cost of the change{unit}", "options", 4.6),
        typed("change_lasts_years", "It lasts (years)", "options", 4, hint="One year, unless given."),
        typed(
            "avoided_share", "Share of the loss avoided", "options", 4.6, hint="From 0 to 1. All of it, unless given."
        ),
        result("proposal", "Proposal", "task", 13, "The first policy that can work and is worth its cost."),
        typed("choice", "Chosen policy", "task", 9, "word", choices=list(POLICY_WORDS.items())),
        typed("interval_hours", "Interval (h)", "task", 4.4, hint="Blank takes the proposed interval."),
        typed("task", "Task", "task", 11, "long", "What the crew reads on its checklist."),
        typed("trade", "Trade", "task", 6, "text"),
        typed("task_hours", "Labour (h)", "task", 4, hint="Each time."),
        typed("reason", "Reason for the choice", "options", 9, "long"),
    ]


def derived_cells(key: RowKey, result: ModeResult, analysis: Analysis) -> dict[str, object]:
    """What a row's blank cells come to, by other cells or by the history."""
    cause = next((each for each in result.causes if each.id == key.part_ids[0]), None)
    effect = next((each for each in result.effects if each.id == key.part_ids[1]), None)
    category = effect.category if effect else None if key.line else result.category
    # A cause that has a D and no RPN does not take the mode's O, so that must not seem to be its own.
    is_unscored = not (cause and cause.detection)
    chosen = decision.chosen if (decision := analysis.decisions.get(result.id)) else None
    rate = result.failures_a_year
    return {
        "end_effect": effect and effect.end_effect,
        "category": category and sentence(category),
        "severity": cause and cause.severity,
        "occurrence": result.proposed_occurrence if is_unscored else cause and cause.occurrence,
        "mode_ratio": result.mode_ratio and decimal(result.mode_ratio),
        "failures_a_year": rate and (decimal(rate) if rate < 100 else money(rate)),
        "interval_hours": chosen and chosen.interval_hours and money(chosen.interval_hours),
    }
