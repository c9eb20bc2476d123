"""The model as XML, in the form that testability.xsd describes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from app.core.errors import fault
from app.methods.criticality import CATEGORIES
from app.safety.checks import require_none
from app.safety.sources import Sources
from app.safety.testability.linking import levels, resolved
from app.safety.testability.paper_names import in_our_words
from app.safety.testability.schemas import Monitored, TestabilityModel, Watched, WatchedSystem
from app.safety.xml_files import Element, ModelFile, node, read_xml, write_xml

SCHEMA = Path(__file__).with_name("testability.xsd")
_OF_LEVEL = [name for name in Watched.model_fields if name != "functional_failures"]
_OF_ROW = list(Monitored.model_fields)
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def from_xml(files: Sequence[ModelFile], _mission_hours: float | None) -> tuple[dict[str, Any], dict[str, int]]:
    """The model's fields, and the line of each part by its path."""
    top = read_xml(files[0].content, root="AP")
    notes = in_our_words(top)
    unit = _attributes(top, ["hours", *_OF_LEVEL], children=("Category", "FS", "FFMEA"))
    lines = {"": top.line}
    model = {
        "notes": notes,
        "hours": unit.pop("hours", None),
        "categories": [_attributes(each, ["name"]).get("name") for each in _named(top, "Category")] or None,
        "systems": [_system(each, f"systems.{index}", lines) for index, each in enumerate(_named(top, "FS"))],
    }
    if (failures := _failures(top, "unit", lines)) or unit:
        model["unit"] = {"code": "unit", **unit, "functional_failures": failures}
    return model, lines


def to_xml(given: TestabilityModel, sources: Sources) -> bytes:
    """Links are written as the numbers that they give."""
    model = resolved(given, sources)
    require_none(
        fault(place, row.name, "This has no failure rate yet. Give one, here or in the study.")
        for place, level in levels(model)
        for row in (*level.functional_failures, *getattr(level, "modes", ()))
        if row.failure_rate is None
    )
    own = [] if model.categories == list(CATEGORIES) else model.categories or []
    children = [node("Category", {"name": name}) for name in own]
    children += [node("FS", _level(each), _beneath(each)) for each in model.systems]
    unit = _level(model.unit) if model.unit else {}
    return write_xml(
        node("AP", {"hours": model.hours, **unit}, [*children, *(_beneath(model.unit) if model.unit else ())])
    )


def _level(level: Watched) -> dict[str, Any]:
    return level.model_dump(include=set(_OF_LEVEL), exclude_defaults=True)


def _beneath(level: Watched) -> Iterator[ElementTree.Element]:
    yield from (node("FFMEA", each.model_dump(include=set(_OF_ROW))) for each in level.functional_failures)
    if isinstance(level, WatchedSystem):
        items = defaultdict(list)
        for mode in level.modes:
            items[mode.item, mode.part_number].append(node("FMEA", mode.model_dump(include=set(_OF_ROW))))
        for (name, number), modes in items.items():
            about = {"name": name, "part_number": number, "monitor": name in level.monitor_items or None}
            yield node("LRU", about, modes)


def _named(parent: Element, tag: str) -> list[Element]:
    return [each for each in parent.children if each.tag == tag]


def _attributes(element: Element, known: Collection[str], *, children: Collection[str] = ()) -> dict[str, Any]:
    for child in element.children:
        if child.tag not in children:
            allowed = ", ".join(f"<{each}>" for each in children) or "no elements"
            raise child.refusal(f"<{child.tag}> cannot stand in <{element.tag}>, which holds {allowed}.")
    found = {name: value for name, value in element.attributes.items() if not name.startswith(("xmlns", "xsi:"))}
    for name in found.keys() - set(known):
        raise element.refusal(f"<{element.tag}> has no attribute {name}. It has: {', '.join(known)}.")
    return found


def _failures(parent: Element, place: str, lines: dict[str, int]) -> list[dict[str, Any]]:
    found = _named(parent, "FFMEA")
    lines |= {f"{place}.functional_failures.{row}": each.line for row, each in enumerate(found)}
    return [_attributes(each, _OF_ROW) for each in found]


def _system(element: Element, place: str, lines: dict[str, int]) -> dict[str, Any]:
    system, modes, monitor = _attributes(element, _OF_LEVEL, children=("LRU", "FFMEA")), list[Any](), []
    lines[place] = element.line
    for item in _named(element, "LRU"):
        mark = _attributes(item, ("name", "part_number", "monitor"), children=["FMEA"]).get("monitor", "false").strip()
        if mark not in _BOOLEANS:
            raise item.refusal("monitor must be true or false.", mark)
        if not item.children:
            raise item.refusal("An item needs at least one <FMEA>, or its failures would count for nothing.")
        monitor += [item.required("name")] * _BOOLEANS[mark]
        of_item = {"item": item.required("name"), "part_number": item.attributes.get("part_number")}
        for mode in item.children:
            lines[f"{place}.modes.{len(modes)}"] = mode.line
            modes.append(_attributes(mode, _OF_ROW) | of_item)
    return system | {"modes": modes, "monitor_items": monitor, "functional_failures": _failures(element, place, lines)}
