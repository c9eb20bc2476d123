"""A system's confidence as a fault tree, whose top event is a wrong verdict."""

from app.core.errors import InvalidInputError
from app.core.text import some_of
from app.safety.testability.schemas import TestabilityResult
from app.safety.trees.schemas import Event, FaultTreeModel, TreeGate


def confidence_tree(result: TestabilityResult, system: str | None, *, with_depth: bool = False) -> FaultTreeModel:
    """The branches exclude each other, so the tree's probability is one minus the confidence."""
    levels = result.systems or {result.unit.code: result.unit}
    level = levels.get(system or "") or (next(iter(levels.values())) if system is None and len(levels) == 1 else None)
    if level is None:
        raise InvalidInputError.at("system", system, f"Name one of: {some_of(levels)}.")
    events = {
        "object_failed": ("The object has failed", level.failure_probability),
        "monitor_failed": ("The monitor has failed", level.monitor_failure_probability),
        "fails_silent": ("The monitor's failure is silent", level.missed_share),
        "covered": ("The mode is one that is detected", level.coverage),
        "narrowed": ("The verdict names few enough items", level.isolated),
    }
    branches = {
        "false_alarm": ("A false alarm", ["object_works", "monitor_failed", "fails_loud"]),
        "missed": ("A failed monitor misses a failure", ["object_failed", "monitor_failed", "fails_silent"]),
        "not_covered": ("A failure that is not monitored", ["object_failed", "monitor_works", "uncovered"]),
        "vague": ("A vague verdict", ["object_failed", "monitor_works", "covered", "not_narrowed"]),
    }
    negations = {
        "object_works": ("The object works", "object_failed"),
        "monitor_works": ("The monitor works", "monitor_failed"),
        "fails_loud": ("The monitor's failure raises an alarm", "fails_silent"),
        "uncovered": ("The mode is not detected", "covered"),
        "not_narrowed": ("The verdict names too many items", "narrowed"),
    }
    if not with_depth:
        del events["narrowed"], branches["vague"], negations["not_narrowed"]
    return FaultTreeModel(
        name=f"Confidence of {level.code}",
        gates=[
            TreeGate(name="wrong_verdict", label="The verdict is wrong", type="or", inputs=list(branches)),
            *(
                TreeGate(name=name, label=label, type="and", inputs=inputs)
                for name, (label, inputs) in branches.items()
            ),
            *(
                TreeGate(name=name, label=label, type="not", inputs=[event])
                for name, (label, event) in negations.items()
            ),
        ],
        events=[Event(name=name, label=label, probability=chance or 0) for name, (label, chance) in events.items()],
    )
