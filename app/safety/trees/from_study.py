"""A first tree, from a study's chain of causes."""

from collections import deque

from app.core.errors import InvalidInputError
from app.fmeca.records import Effect, FunctionalFailure, Mode
from app.safety.sources import Sources
from app.safety.trees.schemas import Event, FaultTreeModel, TreeGate


def first_tree(sources: Sources, failure_id: int) -> FaultTreeModel:
    """Any mode that leads to the failure brings it about, as far as its effect is probable.

    A worksheet does not say which failures must coincide, so the tree has no AND until the analyst adds one.
    """
    failure = sources.record(FunctionalFailure, failure_id, "functional_failure_id")
    if not sources.leads[failure.id]:
        message = "No mode leads to this functional failure. Link a mode, or an effect, to it in the study."
        raise InvalidInputError.at("functional_failure_id", failure_id, message)
    document, gates, events = sources.document, dict[str, TreeGate](), dict[str, Event]()
    waiting, seen = deque([("top", failure.id, failure.name)]), {failure.id}

    def event_of(mode: Mode) -> str:
        return events.setdefault(name := f"M{mode.id}", Event(name=name, mode_id=mode.id)).name

    while waiting:
        name, target, label = waiting.popleft()
        gate = gates[name] = TreeGate(name=name, label=label[:500], type="or", inputs=[])
        if (own := document.get(Mode, target)) and sources.fails_by_itself(own):
            gate.inputs.append(event_of(own))
        for mode_id, effect_ids in sources.leads[target]:
            mode = document.one(Mode, mode_id)
            cause = f"G{mode_id}" if sources.leads[mode_id] else event_of(mode)
            if sources.leads[mode_id] and mode_id not in seen:
                seen.add(mode_id)
                waiting.append((cause, mode_id, sources.label(mode)))
            if sources.chance_of(effect_ids) < 1:
                condition, words = f"C{effect_ids[0]}-{target}", f"It leads to “{label[:400]}”"
                events[condition] = Event(name=condition, label=words, effect_ids=effect_ids)
                inhibit = TreeGate(
                    name=f"I{mode_id}-{target}",
                    label=f"{sources.label(mode)[:400]}, to this effect",
                    type="inhibit",
                    inputs=[cause],
                    condition=condition,
                )
                gates[inhibit.name], cause = inhibit, inhibit.name
            gate.inputs.append(cause)
    losses = (each.loss for each in document.all(Effect) if each.functional_failure_id == failure.id and each.loss)
    return FaultTreeModel(
        name=failure.name[:500],
        functional_failure_id=failure.id,
        loss=max(losses, default=None),
        gates=list(gates.values()),
        events=list(events.values()),
    )
