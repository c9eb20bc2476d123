"""Writes a tree in the Open-PSA Model Exchange Format."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from xml.etree.ElementTree import Element

from app.safety.sources import Sources
from app.safety.trees.open_psa.elements import OUR_HOURS, OUR_NAME, OUR_TOP, OUR_TYPE
from app.safety.trees.schemas import Event, FaultTreeModel, TreeGate
from app.safety.trees.structure import require_numbers, resolved
from app.safety.xml_files import node, write_xml

_IDENTIFIER = re.compile(r"[A-Za-z_]\w*(-\w+)*", re.ASCII)


def to_xml(given: FaultTreeModel, sources: Sources) -> bytes:
    """Links are written as the numbers that they give. A name that the format forbids is kept in an attribute."""
    model = resolved(given, sources)
    kinds = {gate.name: "gate" for gate in model.gates}
    kinds |= {event.name: "basic-event" if event.state is None else "house-event" for event in model.events}
    require_numbers(model, kinds)
    keys = _identifiers(kinds)

    def defined(each: TreeGate | Event, content: Element, **attributes: str | None) -> Element:
        renamed = {OUR_NAME: each.name if keys[each.name] != each.name else None}
        return node(
            f"define-{kinds[each.name]}",
            {"name": keys[each.name]},
            [*_about(each.label, renamed | attributes), content],
        )

    references = {name: (kind, keys[name]) for name, kind in kinds.items()}
    gates = [
        defined(each, _formula(each, references), **{OUR_TYPE: each.type if each.type == "inhibit" else None})
        for each in model.gates
    ]
    [name] = _identifiers([model.name or "tree"]).values()
    about = _about(
        model.name if model.name != name else None,
        {OUR_TOP: model.top, OUR_HOURS: repr(float(model.hours)) if model.hours else None},
    )
    data = node("model-data", {}, [defined(each, _expression(each)) for each in model.events])
    return write_xml(node("opsa-mef", {}, [node("define-fault-tree", {"name": name}, [*about, *gates]), data]))


def _identifiers(names: Collection[str]) -> dict[str, str]:
    keys = {name: name for name in names if _IDENTIFIER.fullmatch(name)}
    taken, serials = set(keys), count(2)
    for name in (each for each in names if each not in keys):
        stem = key = re.sub(r"^(?=\d|$)", "n", re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_"))
        while key in taken:
            key = f"{stem}-{next(serials)}"
        keys[name] = key
        taken.add(key)
    return keys


def _about(label: str | None, attributes: Mapping[str, str | None]) -> Iterator[Element]:
    if label:
        yield node("label", {}, text=" ".join(label.split()))
    if found := [node("attribute", {"name": name, "value": value}) for name, value in attributes.items() if value]:
        yield node("attributes", {}, found)


def _formula(gate: TreeGate, references: Mapping[str, tuple[str, str]]) -> Element:
    """Other programs refuse an input given twice, an AND or OR of one, and an at-least that is one of those."""
    inputs = [node(references[name][0], {"name": references[name][1]}) for name in dict.fromkeys(gate.all_inputs)]
    kind = "and" if gate.type == "inhibit" or gate.min == len(inputs) else "or" if gate.min == 1 else gate.type
    if len(inputs) == 1:
        return inputs[0] if kind in ("and", "or") else node("not", {}, inputs)
    return node(kind, {"min": gate.min if kind == "atleast" else None}, inputs)


def _expression(event: Event) -> Element:
    if event.state is not None:
        return node("constant", {"value": event.state})
    if event.failure_rate is not None:
        return node("exponential", {}, [node("float", {"value": each}) for each in (event.failure_rate, event.hours)])
    return node("float", {"value": event.probability})
