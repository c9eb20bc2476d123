"""The form of each kind of model."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

from app.fmeca.records import FunctionalFailure, Item, Mode, Stored
from app.methods.fault_trees.logic import GateType
from app.safety.schemas import Kind
from app.safety.sources import Sources
from app.web.fields import FormField, worded
from app.web.nested_rows import Rows
from app.web.pages.study.record_fields import link_field

_TIME = "The time over which chances of failure are worked out."
_YES_NO = (("true", "Yes"), ("false", "No"))
_CODE, _NAME = FormField("code", "Code"), FormField("name", "Name", "long")
_RATE = FormField("failure_rate", "Failures per hour (λ)", "number")
_NOTES = FormField(
    "notes", "Notes for the results", "lines", hint="One to a line. An import says here what it left out."
)
_EFFECTS = (("critical", "Critical: 1"), ("degrades", "Degrades it: 0.5"), ("none", "None: 0"))
_WATCHED = (
    FormField("monitor_mtbf_hours", "Hours between the monitor's failures (MTBF)", "number"),
    FormField(
        "missed_share", "Its failures that are silent", "number", hint="From 0 to 1: the share that raises no alarm."
    ),
    FormField(
        "tolerable_suspects",
        "Suspects that are tolerable",
        "number",
        default=1,
        hint="A verdict that names more items than this is too vague.",
    ),
    FormField(
        "required_coverage", "Required coverage", "number", hint="From 0 to 1: the share of failures to be detected."
    ),
    FormField(
        "required_depth", "Required depth", "number", hint="From 0 to 1: the share of verdicts that must not be vague."
    ),
    FormField("required_mttf_hours", "Required hours to failure (MTTF)", "number", hint="On average."),
)


class Layout(NamedTuple):
    fields: Sequence[FormField]
    lists: Sequence[Rows]
    # The fields and lists of the `unit`, for a kind that has one.
    unit: "Layout | None" = None


def layout_of(kind: Kind, sources: Sources) -> Layout:
    hours = FormField(
        "hours", "Time (h)", "number", hint=_TIME + " Empty takes the study's mission." * bool(sources.study)
    )
    return {"functional_safety": _functional_safety, "testability": _testability, "fault_tree": _fault_tree}[kind](
        sources, hours
    )


def _link(sources: Sources, name: str, label: str, target: type[Stored]) -> list[FormField]:
    return [link_field(FormField(name, label), sources.document, target)] if sources.study else []


def _category(sources: Sources) -> FormField:
    return FormField("category", "Category", "choice", worded(sources.categories))


def _functional_safety(sources: Sources, hours: FormField) -> Layout:
    elements = Rows(
        "elements",
        "Elements",
        [
            _CODE,
            _NAME,
            FormField("mtbf_hours", "Hours between failures (MTBF)", "number"),
            FormField("asset", "Or the history of asset"),
            *_link(sources, "item_id", "Or the study's item", Item),
        ],
        key=["code"],
    )
    uses = Rows(
        "uses",
        "",
        [
            FormField("elements", "Codes of identical elements in parallel, one to a line", "lines"),
            FormField(
                "effect", "Effect of their failure on the task", "choice", _EFFECTS, default="critical", blank=None
            ),
        ],
        key=["elements"],
    )
    damage = FormField(
        "damage",
        "Damage",
        "number",
        hint="1: disaster is certain. 0.75: something compensates. 0.5: there is a standby.",
    )
    weights = FormField("weights", "Weights, in place of tasks", "json", hint='As in {"P1": 1.5, "P2": 0.5}.')
    tasks = Rows("tasks", "Task", [FormField("name", "Task", "long")], key=["name"], inner=[uses])
    return Layout(
        [hours], [elements, Rows("functions", "Function", [_CODE, _NAME, damage, weights], key=["code"], inner=[tasks])]
    )


def _testability(sources: Sources, hours: FormField) -> Layout:
    verdict = (
        _RATE,
        _category(sources),
        FormField("detected", "Detected", "choice", _YES_NO),
        FormField("ambiguity", "Suspects", "number"),
    )
    modes = Rows(
        "modes",
        "Modes",
        [
            *_link(sources, "mode_id", "The study's mode", Mode),
            FormField("item", "Item"),
            FormField("part_number", "Part number"),
            _NAME,
            *verdict,
        ],
        key=["mode_id", "item", "name"],
        hint="Suspects are the items that the monitoring cannot tell apart when it detects the failure."
        + " What is left empty comes from the study's mode." * bool(sources.study),
    )
    failures = Rows(
        "functional_failures",
        "Or functional failures",
        [*_link(sources, "functional_failure_id", "The study's failure", FunctionalFailure), _NAME, *verdict],
        key=["functional_failure_id", "name"],
    )
    monitor = FormField(
        "monitor_items",
        "Items of the monitor",
        "lines",
        hint="One to a line. They say how often it fails, unless you give its hours.",
    )
    fields = [_CODE, _NAME, *_link(sources, "item_id", "It has the modes in", Item), monitor, *_WATCHED]
    systems = Rows("systems", "System", fields, key=["code"], inner=[modes, failures])
    return Layout([hours, _NOTES], [systems], unit=Layout(_WATCHED, [failures]))


def _fault_tree(sources: Sources, hours: FormField) -> Layout:
    name, label = FormField("name", "Name"), FormField("label", "Label", "long")
    types = [(each, "At least" if each == "atleast" else each.upper()) for each in get_args(GateType)]
    gates = Rows(
        "gates",
        "Gates",
        [
            *(
                name,
                label,
                FormField("type", "Type", "choice", types),
                FormField("inputs", "Inputs, one name to a line", "lines"),
            ),
            *(FormField("min", "At least", "number"), FormField("condition", "Condition of INHIBIT")),
        ],
        key=["name"],
        hint="A gate joins events or other gates. OR happens if any of its inputs does, and AND only if all do.",
    )
    events = Rows(
        "events",
        "Events",
        [
            *(
                name,
                label,
                FormField("probability", "Probability", "number"),
                _RATE,
                FormField("hours", "Own time (h)", "number"),
            ),
            FormField("state", "House event", "choice", (("true", "On"), ("false", "Off"))),
            *(*_link(sources, "mode_id", "The study's mode", Mode), FormField("asset", "Asset")),
        ],
        key=["name"],
        hint=(
            "Give each a probability from 0 to 1, or its failures per hour. With neither, it fails as often as its "
            "mode or asset. A house event is a condition that you switch on or off."
        ),
    )
    top = FormField("top", "Top gate", hint="The event that must not happen. Empty takes the gate that no other uses.")
    failure = _link(sources, "functional_failure_id", "The top is the functional failure", FunctionalFailure)
    return Layout(
        [hours, top, *failure, _category(sources), FormField("loss", "Loss of the top event", "number"), _NOTES],
        [gates, events],
    )
