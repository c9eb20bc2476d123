"""SAP's maintenance notifications. They have no cost: that comes by a file or a query of its own."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import func, select
from sqlmodel import col

from app.connections.outgoing import allowed_url, member
from app.connections.sap_api import Sap, refused, unpadded
from app.connections.schemas import StoredSettings
from app.connections.sources.base import Batch, Source, as_csv
from app.connections.sources.changes import Changes, field_names
from app.connections.sources.sap_values import moment_of, seconds_of, zone_named
from app.core.bulk import chunks
from app.core.errors import RemoteError
from app.core.settings import Settings
from app.core.text import counted
from app.history.models import Failure
from app.plants.tree import load_tree

FIELDS = {
    "id": "MaintenanceNotification",
    "asset": "TechnicalObject",
    "location": "FunctionalLocationLabelName",
    "work_type": "NotificationType",
    "order": "MaintenanceOrder",
    "occurred_at": "MalfunctionStartDate",
    "restored_at": "MalfunctionEndDate",
    "created_on": "CreationDate",
    "downtime_hours": "MaintObjectDowntimeDuration",
    "failure_mode": "",
    "description": "NotificationText",
    "updated_at": "LastChangeDateTime",
    # These are folded into the others.
    "start_time": "MalfunctionStartTime",
    "end_time": "MalfunctionEndTime",
    "time_zone": "NotificationTimeZone",
    "is_down": "MaintenanceObjectIsDown",
    "object_kind": "TechObjIsEquipOrFuncnlLoc",
}
_FOLDED = ("start_time", "end_time", "time_zone", "is_down", "object_kind")
_COLUMNS = ("id", "asset", "occurred_at", "restored_at", "downtime_hours", "failure_mode", "description", "updated_at")
_KEY = "MaintenanceNotification"
_NOTIFICATIONS = f"API_MAINTNOTIFICATION/{_KEY}"
_IN_HOURS = "the downtime matches the start and the end only as hours, so it is read as hours, not seconds"


def check(server: Settings, connection: StoredSettings) -> None:
    allowed_url(server, connection.url or "")
    _names(connection)


def headings(connection: StoredSettings) -> list[str]:
    return list(_columns(_names(connection)))


def usual_profile(connection: StoredSettings) -> dict[str, Any]:
    names = _names(connection)
    stand_ins = {"asset": "location", "occurred_at": "created_on"}
    return {
        "columns": {ours: names[ours] for ours in _COLUMNS if ours in names},
        "fallbacks": {ours: names[other] for ours, other in stand_ins.items() if other in names},
        "downtime_unit": "seconds",
        # The location's label would be taken for the name of the equipment that stands there.
        "without": ["asset_name"],
    }


def _names(connection: StoredSettings) -> dict[str, str]:
    return field_names(connection, FIELDS, required=("id", "asset", "occurred_at", "updated_at"))


def _columns(names: dict[str, str]) -> dict[str, str]:
    """Their field → the first of ours that reads it. The number and the asset come first."""
    found: dict[str, str] = {}
    for ours, theirs in names.items():
        if ours not in _FOLDED:
            found.setdefault(theirs, ours)
    return found


def read(source: Source) -> Iterator[Batch]:
    names = _names(source.connection)
    with (
        closing(Sap(source.server, source.connection, source.secret, source.stopping)) as sap,
        closing(Changes(source)) as changes,
    ):
        rows = _Rows(names)
        _read_pages(sap, source.connection, changes, rows)
        with as_csv(source.server, headings(source.connection), _as_stored(source, changes.pages())) as content:
            warnings = [f"In {counted(count, 'notification')}, {what}." for what, count in rows.remarks.items()]
            yield Batch(source.connection.name, content, changes.bookmark(), warnings)


def _read_pages(sap: Sap, connection: StoredSettings, changes: Changes, rows: "_Rows") -> None:
    """In order of number, which never changes. So a row that changes meanwhile pushes no other out of sight."""
    conditions = [f"({each})" for each in (_changed_since(changes.since, rows.names), connection.query) if each]
    parameters = {
        "$filter": " and ".join(conditions),
        "$orderby": _KEY,
        "$expand": ",".join(sorted({name.partition("/")[0] for name in rows.names.values() if "/" in name})),
        "$format": "json",
        "$top": connection.page_size,
    }
    url, skipped, count, idle_pages = sap.address(_NOTIFICATIONS, parameters), 0, 0, 0
    while idle_pages < 100:
        answer = sap.request("GET", url)
        body = member(answer.json(), "d")
        page = member(body, "results")
        if not (answer.is_success and isinstance(page, list) and all(isinstance(each, dict) for each in page)):
            raise refused(answer)
        keyed = [(str(each.get(_KEY) or each), rows.cells(each)) for each in page]
        idle_pages = 0 if changes.add(keyed, latest=rows.latest) else idle_pages + 1
        count += len(page)
        if link := body.get("__next"):
            url = sap.resolve(url.join(str(link)))
        elif count - skipped == connection.page_size and idle_pages < 2:
            url, skipped = sap.address(_NOTIFICATIONS, parameters | {"$skip": count}), count
        else:
            return
    raise RemoteError("SAP's links to further pages go round in a circle.")


def _changed_since(since: datetime | None, names: dict[str, str]) -> str | None:
    """The change time can be empty, so new notifications are also found by their day, which is a local one."""
    if since is None:
        return None
    changed = f"{names['updated_at']} ge datetimeoffset'{since.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z'"
    created = f"{names.get('created_on')} ge datetime'{since - timedelta(days=1):%Y-%m-%d}T00:00:00'"
    return f"{changed} or {created}" if "created_on" in names else changed


class _Rows:
    """Turns notifications into the cells of a file."""

    def __init__(self, names: dict[str, str]) -> None:
        self.names, self._order = names, list(_columns(names).values())
        self._nested = {ours: theirs for ours, theirs in names.items() if "/" in theirs}
        self.remarks: Counter[str] = Counter()
        self.latest: datetime | None = None

    def cells(self, notification: dict[str, Any]) -> list[Any]:
        row = {ours: notification.get(theirs) for ours, theirs in self.names.items()}
        row |= {ours: _of_first_item(notification, theirs) for ours, theirs in self._nested.items()}
        zone = zone_named(zone_name := str(row.get("time_zone") or ""))
        if zone_name and not zone:
            self.remarks[f"the time zone is {zone_name[:20]}, which is taken for the plant's own"] += 1
        start = row["occurred_at"] = moment_of(row["occurred_at"], row.get("start_time"), zone)
        end = row["restored_at"] = moment_of(row.get("restored_at"), row.get("end_time"), zone)
        changed = row["updated_at"] = moment_of(row["updated_at"])
        row["created_on"] = moment_of(row.get("created_on"), zone=None)
        if isinstance(changed, datetime):
            self.latest = max(self.latest or changed, changed)
        span = (end - start).total_seconds() if isinstance(start, datetime) and isinstance(end, datetime) else None
        row["downtime_hours"] = self._seconds_down(seconds_of(row.get("downtime_hours")), span, row.get("is_down"))
        # A location's own number is an internal one, which no export shows.
        if row.get("object_kind") == "EAMS_FL" and row.get("location"):
            row["asset"] = row["location"]
        return [value.isoformat() if isinstance(value := row[ours], datetime) else value for ours in self._order]

    def _seconds_down(self, seconds: float | str | None, span: float | None, is_down: object) -> object:
        """None has the import take the time from the start to the end."""
        if isinstance(seconds, str):
            return seconds
        if not seconds:
            return 0 if is_down is False else None
        if span and span > 600 and abs(seconds * 3600 - span) <= 60:
            self.remarks[_IN_HOURS] += 1
            seconds *= 3600
        return f"{seconds:.0f}"


def _of_first_item(notification: dict[str, Any], path: str) -> object:
    outer, _, inner = path.partition("/")
    items = member(notification, outer, "results") or [notification.get(outer)]
    return next(filter(None, (member(item, inner) for item in items)), None)


def _as_stored(source: Source, pages: Iterator[list[list[Any]]]) -> Iterator[list[list[Any]]]:
    """Numbers lose their leading zeros, unless the plant has that record or that asset with some."""
    own = (col(Failure.source) == source.records_source, col(Failure.id) >= "00", col(Failure.id) <= "09~")
    with source.access.reading() as scope:
        ids = select(col(Failure.id)).where(col(Failure.plant_id) == scope.plant.id, *own)
        widths = scope.session.scalars(ids.with_only_columns(func.length(col(Failure.id))).distinct()).all()
        codes = {unpadded(node.code): node.code for node in load_tree(scope).nodes.values()}
        for page in pages:
            for row in page:
                number, asset = unpadded(str(row[0] or "")), unpadded(str(row[1] or ""))
                row[:2] = number, codes.get(asset, asset)
            wanted = chunks(row[0].zfill(width) for row in page for width in widths)
            found = (each for some in wanted for each in scope.session.scalars(ids.where(col(Failure.id).in_(some))))
            stored = {unpadded(each): each for each in found}
            yield [[stored.get(row[0], row[0]), *row[1:]] for row in page]
