"""Reads the fault trees of the Open-PSA Model Exchange Format. Whatever else a file holds is refused by name."""

from contextlib import suppress
from itertools import count
from math import isfinite
from typing import Any

from app.core.errors import InvalidInputError
from app.safety.xml_files import Element, read_xml

# Attributes of our own, for what the format has no place for.
OUR_NAME, OUR_TOP, OUR_TYPE = "vitalfew-name", "vitalfew-top", "vitalfew-type"
OUR_HOURS = "vitalfew-hours"
_CONNECTIVES = ("and", "or", "not", "xor", "atleast", "nand", "nor")
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_UNITS = (None, "float", "int", "hours", "hours-1")
_BOOLEANS = {"true": True, "false": False}
_DEEPEST_PARAMETER = 50


def from_xml(content: bytes) -> tuple[dict[str, Any], dict[str, int]]:
    """The model's fields, and the line of each part by its path."""
    reader = _Reader(read_xml(content, root="opsa-mef"))
    # Our export writes the tree's time into each event, for other programs. It becomes the tree's again.
    for event in reader.model["events"]:
        if event.get("hours") and repr(event["hours"]) == reader.model.get("hours"):
            event["hours"] = None
    return reader.model, reader.lines


def _unsupported(element: Element, instead: str) -> InvalidInputError:
    return element.refusal(f"The construct <{element.tag}> is not supported here. {instead}")


def _content(element: Element) -> list[Element]:
    return [each for each in element.children if each.tag not in ("label", "attributes")]


def _only(element: Element, noun: str) -> Element:
    if len(found := _content(element)) != 1:
        raise element.refusal(f"This needs exactly one {noun}.", element.attributes.get("name"))
    return found[0]


def _label(element: Element) -> str | None:
    return next((" ".join(each.text.split())[:500] for each in element.children if each.tag == "label"), None)


def _attribute(element: Element, name: str) -> str | None:
    found = (each for group in element.children if group.tag == "attributes" for each in group.children)
    return next((each.attributes.get("value") for each in found if each.attributes.get("name") == name), None)


def _state(element: Element) -> bool:
    if element.tag != "constant":
        raise _unsupported(element, "Give a <constant>.")
    if (value := element.required("value")) not in _BOOLEANS:
        raise element.refusal("Give true or false.", value)
    return _BOOLEANS[value]


class _Reader:
    def __init__(self, top: Element) -> None:
        self.model: dict[str, Any] = {"gates": [], "events": []}
        self.lines: dict[str, int] = {}
        self._defined: dict[str, Element] = {}
        self._parameters: dict[str, Element] = {}
        self._serials = count(1)
        for group in _content(top):
            if group.tag not in ("define-fault-tree", "model-data"):
                raise _unsupported(group, "A file may hold fault trees and their data.")
            if group.tag == "define-fault-tree" and "name" not in self.model:
                self.model |= {"name": _label(group) or group.required("name"), "top": _attribute(group, OUR_TOP)}
                self.model |= {"hours": hours} if (hours := _attribute(group, OUR_HOURS)) else {}
            for each in _content(group):
                self._note(each)
        self._names = {key: _attribute(each, OUR_NAME) or key for key, each in self._defined.items()}
        self._taken = set(self._names.values())
        for key, each in self._defined.items():
            about = {"name": self._names[key], "label": _label(each)}
            if each.tag == "define-gate":
                self._gate(
                    about,
                    _only(each, "formula"),
                    each.line,
                    flavour=_attribute(each, OUR_TYPE) or _attribute(each, "flavor"),
                )
            elif each.tag == "define-house-event":
                # The format's default.
                self._add(
                    "events", each.line, about | {"state": bool(_content(each)) and _state(_only(each, "constant"))}
                )
            else:
                self._add("events", each.line, about | self._probability(_only(each, "probability, such as a <float>")))

    def _note(self, element: Element) -> None:
        if element.tag not in _DEFINITIONS:
            raise _unsupported(element, "Use gates, basic events, house events and parameters.")
        name, known = element.required("name"), self._parameters if element.tag == "define-parameter" else self._defined
        if name in known:
            raise element.refusal(f"Line {known[name].line} defines this name already. Rename one of them.", name)
        known[name] = element

    def _add(self, kind: str, line: int, fields: dict[str, Any]) -> dict[str, Any]:
        self.lines[f"{kind}.{len(self.model[kind])}"] = line
        self.model[kind].append(fields)
        return fields

    def _gate(self, about: dict[str, Any], formula: Element, line: int, *, flavour: str | None = None) -> None:
        is_connective = formula.tag in _CONNECTIVES
        gate = self._add("gates", line, about | {"type": formula.tag if is_connective else "or"})
        gate["inputs"] = [
            self._input(each, about["name"]) for each in (formula.children if is_connective else [formula])
        ]
        if formula.tag == "atleast":
            gate["min"] = formula.required("min")
        if formula.tag == "and" and flavour == "inhibit" and len(gate["inputs"]) > 1:
            conditions = (
                name for name, each in zip(gate["inputs"], formula.children, strict=True) if self._is_condition(each)
            )
            gate["type"], gate["condition"] = "inhibit", next(conditions, gate["inputs"][-1])
            gate["inputs"].remove(gate["condition"])

    def _is_condition(self, reference: Element) -> bool:
        defined = self._defined.get(reference.attributes.get("name", ""))
        return defined is not None and _attribute(defined, "flavor") == "conditional"

    def _input(self, element: Element, owner: str) -> str:
        """A formula within a formula becomes a gate, named after the one that it stands in."""
        if element.tag in _REFERENCES:
            key = element.required("name")
            kind = element.attributes.get("type", element.tag)
            if key not in self._defined:
                raise element.refusal(
                    f"The gate {owner!r} uses this, but it is not defined. Define it, or correct the name.", key
                )
            if kind != "event" and self._defined[key].tag != f"define-{kind}":
                raise element.refusal(f"This is no {kind}: see line {self._defined[key].line}.", key)
            return self._names[key]
        if element.tag not in (*_CONNECTIVES, "constant"):
            raise _unsupported(element, f"A gate may use: {', '.join(_CONNECTIVES)}.")
        name = next(name for serial in self._serials if (name := f"{owner[:200]}-{serial}") not in self._taken)
        self._taken.add(name)
        if element.tag == "constant":
            self._add("events", element.line, {"name": name, "state": _state(element)})
        else:
            self._gate({"name": name}, element, element.line)
        return name

    def _probability(self, expression: Element) -> dict[str, float | None]:
        expression = self._behind_parameters(expression)
        if expression.tag != "exponential":
            return {"probability": self._number(expression)}
        if len(expression.children) != 2:
            raise expression.refusal("This needs a failure rate and a time.")
        rate, time = map(self._behind_parameters, expression.children)
        return {
            "failure_rate": self._number(rate),
            "hours": None if time.tag == "system-mission-time" else self._number(time),
        }

    def _behind_parameters(self, expression: Element) -> Element:
        for _ in range(_DEEPEST_PARAMETER):
            if (unit := expression.attributes.get("unit")) not in _UNITS:
                raise expression.refusal("This unit is not supported. Give times in hours, and rates per hour.", unit)
            if expression.tag == "define-parameter":
                expression = _only(expression, "value")
            elif expression.tag != "parameter":
                return expression
            elif (name := expression.required("name")) in self._parameters:
                expression = self._parameters[name]
            else:
                raise expression.refusal("This parameter is not defined. Define it, or correct the name.", name)
        raise expression.refusal(
            "These parameters form a loop. Give one of them a value.", expression.attributes.get("name")
        )

    def _number(self, expression: Element) -> float:
        if expression.tag not in ("float", "int"):
            raise _unsupported(expression, "Give a <float>, a <parameter> or an <exponential>.")
        text = expression.required("value")
        with suppress(ValueError):
            if text.isascii() and "_" not in text and isfinite(number := float(text)):
                return number
        raise expression.refusal("Give a number with a decimal point, like 0.01 or 1e-2.", text)
