"""Makes, changes and lists a plant's connections."""

from collections.abc import Iterator
from datetime import UTC, datetime
from types import ModuleType
from typing import Any

from cronsim import CronSim
from sqlalchemy import delete, select
from sqlmodel import col

from app.access.changes import Edit
from app.connections.encryption import encrypt
from app.connections.models import Connection, Pull
from app.connections.schemas import ConnectionIn, ConnectionOut, ConnectionPatch, Kind, PullOut, StoredSettings
from app.connections.sources import folder, maximo, sap, sql
from app.core.clock import now, now_ms
from app.core.errors import ConflictError, InvalidInputError, NotFoundError, validated
from app.core.paging import Page, PageQuery, fetch_page
from app.core.settings import Settings
from app.core.text import code_key
from app.imports.profiles import profile_for_import
from app.plants.scope import PlantScope, plant_key

# Each has `check` and `read`. Those of an API also have `headings` and `usual_profile`.
SOURCES: dict[Kind, ModuleType] = {"folder": folder, "sql": sql, "maximo": maximo, "sap": sap}
_OF_API = ("url", "query", "username", "secret", "fields", "page_size")
OWN_SETTINGS: dict[Kind, tuple[str, ...]] = {
    "folder": ("path", "settle_seconds"),
    "sql": ("url", "secret", "query"),
    "maximo": (*_OF_API, "site"),
    "sap": _OF_API,
}
REQUIRED: dict[Kind, tuple[str, ...]] = {
    "folder": ("path",),
    "sql": ("url", "query"),
    "maximo": ("url",),
    "sap": ("url",),
}
TROUBLED = ("quiet", "waiting", "failing")
# A change of one of these changes which records are read, or where they go.
_WHAT_IS_READ = ("path", "url", "query", "site", "fields", "source")


def create_connection(scope: PlantScope, server: Settings, *, wanted: ConnectionIn) -> Connection:
    if _find(scope, wanted.name):
        raise ConflictError(f"The plant has a connection {wanted.name!r} already. Change it, or choose another name.")
    row = Connection(
        plant_id=scope.plant.id, name_key=code_key(wanted.name), settings={}, encrypted_secret=None, news_ms=now_ms()
    )
    return _save(scope, server, row, wanted.model_dump(exclude_unset=True))


def change_connection(scope: PlantScope, server: Settings, *, name: str, patch: ConnectionPatch) -> Connection:
    return _save(scope, server, require_connection(scope, name), patch.model_dump(exclude_unset=True))


def delete_connection(scope: PlantScope, *, name: str) -> None:
    row = require_connection(scope, name)
    scope.log("connection", [Edit(row.id, row.settings["name"], _logged(row), None)])
    scope.session.execute(delete(Pull).filter_by(connection_id=row.id))
    scope.session.delete(row)


def use_profile(scope: PlantScope, row: Connection, *, name: str) -> None:
    before, row.settings = _logged(row), row.settings | {"profile": name}
    scope.log("connection", [Edit(row.id, row.settings["name"], before, _logged(row))])


def all_connections(scope: PlantScope) -> list[Connection]:
    statement = select(Connection).filter_by(plant_id=scope.plant.id).order_by(col(Connection.name_key))
    return list(scope.session.scalars(statement))


def troubled_connections(scope: PlantScope) -> list[ConnectionOut]:
    return [describe_connection(row) for row in all_connections(scope) if row.state in TROUBLED]


def require_connection(scope: PlantScope, name: str) -> Connection:
    if row := _find(scope, name):
        return row
    raise NotFoundError(f"The plant has no connection {name!r}.")


def settings_of(row: Connection) -> StoredSettings:
    return StoredSettings.model_validate(row.settings)


def describe_connection(row: Connection) -> ConnectionOut:
    next_pull = datetime.fromtimestamp(row.next_pull_ms / 1000, UTC) if row.next_pull_ms else None
    status = {"has_secret": bool(row.encrypted_secret), "state": row.state, "trouble": row.trouble}
    return ConnectionOut.model_validate(row.settings | status | {"next_pull_at": next_pull})


def list_pulls(scope: PlantScope, *, name: str, query: PageQuery) -> Page[PullOut]:
    statement = select(Pull).filter_by(connection_id=require_connection(scope, name).id).order_by(col(Pull.id).desc())
    rows, total = fetch_page(scope.session, statement, query)
    return Page(items=[PullOut.model_validate(row, from_attributes=True) for (row,) in rows], total=total)


def next_pull_ms(scope: PlantScope, connection: StoredSettings) -> int | None:
    if connection.schedule is None:
        return None
    return int(next(CronSim(connection.schedule, now().astimezone(scope.clock.zone))).timestamp() * 1000)


def _find(scope: PlantScope, name: str) -> Connection | None:
    return scope.session.scalar(select(Connection).filter_by(plant_id=scope.plant.id, name_key=plant_key(name)))


def _save(scope: PlantScope, server: Settings, row: Connection, changes: dict[str, Any]) -> Connection:
    before, old = _logged(row) if row.settings else None, row.settings
    kind = (old | changes)["kind"]
    for name, message in _misfits(kind, old | changes):
        raise InvalidInputError.at(name, None, message)
    if kind == "sql" and changes.get("url") and (url := sql.parse_url(changes["url"])).password:
        changes |= {"url": url._replace(password=None).render_as_string(), "secret": url.password}
    if "secret" in changes:
        row.encrypted_secret = _encrypted(server, changes.pop("secret"))
    elif row.encrypted_secret and changes.get("url", old["url"]) != old["url"]:
        raise InvalidInputError.at("secret", None, "A stored secret is never sent to a new address. Give it again.")
    connection = validated(StoredSettings, old | changes)
    SOURCES[kind].check(server, connection)
    _check_classes(connection)
    profile_for_import(scope, name=connection.profile)
    row.settings = connection.model_dump(mode="json", exclude_defaults=True)
    if any(old.get(name) != row.settings.get(name) for name in _WHAT_IS_READ):
        row.bookmark = {}
    if old.get("schedule") != connection.schedule:
        row.next_pull_ms = next_pull_ms(scope, connection)
    scope.session.add(row)
    scope.session.flush()
    scope.log("connection", [Edit(row.id, connection.name, before, _logged(row))])
    return row


def _misfits(kind: Kind, given: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name in REQUIRED[kind]:
        if not given.get(name):
            yield name, f"A {kind} connection needs this."
    for name in sorted({name for names in OWN_SETTINGS.values() for name in names} - set(OWN_SETTINGS[kind])):
        if given.get(name) and given[name] != ConnectionPatch.model_fields[name].default:
            yield name, f"A {kind} connection has no use for this. Leave it out."
    if not (given.get("url") or "").isprintable() or len(given.get("url") or "") > 2000:
        yield "url", "Give an address of one line and at most 2,000 characters."


def _encrypted(server: Settings, secret: str | None) -> str | None:
    if secret and (not secret.isprintable() or len(secret) > 4000):
        raise InvalidInputError.at("secret", None, "Give one line of at most 4,000 characters.")
    return encrypt(server, secret) if secret else None


def _check_classes(connection: StoredSettings) -> None:
    for band, value in connection.classes or ():
        if connection.kind == "sap" and len(value) != 1:
            raise InvalidInputError.at(f"classes.{band}", value, "SAP's ABC indicator is one character.")
        if connection.kind == "maximo" and not (value.isascii() and value.isdecimal() and str(int(value)) == value):
            raise InvalidInputError.at(f"classes.{band}", value, "Maximo's priority is a whole number, such as 3.")


def _logged(row: Connection) -> dict[str, Any]:
    """Any viewer reads the change log, so a secret shows only as a mark that changes with it."""
    return row.settings | ({"secret": f"stored as …{row.encrypted_secret[-8:]}"} if row.encrypted_secret else {})
