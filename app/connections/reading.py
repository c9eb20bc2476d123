"""How a connection's records are read, and which doubts about them a person has not yet seen."""

import re
from typing import Any

from app.connections.schemas import StoredSettings
from app.connections.service import SOURCES
from app.connections.sources.base import Batch
from app.core.errors import validated
from app.imports.columns.proposals.proposal import UNUSED_PROPOSAL
from app.imports.profile_schemas import Profile
from app.imports.profiles import headings_of, profile_for_import
from app.imports.schemas import ImportReport
from app.plants.scope import PlantScope
from app.sheets.headings import skeleton

# We write the file that a query or an API gives, so these are known.
_OUR_FORMAT = {"encoding": "utf-8", "header_row": 1, "sheet": None, "like_sheets": False}
_OF_ANY_FILE = ("source", "spellings", "path")
_FIGURES = re.compile(r"\([^()]*\)|\d[\d,.]*")


def own_profile_name(connection: StoredSettings) -> str:
    """Answers are saved apart from the profile that the connection began with, which others may use."""
    return f"connection {connection.name}"[:100]


def profile_of(scope: PlantScope, connection: StoredSettings, batch: Batch | None = None) -> tuple[Profile, bool]:
    """Also says whether a saved profile is followed. One for an export's headings cannot be, on an API's."""
    saved, module = profile_for_import(scope, name=connection.profile), SOURCES[connection.kind]
    keys: dict[str, Any] = saved.model_dump(mode="json", exclude_unset=True)
    is_followed = connection.profile is not None
    if connection.kind in ("maximo", "sap"):
        if not headings_of(saved) <= set(map(skeleton, module.headings(connection))):
            keys, is_followed = {key: value for key, value in keys.items() if key in _OF_ANY_FILE}, False
        usual = module.usual_profile(connection)
        has_tree = "unit" in keys.get("columns", {})
        of_rows = batch.profile if batch else {}
        unread = {*usual.get("without", ()), *(() if has_tree else of_rows.get("without", ()))}
        keys["without"] = sorted({*keys.get("without", ()), *unread} - keys.get("columns", {}).keys())
        for key in ("columns", "fallbacks"):
            given = of_rows.get(key, {}) | usual.get(key, {})
            ours = {name: each for name, each in given.items() if not (has_tree and name == "asset")}
            keys[key] = ours | keys.get(key, {})
        keys |= {"decimal": "."} | {key: usual[key] for key in ("downtime_unit",) if key in usual}
    if connection.kind != "folder":
        keys = {"decimal": "."} | keys | _OUR_FORMAT
    return validated(Profile, keys | ({"source": connection.source} if connection.source else {})), is_followed


def doubts_in(report: ImportReport) -> dict[str, str]:
    """The text of each, by a key that is the same in another file with the same doubt."""
    unused = [each.partition(" In it: ")[2] for each in report.warnings if each.startswith(UNUSED_PROPOSAL)]
    found = {_FIGURES.sub("", each): f"Is this reading right? {each}" for each in unused}
    for question in report.understood.questions:
        keys = [f"{question.heading}: {each.value}" for each in question.values] or [question.text]
        found |= dict.fromkeys(keys, question.text)
    return found
