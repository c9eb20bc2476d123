"""Checks that a tree is one, and gives its events the probabilities that their links give."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from app.core.errors import Fault, InvalidInputError, fault
from app.core.text import some_of
from app.fmeca.records import Effect, FunctionalFailure, Mode
from app.methods.criticality import mode_probability
from app.methods.totals import exact
from app.plants.tree import AssetNode
from app.safety.checks import given, repeated, require_none
from app.safety.sources import Sources
from app.safety.trees.schemas import MOST_INPUTS, Event, FaultTreeModel, TreeGate

_LINKS = ("mode_id", "effect_ids", "asset")
_NUMBERS = ("probability", "failure_rate", "state")
_INPUTS = {"not": (1, "exactly one input"), "xor": (2, "exactly two inputs")}


def resolved(model: FaultTreeModel, sources: Sources) -> FaultTreeModel:
    """Each event has its `probability` or its `state`, unless it links to something that has no rate yet."""
    require_none((*_about_names(model), *(each for pair in enumerate(model.gates) for each in _about_gate(*pair))))
    require_none(each for pair in enumerate(model.events) for each in _about_event(*pair))
    inputs_first(model)
    category, hours = model.category, model.hours or sources.mission
    if category not in (None, *sources.categories):
        raise InvalidInputError.at("category", category, f"Use one of the words: {', '.join(sources.categories)}.")
    if model.functional_failure_id:
        failure = sources.record(FunctionalFailure, model.functional_failure_id, "functional_failure_id")
        category = category or failure.category
    events = [_event(each, f"events.{index}", hours, sources) for index, each in enumerate(model.events)]
    require_none(_overlaps(model.events, sources))
    return model.model_copy(update={"events": events, "category": category, "hours": hours})


def with_links_of(old: FaultTreeModel, new: FaultTreeModel, sources: Sources) -> FaultTreeModel:
    """An event keeps the links of its namesake. If its number is what those give, it goes on following them."""
    try:
        before = {
            each.name: (each, linked) for each, linked in zip(old.events, resolved(old, sources).events, strict=True)
        }
    except InvalidInputError:
        return new

    def relinked(event: Event) -> Event:
        if event.name not in before or given(event, *_LINKS) or not given(before[event.name][0], *_LINKS):
            return event
        was, linked = before[event.name]
        same_rate = event.failure_rate is not None and (event.failure_rate, event.hours or new.hours) == (
            linked.failure_rate,
            linked.hours,
        )
        if same_rate or (event.probability is not None and event.probability == linked.probability):
            return was if event.label == linked.label else was.model_copy(update={"label": event.label})
        return event.model_copy(update={name: getattr(was, name) for name in _LINKS})

    is_same_time = new.hours == (old.hours or sources.mission)
    return new.model_copy(
        update={"events": list(map(relinked, new.events)), "hours": old.hours if is_same_time else new.hours}
    )


def require_numbers(model: FaultTreeModel, used: Container[str]) -> None:
    require_none(
        fault(
            f"events.{index}.probability",
            None,
            f"{each.label or each.name!r} has no failure rate to draw on. Give it one, or a probability.",
        )
        for index, each in enumerate(model.events)
        if each.name in used and each.probability is None and each.state is None
    )


def top_of(model: FaultTreeModel) -> str:
    used = {name for gate in model.gates for name in gate.all_inputs}
    tops = [model.top] if model.top else [gate.name for gate in model.gates if gate.name not in used]
    if not tops:
        raise InvalidInputError.at("gates", None, "Add a gate for the top event.")
    if len(tops) > 1:
        raise InvalidInputError.at("top", None, f"No gate uses these: {some_of(tops)}. Name one of them as the top.")
    return tops[0]


def inputs_first(model: FaultTreeModel) -> list[str]:
    """The names of the gates, and of the events that they use."""
    try:
        return list(TopologicalSorter({gate.name: gate.all_inputs for gate in model.gates}).static_order())
    except CycleError as error:
        loop = error.args[1][::-1]
        index = [gate.name for gate in model.gates].index(loop[0])
        message = f"These gates form a loop: {' → '.join(loop if len(loop) < 12 else [*loop[:10], '…'])}. Break it."
        raise InvalidInputError.at(f"gates.{index}.inputs", loop[1], message) from None


def beneath_top(model: FaultTreeModel) -> list[str]:
    """The top and all that it rests on, inputs first."""
    inputs, order, found = {gate.name: gate.all_inputs for gate in model.gates}, inputs_first(model), {top_of(model)}
    for name in reversed(order):
        if name in found:
            found.update(inputs.get(name, ()))
    return [name for name in order if name in found]


def _about_names(model: FaultTreeModel) -> Iterator[Fault]:
    yield from repeated((each.name for each in model.gates), "gates.{}.name", "gate")
    yield from repeated((each.name for each in model.events), "events.{}.name", "event")
    gates = {gate.name for gate in model.gates}
    for index, event in enumerate(model.events):
        if event.name in gates:
            yield fault(f"events.{index}.name", event.name, "A gate has this name already. Rename one of them.")
    known = gates | {event.name for event in model.events}
    for index, gate in enumerate(model.gates):
        message = (
            f"The gate {gate.name!r} uses this, but no gate or event has this name. Define it, or correct the name."
        )
        yield from (fault(f"gates.{index}.inputs", name, message) for name in gate.all_inputs if name not in known)
    if model.top and model.top not in gates:
        yield fault("top", model.top, "No gate has this name.")
    if (count := sum(len(gate.inputs) for gate in model.gates)) > MOST_INPUTS:
        yield fault("gates", count, f"A tree's gates may have {MOST_INPUTS:,} inputs in all. Split it.")


def _about_gate(index: int, gate: TreeGate) -> Iterator[Fault]:
    place, count, name = f"gates.{index}", len(gate.all_inputs), f"The {gate.type} gate {gate.name!r}"
    needed, words = _INPUTS.get(gate.type, (count or 1, "at least one input"))
    if count != needed:
        yield fault(f"{place}.inputs", None, f"{name} needs {words}.")
    if gate.type == "inhibit" and count < 2:
        yield fault(f"{place}.condition", None, f"{name} needs an input and a condition.")
    if gate.condition and gate.type != "inhibit":
        yield fault(f"{place}.condition", gate.condition, f"{name} takes no condition. Only an inhibit gate does.")
    if gate.type != "atleast" and gate.min:
        yield fault(f"{place}.min", gate.min, f"{name} takes no minimum. Only an atleast gate does.")
    if gate.type == "atleast" and not (gate.min and gate.min <= count):
        yield fault(f"{place}.min", gate.min, f"{name} needs a `min` from 1 to its {count} inputs.")
    if gate.type in ("atleast", "xor") and len(set(gate.inputs)) < len(gate.inputs):
        yield fault(f"{place}.inputs", None, f"{name} has an input twice. Name each once.")


def _about_event(index: int, event: Event) -> Iterator[Fault]:
    numbers, links = (
        given(event, *_NUMBERS),
        given(event, "mode_id" if event.mode_id else "effect_ids", "asset"),
    )
    if not numbers and not links:
        yield fault(
            f"events.{index}.probability", None, f"Give {event.name!r} a probability, a failure rate or a link."
        )
    for found in (numbers, links):
        if len(found) > 1:
            yield fault(f"events.{index}.{found[1]}", None, f"Give {event.name!r} only one of: {', '.join(found)}.")
    if event.hours and not (event.failure_rate is not None or (not numbers and (event.mode_id or event.asset))):
        yield fault(f"events.{index}.hours", event.hours, f"{event.name!r} has no rate for these hours to apply to.")


def _overlaps(events: Sequence[Event], sources: Sources) -> Iterator[Fault]:
    """One failure under two names would be taken for two independent ones."""
    message = "Its failures are also those of {!r}, so they would count twice. Use one event for both."
    of_mode, of_asset = defaultdict[int, list[Event]](list), list[tuple[Event, AssetNode]]()
    for index, event in enumerate(events):
        if event.mode_id:
            for other in of_mode[event.mode_id]:
                if not (event.effect_ids and other.effect_ids) or set(event.effect_ids) & set(other.effect_ids):
                    yield fault(f"events.{index}.mode_id", event.mode_id, message.format(other.name))
            of_mode[event.mode_id].append(event)
        if event.asset and not given(event, *_NUMBERS):
            of_asset.append((event, sources.asset(event.asset, f"events.{index}.asset")))
    holders = {node.id: event for event, node in reversed(of_asset)}
    for index, event in enumerate(events if holders else ()):
        node = sources.asset(event.asset, "asset") if event.asset else None
        node = sources.asset_of(sources.document.one(Mode, event.mode_id)) if event.mode_id else node
        if node and not given(event, *_NUMBERS):
            for each in sources.with_those_above(node):
                if holders.get(each.id, event) is not event:
                    yield fault(f"events.{index}.asset", event.asset, message.format(holders[each.id].name))


def _event(event: Event, place: str, hours: float | None, sources: Sources) -> Event:
    found: dict[str, object] = {}
    rate = None
    if event.mode_id:
        mode = sources.record(Mode, event.mode_id, f"{place}.mode_id")
        rate, found["label"] = sources.mode_rate(mode), event.label or sources.label(mode)[:500]
    if event.asset:
        node = sources.asset(event.asset, f"{place}.asset")
        rate, found["asset"], found["label"] = (
            sources.asset_rate(node),
            node.code,
            event.label or f"{node.name[:490]} fails",
        )
    if event.effect_ids:
        modes = {sources.record(Effect, each, f"{place}.effect_ids").mode_id for each in event.effect_ids}
        if len(modes | {event.mode_id} - {None}) > 1:
            raise InvalidInputError.at(f"{place}.effect_ids", None, "These must be effects of the event's one mode.")
        if event.mode_id:
            rate = rate and rate * exact(sources.chance_of(event.effect_ids))
        else:
            found["probability"] = sources.chance_of(event.effect_ids)
    stated = event.failure_rate if event.failure_rate is not None or rate is None else float(rate)
    if event.probability is not None or event.state is not None:
        found["probability"] = event.probability
    elif stated is not None:
        time = event.hours or sources.hours(hours)
        found |= {"failure_rate": stated, "hours": time, "probability": mode_probability(stated * time)}
    return event.model_copy(update=found)
