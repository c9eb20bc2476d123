"""Reads the fault trees of one or more files. What would change their results and is not read is refused by name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from app.core.text import figure
from app.safety.trees.open_psa.common_causes import joint_failures, members_of
from app.safety.trees.open_psa.elements import (
    OUR_HOURS,
    OUR_NAME,
    OUR_TOP,
    OUR_TYPE,
    Definition,
    Names,
    attribute,
    content,
    label,
    only,
    truth,
    unsupported,
)
from app.safety.trees.open_psa.expressions import Expressions
from app.safety.trees.schemas import MOST_EVENTS
from app.safety.xml_files import Element, ModelFile, read_xml

_CONNECTIVES = ("and", "or", "not", "xor", "atleast", "nand", "nor")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_EVENTS = ("define-gate", "define-basic-event", "define-house-event")
_EVENT_TREES = "The event trees are passed over. The fault tree is solved by itself, with its house events as defined."
_PASSED_OVER = {
    **dict.fromkeys(("define-event-tree", "define-initiating-event", "define-rule"), _EVENT_TREES),
    "define-alignment": "The mission's phases are passed over. The tree is solved with its house events as defined.",
}
_LONGEST_NAME = 200


def from_xml(files: Sequence[ModelFile], mission_hours: float | None) -> tuple[dict[str, Any], dict[str, int]]:
    """The model's fields, and the line of each part by its path."""
    reader = _Reader()
    for file in files:
        reader.collect(read_xml(file.content, root="opsa-mef", file=file.name if files[1:] else None))
    reader.read(mission_hours)
    # Our export writes the tree's time into each event, for other programs. It becomes the tree's again.
    for event in reader.model["events"]:
        if event.get("hours") and repr(event["hours"]) == reader.model.get("hours"):
            event["hours"] = None
    return reader.model, reader.lines


class _Reader:
    def __init__(self) -> None:
        self.model: dict[str, Any] = {"gates": [], "events": []}
        self.lines: dict[str, int] = {}
        self._events, self._parameters = Names(), Names()
        self._groups: dict[Definition, list[Definition]] = {}
        self._passed_over: list[Element] = []
        self._names: dict[Definition, str] = {}
        self._taken: set[str] = set()
        self._serials = count(1)

    def collect(self, top: Element) -> None:
        for element in content(top):
            if element.tag in _PASSED_OVER:
                self._passed_over.append(element)
            elif element.tag == "define-fault-tree":
                if "name" not in self.model:
                    self.model |= {
                        "name": label(element) or element.required("name"),
                        "top": attribute(element, OUR_TOP),
                    }
                    self.model |= {"hours": hours} if (hours := attribute(element, OUR_HOURS)) else {}
                self._define(content(element), element.required("name"), is_private=False)
            elif element.tag in ("model-data", "define-CCF-group"):
                self._define(content(element) if element.tag == "model-data" else [element], "", is_private=False)
            else:
                raise unsupported(element, "A file may hold fault trees, common-cause groups and their data.")

    def _define(self, elements: Sequence[Element], container: str, *, is_private: bool) -> None:
        for element in elements:
            role = element.attributes.get("role")
            definition = Definition(element, container, role == "private" if role else is_private)
            if element.tag == "define-component":
                self._define(content(element), definition.path, is_private=definition.is_private)
            elif element.tag == "define-CCF-group":
                members = [Definition(each, container, definition.is_private) for each in members_of(element)]
                self._groups[definition] = members
                for member in members:
                    self._events.define(member)
            elif element.tag in (*_EVENTS, "define-parameter"):
                (self._events if element.tag in _EVENTS else self._parameters).define(definition)
            else:
                raise unsupported(element, "Use gates, events, parameters, components and common-cause groups.")

    def read(self, mission_hours: float | None) -> None:
        definitions = list(self._events.definitions.values())
        if self._passed_over and not any(each.element.tag == "define-gate" for each in definitions):
            first = self._passed_over[0]
            raise first.refusal(f"<{first.tag}> is not read, and there is no fault tree beside it. Send that too.")
        with suppress(TypeError, ValueError):
            mission_hours = mission_hours or float(self.model.get("hours"))  # type: ignore[arg-type]
        expressions = Expressions(self._parameters, mission_hours)
        self._names = {each: attribute(each.element, OUR_NAME) or each.name for each in definitions}
        self._taken = set(self._names.values())
        for each in definitions:
            element, about = each.element, {"name": self._names[each], "label": label(each.element)}
            if element.tag == "define-gate":
                flavour = attribute(element, OUR_TYPE) or attribute(element, "flavor")
                self._gate(about, only(element, "formula"), each, line=element.line, flavour=flavour)
            elif element.tag == "define-house-event":
                # With no constant it is off, which is the format's default.
                self._add(
                    "events", element, about | {"state": bool(content(element)) and _state(only(element, "constant"))}
                )
            elif element.tag == "define-basic-event":
                chance = expressions.chance(only(element, "probability, such as a <float>"), each.container)
                self._add("events", element, about | chance)
        for group, members in self._groups.items():
            self._common_causes(group, members, expressions)
        self.model["notes"] = list(dict.fromkeys(self._notes(expressions.used, mission_hours)))

    def _notes(self, used: set[str], mission_hours: float | None) -> Iterator[str]:
        yield from (_PASSED_OVER[element.tag] for element in self._passed_over)
        if any(tag.endswith("-deviate") or tag == "histogram" for tag in used):
            yield "Each distribution in the file counts as its mean. Its spread is not used."
        if "system-mission-time" in used:
            yield (
                f"Some of the file's probabilities were worked out for a mission of {figure(mission_hours or 0)} h. "
                "For another time, read the file again."
            )
        if used & {"GLM", "periodic-test"}:
            yield "A repaired or tested event has its unavailability at the time that the file names, not its average."

    def _common_causes(self, group: Definition, members: Sequence[Definition], expressions: Expressions) -> None:
        """Each member becomes an OR of the joint failures that it is part of."""
        inputs = defaultdict(list)
        for joint in joint_failures(group, expressions):
            names = [self._names[members[position]] for position in joint.members]
            name = self._free_name(f"[{' '.join(names)}]")
            words = f"Common cause in {group.name}" if names[1:] else f"{names[0]} fails by itself"
            self._add("events", group.element, {"name": name, "label": words[:500], "probability": joint.probability})
            for each in names:
                inputs[each].append(name)
        # A member that no gate uses would pass for another top event.
        used = {name for gate in self.model["gates"] for name in (*gate["inputs"], gate.get("condition"))}
        for name in (each for each in inputs if each in used):
            self._add("gates", group.element, {"name": name, "type": "or", "inputs": inputs[name]})

    def _free_name(self, wanted: str) -> str:
        name = wanted
        while name in self._taken or len(name) > _LONGEST_NAME + 20:
            name = f"{wanted[:_LONGEST_NAME]}-{next(self._serials)}"
        self._taken.add(name)
        return name

    def _add(self, kind: str, element: Element, fields: dict[str, Any], line: int | None = None) -> dict[str, Any]:
        if len(self.model[kind]) > MOST_EVENTS:
            raise element.refusal(f"A tree may have at most {MOST_EVENTS} {kind}. Split it.")
        self.lines[f"{kind}.{len(self.model[kind])}"] = line or element.line
        self.model[kind].append(fields)
        return fields

    def _gate(
        self, about: dict[str, Any], formula: Element, owner: Definition, *, line: int, flavour: str | None = None
    ) -> None:
        is_connective = formula.tag in _CONNECTIVES
        gate = self._add("gates", formula, about | {"type": formula.tag if is_connective else "or"}, line)
        operands = formula.children if is_connective else [formula]
        gate["inputs"] = [self._input(each, owner, about["name"]) for each in operands]
        if formula.tag == "atleast":
            gate["min"] = formula.required("min")
        if formula.tag == "and" and flavour == "inhibit" and len(operands) > 1:
            named = zip(gate["inputs"], operands, strict=True)
            conditions = (name for name, each in named if self._is_condition(each, owner))
            gate["type"], gate["condition"] = "inhibit", next(conditions, gate["inputs"][-1])
            gate["inputs"].remove(gate["condition"])

    def _is_condition(self, reference: Element, owner: Definition) -> bool:
        defined = self._events.find(reference.attributes.get("name", ""), owner.container)
        return defined is not None and attribute(defined.element, "flavor") == "conditional"

    def _input(self, element: Element, owner: Definition, gate: str) -> str:
        """A formula within a formula becomes a gate, named after the one that it stands in."""
        if element.tag in _REFERENCES:
            key, kind = element.required("name"), element.attributes.get("type", element.tag)
            if (defined := self._events.find(key, owner.container)) is None:
                message = f"The gate {gate!r} uses this, but it is not defined. Send its file too, or correct the name."
                raise element.refusal(message, key)
            if kind not in ("event", defined.element.tag.removeprefix("define-")):
                raise element.refusal(f"This is no {kind}: see line {defined.element.line}.", key)
            return self._names[defined]
        if element.tag not in (*_CONNECTIVES, "constant"):
            raise unsupported(element, f"A gate may use: {', '.join(_CONNECTIVES)}.")
        name = self._free_name(gate)
        if element.tag == "constant":
            self._add("events", element, {"name": name, "state": _state(element)})
        else:
            self._gate({"name": name}, element, owner, line=element.line)
        return name


def _state(element: Element) -> bool:
    if element.tag != "constant":
        raise unsupported(element, "Give a <constant>.")
    return truth(element)
