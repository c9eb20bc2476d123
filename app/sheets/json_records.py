"""JSON arrays, JSON Lines, and pages that hold their records under one key, as Maximo's do."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

from app.sheets.grid import Cell, Grid, UnreadableError, check_size

_PAGE_KEYS = ("member", "rdfs:member", "items", "value", "results", "records", "data")
_SPACE = re.compile(r"\s*")
_START = re.compile(r'\s*(\[\s*[\[{\]]|\{\s*["}])')
_MORE_PAGES = "The last page names a next page, so the file holds only part of the records. Import the rest too."


def looks_like_json(text: str) -> bool:
    return bool(_START.match(text))


def read_json(text: str) -> Grid:
    """A record's row is its line in JSON Lines, and otherwise its position, counted from 1."""
    documents = list(_documents(text))
    pages = [page for _, document in documents for page in (document if isinstance(document, list) else [document])]
    records = [record for page in pages for record in _records(page)]
    is_lines = len(documents) > 1 and all(_records(document) == [document] for _, document in documents)
    lines = [line for line, _ in documents] if is_lines else range(1, len(records) + 1)

    flat = [_flattened(record) if isinstance(record, dict) else None for record in records]
    headings = list({name: None for record in flat for name in record or ()})
    check_size(rows=len(flat), columns=len(headings))
    return Grid(
        "json_lines" if is_lines else "json",
        [[(record or {}).get(name, "") for name in headings] for record in flat],
        lines,
        headings=headings,
        broken={line: "This is not a JSON object." for line, record in zip(lines, flat, strict=True) if record is None},
        notes=[_MORE_PAGES] if pages and _has_next_page(pages[-1]) else [],
    )


def unique_members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook` that refuses a key given twice, as one of its values would be lost."""
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, value in pairs:
            if key in seen:
                raise UnreadableError("This field is given twice in one object. Keep one.", key=key, value=value)
            seen.add(key)
    return members


def json_fault(error: Exception) -> UnreadableError:
    if isinstance(error, json.JSONDecodeError):
        return UnreadableError(f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}.")
    if isinstance(error, UnicodeDecodeError):
        return UnreadableError("This is not valid JSON: send it in UTF-8.")
    return UnreadableError("This JSON is nested too deeply or holds a number that is too long.")


JSON_ERRORS = (ValueError, RecursionError, InvalidOperation)
EXACT_JSON: dict[str, Any] = {"parse_float": Decimal, "parse_constant": Decimal, "object_pairs_hook": unique_members}


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    decoder, position, line, counted_to = json.JSONDecoder(**EXACT_JSON), 0, 1, 0
    while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted_to = line + text.count("\n", counted_to, position), position
        try:
            document, position = decoder.raw_decode(text, position)
        except JSON_ERRORS as error:
            raise json_fault(error) from None
        yield line, document


def _records(page: Any) -> list[Any]:
    if isinstance(page, dict) and page.keys() == {"d"}:
        page = page["d"]  # OData's second version.
    if isinstance(page, dict):
        for key in _PAGE_KEYS:
            if isinstance(page.get(key), list):
                return list(page[key])
    return [page]


def _has_next_page(page: Any) -> bool:
    if not isinstance(page, dict) or _records(page) == [page]:
        return False
    about = page.get("responseInfo") or page.get("oslc:responseInfo")
    return bool(
        any(map(page.get, ("next", "@odata.nextLink")))
        or (isinstance(about, dict) and about.keys() & {"nextPage", "oslc:nextPage"})
    )


def _flattened(record: dict[str, Any]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for name, value in record.items():
        members = {f"{name}.{key}": each for key, each in value.items()} if isinstance(value, dict) else {name: value}
        cells |= {heading: _cell(each) for heading, each in members.items()}
    return cells


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, list | dict):
        return "[...]" if value else ""
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 30:
        # A tool that holds a column as floats writes the id 7 as 7.0.
        return str(int(value)) if value == value.to_integral_value() else value
    return "" if value is None else str(value).lower()
