"""A first tree, from a study's chain of causes."""

from collections import Counter, deque
from collections.abc import Iterator

from app.core.errors import InvalidInputError
from app.core.text import some_of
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

    targets = [failure.id, *(mode.id for mode in sources.modes_behind(failure))]
    certain = {lead.mode_id for target in targets for lead in sources.leads[target] if not lead.effect_ids}

    def events_of(mode: Mode, effect_ids: list[int]) -> list[str]:
        """A mode's failures that have one effect come at their own rate, independently of those that have another."""
        is_split = len(sources.analysis.effects_of[mode.id]) > 1
        parts = [[each] for each in effect_ids if mode.id not in certain] or [[]]
        names = [f"M{mode.id}-{part[0]}" if part and is_split else f"M{mode.id}" for part in parts]
        events.update(
            (name, Event(name=name, mode_id=mode.id, effect_ids=part)) for name, part in zip(names, parts, strict=True)
        )
        return names

    while waiting:
        name, target, label = waiting.popleft()
        gate = gates[name] = TreeGate(name=name, label=label[:500], type="or", inputs=[])
        if (own := document.get(Mode, target)) and sources.fails_by_itself(own):
            gate.inputs += events_of(own, [])
        for mode_id, effect_ids in sources.leads[target]:
            mode = document.one(Mode, mode_id)
            if not sources.leads[mode_id]:
                gate.inputs += events_of(mode, effect_ids)
                continue
            cause = f"G{mode_id}"
            if mode_id not in seen:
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
    losses = [each.loss for each in document.all(Effect) if each.functional_failure_id == failure.id and each.loss]
    policies = filter(None, (sources.analysis.rates.policies.get(lead.mode_id) for lead in sources.leads[failure.id]))
    losses += filter(None, (policy.loss_per_failure for policy in policies))
    return FaultTreeModel(
        name=failure.name[:500],
        functional_failure_id=failure.id,
        loss=max(losses, default=None),
        gates=list(gates.values()),
        events=list(events.values()),
    )


def departures(model: FaultTreeModel, sources: Sources) -> Iterator[str]:
    """Where a tree says less than its study does."""
    if model.functional_failure_id:
        present = {event.mode_id for event in model.events}
        behind = sources.modes_behind(sources.document.one(FunctionalFailure, model.functional_failure_id))
        if lacking := [
            sources.label(mode) for mode in behind if mode.id not in present and sources.fails_by_itself(mode)
        ]:
            yield f"In the study these modes lead to its top event, but the tree lacks them: {some_of(lacking)}."
    conditions = [event for event in model.events if event.effect_ids and not event.mode_id]
    modes = Counter(sources.document.one(Effect, event.effect_ids[0]).mode_id for event in conditions)
    if split := [sources.label(sources.document.one(Mode, key)) for key, count in modes.items() if count > 1]:
        yield f"The effects of these exclude each other, but their conditions count as independent: {some_of(split)}."
