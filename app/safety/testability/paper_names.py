"""Puts our names in place of those that the paper on testability gives its elements and attributes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

from app.safety.xml_files import Element

# For each attribute of ours, the paper's. The first that is given counts.
_OF_SYSTEM = {
    "code": ("UShN", "CSNS"),
    "name": ("Nam", "NamE"),
    "required_mttf_hours": ("MTTF",),
    "monitor_mtbf_hours": ("MTR",),
    "missed_share": ("KTR",),
    "required_coverage": ("DetTR",),
    "required_depth": ("IsolTR",),
}
_OF_ITEM = {"name": ("NamLRU", "NamELRU"), "part_number": ("PN",), "monitor": ("TS",)}
_PLACES = ("NmbLRU", "CSNSLRU", "IDCMS")
_RESULTS = ("ResA", "ResFS", "ResLRU")


def in_our_words(top: Element) -> list[str]:
    """Change the elements in place, and say what is passed over."""
    systems = [each for each in top.children if each.tag == "FS"]
    items = [each for system in systems for each in system.children if each.tag == "LRU"]
    notes = []
    for element in (top, *systems, *items):
        if any(child.tag in _RESULTS for child in element.children):
            notes.append("The file's stored results are passed over, and worked out anew.")
        element.children = [child for child in element.children if child.tag not in _RESULTS]
        for child in element.children:
            child.tag = "FFMEA" if child.tag == "FMEAFS" else child.tag
    for system in (top, *systems):
        _require_hours(system)
        _rename(system, _OF_SYSTEM)
        _name_items([each for each in system.children if each.tag == "LRU"])
    if [item.attributes.pop("MTTF") for item in items if "MTTF" in item.attributes]:
        notes.append("The MTTF that is required of each item is passed over. Its modes' rates give its own.")
    return list(dict.fromkeys(notes))


def _require_hours(system: Element) -> None:
    """The paper calls MTR the monitor's unreliability, and gives no unit."""
    is_small = False
    with suppress(KeyError, ValueError):
        is_small = float(system.attributes["MTR"]) <= 1
    if is_small:
        message = "MTR is read as the monitor's MTBF in hours, and this looks like a rate or a probability. Convert it."
        raise system.refusal(message, system.attributes["MTR"])


def _rename(element: Element, names: Mapping[str, Sequence[str]]) -> None:
    for ours, theirs in names.items():
        if values := [value for name in theirs if (value := element.attributes.pop(name, "").strip())]:
            if ours in element.attributes and ours not in ("code", "name"):
                raise element.refusal(f"{theirs[0]} and {ours} say the same thing. Remove one of them.")
            element.attributes.setdefault(ours, values[0])


def _name_items(items: Sequence[Element]) -> None:
    """Two pumps of one name in two places are two items."""
    places = []
    for item in items:
        _rename(item, _OF_ITEM)
        places.append(next(filter(None, [item.attributes.pop(name, "").strip() for name in _PLACES]), None))
    counts = Counter(item.attributes.get("name") for item in items)
    for item, place in zip(items, places, strict=True):
        if (name := item.attributes.get("name")) is None:
            item.attributes["name"] = place or item.attributes.get("part_number", "")
        elif place and counts[name] > 1:
            item.attributes["name"] = f"{name} ({place})"
