"""First a preview of each change, then the changes that a planner agreed to, each with its outcome."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from app.access.changes import Edit
from app.connections.encryption import decrypt
from app.connections.maximo_api import Maximo
from app.connections.pulling import without_secret
from app.connections.sap_api import Sap
from app.connections.schemas import Classes, StoredSettings
from app.connections.service import require_connection, settings_of
from app.connections.write_back.candidates import Candidate, candidates_of
from app.connections.write_back.registers import Entry, MaximoRegister, Register, SapRegister
from app.connections.write_back.schemas import AgreedChange, ClassChange, Outcome, Preview, WriteBackIn
from app.core.errors import ConflictError, InvalidInputError, NotFoundError, RemoteError, VitalFewError
from app.core.settings import Settings
from app.core.text import code_key
from app.plants.scope import PlantAccess
from app.sheets.writing import Column, Sheet

_TRIES, _MOST_FAILURES_IN_A_ROW = 3, 10
_COLUMNS = {
    "asset": "Asset",
    "name": "Name",
    "band": "Band",
    "present_class": "Class in the CMMS",
    "new_class": "New class",
}


class _Setup(NamedTuple):
    connection: StoredSettings
    classes: Classes
    secret: str | None
    assets: list[Candidate]


def preview(access: PlantAccess, server: Settings, *, name: str, cycle_id: int) -> Preview:
    """It only reads. With a folder or a query as the connection, the present classes are not known."""
    setup = _setup(access, server, name, cycle_id)
    with _register(server, setup) as register:
        items = [_previewed(register, setup.classes, asset) for asset in setup.assets]
    return Preview(cycle=cycle_id, can_write=register is not None, items=items)


def changes_sheet(found: Preview, *, confirmed: Sequence[str]) -> Sheet:
    """Someone may load this without reading it, so a change that lacks its confirmation is left out."""
    keys = set(map(code_key, confirmed))
    changes = [each for each in found.items if each.status in ("change", "needs_confirmation")]
    rows = [
        [each.asset, each.name, each.band.value, each.present, each.wanted]
        for each in changes
        if each.status == "change" or code_key(each.asset) in keys
    ]
    caption = f"Classes by cycle {found.cycle}. Left out for want of a confirmation: {len(changes) - len(rows):,}."
    return Sheet("Classes", [Column(*each) for each in _COLUMNS.items()], rows, caption)


def write_back(access: PlantAccess, server: Settings, *, name: str, wanted: WriteBackIn) -> list[Outcome]:
    setup = _setup(access, server, name, wanted.cycle)
    assets = {code_key(each.code): each for each in setup.assets}
    for row, change in enumerate(wanted.changes, 1):
        asset = assets.get(code_key(change.asset))
        if asset is None or change.wanted != getattr(setup.classes, asset.item.band):
            message = "The cycle and the mapping do not give this asset this class. Look at the preview again."
            raise InvalidInputError.at("asset", change.asset, message, row=row)
    outcomes, failures = [], 0
    with _register(server, setup) as register:
        if register is None:
            raise ConflictError("Only Maximo and SAP can be written to. Download the changes as a file instead.")
        for change in wanted.changes:
            asset = assets[code_key(change.asset)]
            if failures < _MOST_FAILURES_IN_A_ROW:
                outcome = _carried_out(register, setup, asset, change)
            else:
                outcome = _outcome(change, "failed", "It was not tried, as so many before it failed.")
            failures = failures + 1 if outcome.outcome == "failed" else 0
            _log(access, name, wanted.cycle, asset, change, outcome)
            outcomes.append(outcome)
    return outcomes


def _setup(access: PlantAccess, server: Settings, name: str, cycle_id: int) -> _Setup:
    with access.reading() as scope:
        row = require_connection(scope, name)
        connection = settings_of(row)
        if connection.classes is None:
            raise ConflictError(f"An admin must first give {connection.name} its `classes`: one for each band.")
        secret = decrypt(server, row.encrypted_secret) if row.encrypted_secret else None
        return _Setup(connection, connection.classes, secret, candidates_of(scope, cycle_id))


@contextmanager
def _register(server: Settings, setup: _Setup) -> Iterator[Register | None]:
    try:
        if setup.connection.kind == "maximo":
            with closing(Maximo(server, setup.connection, setup.secret)) as maximo:
                yield MaximoRegister(maximo, site=setup.connection.site)
        elif setup.connection.kind == "sap":
            with closing(Sap(server, setup.connection, setup.secret)) as sap:
                yield SapRegister(sap)
        else:
            yield None
    except VitalFewError as error:
        raise without_secret(error, setup.secret) from None


def _previewed(register: Register | None, classes: Classes, asset: Candidate) -> ClassChange:
    item, wanted, present, reason = asset.item, getattr(classes, asset.item.band), None, asset.why_skipped
    try:
        present = register.read(asset).value if register and not reason else None
    except NotFoundError as error:
        reason = error.detail
    if reason or present == wanted:
        status = "skipped" if reason else "same"
    else:
        reason = asset.why_confirm(classes, present, is_known=register is not None)
        status = "needs_confirmation" if reason else "change"
    own = {"asset": asset.code, "present": present, "wanted": wanted, "status": status, "reason": reason}
    return ClassChange.model_validate(own | item.model_dump(include={"name", "level", "band"}))


def _carried_out(register: Register, setup: _Setup, asset: Candidate, change: AgreedChange) -> Outcome:
    if asset.why_skipped:
        return _outcome(change, "skipped", asset.why_skipped)
    try:
        for _ in range(_TRIES):
            entry = register.read(asset)
            if objection := _objection(setup.classes, asset, change, entry):
                return objection
            if register.write(entry, change.wanted):
                # A success is not always one, so the class is read back.
                if register.read(asset).value == change.wanted:
                    return _outcome(change, "written")
                return _outcome(change, "failed", "The CMMS took the request, but does not show the new class.")
    except NotFoundError as error:
        return _outcome(change, "skipped", error.detail)
    except (InvalidInputError, RemoteError) as error:
        return _outcome(change, "failed", without_secret(error, setup.secret).detail)
    return _outcome(change, "failed", "Someone else keeps changing this asset. Try again later.")


def _objection(classes: Classes, asset: Candidate, change: AgreedChange, entry: Entry) -> Outcome | None:
    seen = change.model_copy(update={"present": entry.value})
    if entry.value == change.wanted:
        return _outcome(seen, "same")
    if entry.value != change.present:
        return _outcome(seen, "skipped", "Its class in the CMMS has changed since the preview. Look at that again.")
    if (reason := asset.why_confirm(classes, entry.value)) and not change.confirmed:
        return _outcome(seen, "not_confirmed", reason)
    return None


def _outcome(change: AgreedChange, outcome: str, reason: str | None = None) -> Outcome:
    return Outcome.model_validate(change.model_dump(exclude={"confirmed"}) | {"outcome": outcome, "reason": reason})


def _log(access: PlantAccess, name: str, cycle: int, asset: Candidate, change: AgreedChange, outcome: Outcome) -> None:
    """At once, so that the log has what was written even if the rest is cut off."""
    if outcome.outcome in ("written", "failed"):
        after = {"class": change.wanted if outcome.outcome == "written" else outcome.present}
        after |= {"connection": name, "cycle": str(cycle), "outcome": outcome.outcome, "reason": outcome.reason}
        with access.writing() as scope:
            edit = Edit(asset.item.id, asset.code, {"class": outcome.present}, after | {"confirmed": change.confirmed})
            scope.log("write_back", [edit])
