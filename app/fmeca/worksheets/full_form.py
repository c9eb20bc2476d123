"""Everything in a study, a row to a record, in a form that imports again with nothing lost.

A workbook has a sheet for each kind of record. CSV has them all in one table.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import zip_longest
from typing import Any, get_args, get_origin

from pydantic import Field, ValidationError

from app.core.batch import Model, Tally
from app.core.errors import InvalidInputError, validation_faults
from app.core.exact_json import load_json
from app.core.schemas import Schema
from app.core.text import some_of
from app.fmeca.document import Document, Ledger
from app.fmeca.like_assets import checked_codes
from app.fmeca.records import STORED, Item, Mode, Stored, Text
from app.fmeca.settings import CustomScales, StudySettings
from app.fmeca.store import OpenStudy
from app.methods.criticality import mode_code_index
from app.plants.tree import Tree
from app.sheets.grid import Grid, text_of
from app.sheets.table import unguarded
from app.sheets.writing import Column, FileFormat, Sheet, Value

_HISTORY_DAYS = ["history_from", "history_to"]
_MARK = ["record", "id"]
# The study's own rows hold one setting each, so that they print down the page.
_SETTING_COLUMNS = ("record", "id", "setting", "value")


def full_sheets(study: OpenStudy, file_format: FileFormat) -> list[Sheet]:
    document, ledger = study.document, study.document.ledger
    settings = document.settings.model_dump(mode="json", exclude_defaults=True) | {
        "standard": document.settings.standard
    }
    settings |= {"asset": study.asset.code, "history_from": ledger.history_from, "history_to": ledger.history_to}
    tables: dict[str, tuple[Sequence[str], list[dict[str, Any]]]] = {
        "study": (
            _SETTING_COLUMNS,
            [
                {"record": "study", "setting": name, "value": value}
                for name, value in settings.items()
                if value is not None
            ],
        )
    }
    for kind, model in STORED.items():
        if records := [{"record": kind} | each.content() | _memory_of(each, ledger) for each in document.all(model)]:
            used = {name for record in records for name in record}
            tables[kind] = (
                [*_MARK, *(name for name in (*model.model_fields, *_MEMORY) if name in used - {"id"})],
                records,
            )
    if file_format == "csv":
        names = list(dict.fromkeys(name for columns, _ in tables.values() for name in columns))
        tables = {"study": (names, [record for _, records in tables.values() for record in records])}
    caption = f"{study.title} ({study.asset.code}). Revision {study.revision}"
    return [
        Sheet(
            kind, list(map(Column, names)), [[_cell(record.get(name)) for name in names] for record in records], caption
        )
        for kind, (names, records) in tables.items()
    ]


def is_full_form(grids: Sequence[Grid]) -> bool:
    return any(list(map(text_of, row[:2])) == _MARK for grid in grids for row in grid.rows[:1])


def import_full_form(study: OpenStudy, grids: Sequence[Grid], tree: Tree, tally: Tally, *, replace: bool) -> None:
    """Make the study what the file says. Its records refer to each other, so none can be skipped."""
    document = study.document
    loaded, lines, source = _read_document(grids, tally)
    if not tally.faults:
        for record, found in loaded.faults(loaded.records.values()):
            tally.reject(
                lines[record.id], found.field, found.value, f"In the {record.kind} with id {record.id}: {found.message}"
            )
    if tally.faults:
        raise InvalidInputError("A full form is stored whole or not at all. Correct its errors.", faults=tally.errors())
    _tie_to_assets(loaded, source, study, tree, tally)

    def contents(each: Document) -> dict[int, tuple[str, dict[str, object]]]:
        return {key: (record.kind, record.content()) for key, record in each.records.items()}

    old, new = contents(document), contents(loaded)
    if document.ledger.is_worked_on and not replace and any(new.get(key) != content for key, content in old.items()):
        message = "A full form replaces the whole draft, and this one would change or remove records. Add replace=true."
        raise InvalidInputError.at("replace", False, message)
    tally.created, tally.unchanged = (
        len(new.keys() - old.keys()),
        sum(old.get(key) == content for key, content in new.items()),
    )
    tally.updated = len(new) - tally.created - tally.unchanged
    if document.ledger.is_worked_on:
        # Ids and codes that the draft has used stay used.
        loaded.ledger.next_id = max(loaded.ledger.next_id, document.ledger.next_id)
        for key, count in document.ledger.codes_given.items():
            loaded.ledger.codes_given[key] = max(count, loaded.ledger.codes_given.get(key, 0))
        loaded.ledger.listed |= document.ledger.listed
    for record_id in old.keys() & new.keys():
        loaded.records[record_id].version = document.records[record_id].version
    loaded.ledger.is_worked_on = True
    document.settings, document.ledger, document.records = (
        loaded.settings,
        loaded.ledger,
        dict(sorted(loaded.records.items())),
    )


# What the ledger remembers of an item travels in the item's row.
_MEMORY = ("codes_given", "listed", "failures_seen")


class _Memory(Schema):
    codes_given: dict[Text, int] = Field(default_factory=dict)
    listed: list[Text] = Field(default_factory=list)
    failures_seen: dict[Text, int] = Field(default_factory=dict)


def _memory_of(record: Stored, ledger: Ledger) -> dict[str, Any]:
    if not isinstance(record, Item):
        return {}
    prefix = f"{record.id}:"
    return _Memory(
        codes_given={letter: count for letter in "FD" if (count := ledger.codes_given.get(f"{record.id}{letter}"))},
        listed=ledger.listed.get(record.id, []),
        failures_seen={
            key.removeprefix(prefix): n for key, n in ledger.failures_seen.items() if key.startswith(prefix)
        },
    ).model_dump(exclude_defaults=True)


def _read_document(grids: Sequence[Grid], tally: Tally) -> tuple[Document, dict[int, int], str | None]:
    """The document, the line of each record, and the code of the asset that it was exported from."""
    loaded, lines = Document(StudySettings()), {}
    settings: dict[str, str] = {}
    for line, place, cells in _rows(grids):
        kind = cells.pop("record", "")
        if kind == "study":
            settings[cells.get("setting", "")] = cells.get("value", "")
        elif kind not in STORED:
            tally.reject(line, "record", kind, f"{place}Use one of: study, {', '.join(STORED)}.")
        elif record := _parse_record(
            STORED[kind], {k: v for k, v in cells.items() if k not in _MEMORY}, tally, line, place
        ):
            if record.id in loaded.records:
                tally.reject(line, "id", record.id, f"{place}Another record has this id.")
            loaded.records[record.id], lines[record.id] = record, line
            _remember(
                loaded,
                record,
                _parse_record(_Memory, {k: v for k, v in cells.items() if k in _MEMORY}, tally, line, place),
            )
    source, days = (
        settings.pop("asset", None),
        {name: settings.pop(name) for name in _HISTORY_DAYS if name in settings},
    )
    loaded.settings = (
        _parse_record(StudySettings, settings, tally, 1, "Among the study's settings: ") or loaded.settings
    )
    if (
        (window := _parse_record(Ledger, days, tally, 1, "Among the study's settings: "))
        and window.history_from
        and window.history_to
    ):
        loaded.ledger.history_from, loaded.ledger.history_to = sorted((window.history_from, window.history_to))
    seen: set[tuple[int, str]] = set()
    for mode in loaded.all(Mode):
        if (mode.item_id, mode.code) in seen or mode.is_damage != mode.code.startswith("D"):
            tally.reject(
                lines[mode.id], "code", mode.code, "Each mode of an item needs its own code: F..., or D... for damage."
            )
        seen.add((mode.item_id, mode.code))
    return loaded, lines, source


def _remember(document: Document, record: Stored, memory: _Memory | None) -> None:
    ledger = document.ledger
    ledger.next_id = max(ledger.next_id, record.id + 1)
    given = {f"{record.id}{letter}": count for letter, count in memory.codes_given.items()} if memory else {}
    if isinstance(record, Mode):
        given[f"{record.item_id}{record.code[0]}"] = mode_code_index(record.code) + 1
    for key, count in given.items():
        ledger.codes_given[key] = max(count, ledger.codes_given.get(key, 0))
    if memory:
        ledger.failures_seen |= {f"{record.id}:{code}": count for code, count in memory.failures_seen.items()}
        ledger.listed |= {record.id: memory.listed} if memory.listed else {}


def _rows(grids: Sequence[Grid]) -> Iterator[tuple[int, str, dict[str, str]]]:
    for grid in (each for each in grids if is_full_form([each])):
        if grid.broken:
            raise InvalidInputError.at(None, None, next(iter(grid.broken.values())), row=min(grid.broken))
        names = [text_of(cell).strip() for cell in grid.rows[0]]
        for line, row in list(zip(grid.lines, grid.rows, strict=True))[1:]:
            texts = (unguarded(text_of(cell), is_csv=grid.format == "csv") for cell in row)
            if cells := {
                name or "(no heading)": text for name, text in zip_longest(names, texts, fillvalue="") if text
            }:
                yield line, f"On the sheet {grid.sheet!r}: " if grid.sheet else "", cells


def _parse_record(model: type[Model], cells: Mapping[str, str], tally: Tally, line: int, place: str) -> Model | None:
    try:
        return model.model_validate(
            {name: load_json(text.encode()) if _is_json(model, name) else text for name, text in cells.items()}
        )
    except (ValidationError, InvalidInputError) as error:
        for each in validation_faults(error.errors()) if isinstance(error, ValidationError) else error.faults:
            tally.reject(line, each.field, each.value, place + each.message)
        return None


@cache
def _is_json(model: type[Schema], name: str) -> bool:
    annotation = model.model_fields[name].annotation if name in model.model_fields else None
    kinds = (annotation, *get_args(annotation))
    return CustomScales in kinds or any(get_origin(each) in (list, dict) for each in kinds)


def _tie_to_assets(loaded: Document, source: str | None, study: OpenStudy, tree: Tree, tally: Tally) -> None:
    """In a study of another asset, the top item becomes that asset's, and other links are dropped."""
    inside, dropped = {study.asset.id, *(node.id for node in tree.beneath(study.asset))}, []
    for item in loaded.all(Item):
        node = tree.find(item.asset) if item.asset else None
        if item.asset and not (node and node.id in inside):
            dropped.append(item.asset)
            loaded.change(item, asset=study.asset.code if item.asset == source else None)
    settings, exported = loaded.settings, tree.find(source) if source else study.asset
    if settings.applies_to and not (exported and exported.id == study.asset.id):
        tally.warnings.append("The file is of another asset, so the study keeps its own list of like assets.")
        settings.applies_to = study.document.settings.applies_to
    settings.applies_to = checked_codes(settings.applies_to, study.asset, tree)
    if dropped:
        tally.warnings.append(
            f"These assets are not in this study: {some_of(dropped)}. Their items keep the file's history figures "
            "until the study is refreshed, or its modes are edited."
        )


def _cell(value: Any) -> Value:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else Decimal(repr(value))
    return value.isoformat() if isinstance(value, date) else value
