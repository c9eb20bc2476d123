"""Maximo's work orders. The file has Maximo's own headings, so it is read as an export from it would be."""

from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from typing import Any

from app.connections.maximo_api import Maximo, equal_to, members_of
from app.connections.outgoing import Answer, allowed_url, member
from app.connections.schemas import StoredSettings
from app.connections.sources.base import Batch, Source, as_csv
from app.connections.sources.changes import Changes, field_names
from app.core.errors import InvalidInputError, RemoteError
from app.core.settings import Settings
from app.core.text import some_of
from app.plants.lazy_tree import LazyTree

FIELDS = {
    "id": "wonum",
    "site": "siteid",
    "asset": "assetnum",
    "location": "location",
    "work_type": "worktype",
    "status": "status",
    "occurred_at": "reportdate",
    "restored_at": "",
    "downtime_hours": "",
    "repair_cost": "acttotalcost",
    "failure_mode": "problemcode",
    "description": "description",
    "updated_at": "changedate",
}
_READ_AS_NAMED = ("restored_at", "downtime_hours", "repair_cost", "failure_mode", "description", "updated_at")
# A column of ours. With a `drop` rule in its place, the proposal would not record the types of work that it has met.
_CANCELLED = "cancelled"
_MOST_PASSES, _SMALLEST_PAGE = 3, 20


def check(server: Settings, connection: StoredSettings) -> None:
    allowed_url(server, connection.url or "")
    _names(connection)


def headings(connection: StoredSettings) -> list[str]:
    names = _names(connection)
    return [*dict.fromkeys(names.values()), *([_CANCELLED] if "status" in names else [])]


def usual_profile(connection: StoredSettings) -> dict[str, Any]:
    """The machine and the number are left to the proposal, which knows how the plant's exports were read."""
    names = _names(connection)
    columns = {ours: names[ours] for ours in ("occurred_at", *_READ_AS_NAMED) if ours in names}
    columns |= {ours: names[ours] for ours in ("id", "asset") if ours in connection.fields}
    return {"columns": columns | ({"cancelled": _CANCELLED} if "status" in names else {})}


def _names(connection: StoredSettings) -> dict[str, str]:
    return field_names(connection, FIELDS, required=("id", "asset", "occurred_at", "updated_at"))


def read(source: Source) -> Iterator[Batch]:
    with (
        closing(Maximo(source.server, source.connection, source.secret, source.stopping)) as maximo,
        closing(Changes(source)) as changes,
    ):
        reader = _Reader(maximo, source.connection, changes)
        bookmark = changes.bookmark(at_most=reader.read_all())
        sites = sorted(reader.sites.union(source.bookmark.get("sites", ())))
        machine = _machine_columns(source, sites)
        with as_csv(source.server, headings(source.connection), changes.pages()) as content:
            yield Batch(source.connection.name, content, bookmark | {"sites": sites}, profile=machine)


def _machine_columns(source: Source, sites: list[str]) -> dict[str, Any]:
    """An asset's number is unique only within its site. So it serves as the code only while there is one site."""
    if len(sites) > 1 and source.has_plain_codes:
        raise InvalidInputError.at(
            "site",
            None,
            f"Maximo gives work orders of several sites ({some_of(sites)}), whose assets can share a number. "
            "Set the connection's `site`, and pull each other site into a plant of its own.",
        )
    with source.access.reading() as scope:
        has_area = any(map(LazyTree(scope).find, sites))
    names = _names(source.connection)
    fallbacks = {"asset": names["location"]} if "location" in names else {}
    plain = {"columns": {"asset": names["asset"]}, "fallbacks": fallbacks, "without": ["area"]}
    return {} if len(sites) > 1 or has_area else plain


class _Reader:
    """Each page reruns the query, so a row that changes moves to the end, and the next page then skips one.

    So each page is asked for by the last change time of the one before. Links are followed only through rows that share
    one time, and if any row changed meanwhile, those are read again.
    """

    def __init__(self, maximo: Maximo, connection: StoredSettings, changes: Changes) -> None:
        self._maximo, self._connection, self._changes = maximo, connection, changes
        self._names, self._page_size = _names(connection), connection.page_size
        self._headings = list(dict.fromkeys(self._names.values()))
        self.sites: set[str] = set()

    def read_all(self) -> datetime | None:
        """Give the time from which rows may still have been skipped, if there is one."""
        since = self._changes.since
        for _ in range(_MOST_PASSES):
            changed = self._changes.count_changed()
            linked_from = self._read_from(since)
            if not linked_from or self._changes.count_changed() == changed:
                return None
            since = linked_from[0]
        return since

    def _read_from(self, since: datetime | None) -> list[datetime | None]:
        """Give the times at which links were followed."""
        answer = self._first_page(since)
        linked_from: list[datetime | None] = []
        followed: set[object] = set()
        while True:
            rows, link = members_of(answer)
            last = self._keep(rows)
            if not (link and rows):
                return linked_from
            url = self._maximo.resolve(link)
            if last and (since is None or last > since):
                since, followed = last, set()
                answer = self._first_page(since)
            elif url in followed:
                raise RemoteError("Maximo's links to further pages go round in a circle.")
            else:
                followed.add(url)
                linked_from.append(since)
                answer = self._maximo.request("GET", url)

    def _first_page(self, since: datetime | None) -> Answer:
        names, connection = self._names, self._connection
        conditions = (
            f'{names["updated_at"]}>="{since.isoformat(timespec="seconds")}"' if since else None,
            connection.site and equal_to(names.get("site", "siteid"), connection.site),
            connection.query,
        )
        while True:
            parameters = {
                "oslc.select": ",".join(self._headings),
                "oslc.where": " and ".join(filter(None, conditions)),
                "oslc.orderBy": f"+{names['updated_at']},+{names['id']}",
                "oslc.pageSize": self._page_size,
            }
            answer = self._maximo.request("GET", self._maximo.query(self._maximo.work_orders, parameters))
            # A size above the site's limit fails, and the limit is not told.
            if answer.status != 400 or self._page_size <= _SMALLEST_PAGE:
                return answer
            self._page_size //= 2

    def _keep(self, rows: list[dict[str, Any]]) -> datetime | None:
        """Give the last row's change time."""
        names, paths = self._names, [heading.split(".") for heading in self._headings]
        site, number = names.get("site", ""), names["id"]
        last = _moment(rows[-1].get(names["updated_at"])) if rows else None
        keyed = []
        for row in rows:
            cells = [row.get(path[0]) if len(path) == 1 else member(row, *path) for path in paths]
            if "status" in names:
                cells.append("yes" if row.get(names["status"]) == "CAN" else "no")
            keyed.append((f"{row.get(site)}/{row.get(number) or row}", cells))
        self.sites.update(str(row[site]) for row in rows if row.get(site))
        self._changes.add(keyed, latest=last)
        return last


def _moment(text: object) -> datetime | None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(str(text))
        return moment.astimezone(UTC).replace(microsecond=0) if moment.tzinfo else None
    return None
