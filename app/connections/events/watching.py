"""Compares a plant with what each of its webhooks has been told, and stores the differences as deliveries."""

import uuid
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from sqlalchemy import delete, select, update
from sqlmodel import col

from app.connections.events.facts import Data, Facts
from app.connections.events.mail import is_mail
from app.connections.events.news import news
from app.connections.events.schemas import EventType
from app.connections.models import Delivery, Webhook
from app.core.clock import now, now_ms
from app.core.settings import Settings
from app.plants.scope import PlantAccess

# More events of one kind at once go as one.
_MOST_POSTS, _MOST_MAILS, _MOST_LISTED = 25, 3, 1000
_KEPT_DAYS = 30
_MANY: dict[EventType, str] = {
    "band.changed": "assets have changed band",
    "trend.alarm": "assets are getting worse",
    "failure.recorded": "failures of critical units have been recorded",
    "study.submitted": "studies await approval",
    "study.contradicted": "studies are contradicted by newer failures",
    "action.overdue": "actions are overdue",
    "pull.failed": "pulls have failed",
}


def watch_plant(access: PlantAccess, server: Settings) -> None:
    at_ms, found = now_ms(), []
    with access.reading() as scope:
        facts, version, code = Facts(scope), scope.plant.data_version, scope.plant.code
        for hook in scope.session.scalars(select(Webhook).filter_by(plant_id=scope.plant.id, disabled=False)).all():
            found.append((hook, *news(facts, hook.events, hook.told, now_ms=at_ms)))
    with access.database.writing() as session:
        for hook, events, told in found:
            # If another replica has stored its findings meanwhile, these are the same ones, and are dropped.
            unchanged = update(Webhook).filter_by(id=hook.id, seen_ms=hook.seen_ms).returning(col(Webhook.id))
            seen = {"told": told, "seen_version": version, "seen_ms": max(at_ms, hook.seen_ms + 1)}
            if session.scalar(unchanged.values(seen)):
                most = _MOST_MAILS if is_mail(hook.url) else _MOST_POSTS
                session.add_all(_delivery(hook, *each) for each in _messages(events, server, code, most=most))
                old = col(Delivery.at) < now() - timedelta(days=_KEPT_DAYS)
                session.execute(delete(Delivery).filter_by(webhook_id=hook.id, next_try_ms=None).where(old))


def _messages(
    events: Mapping[EventType, list[Data]], server: Settings, plant: str, *, most: int
) -> Iterator[tuple[str, Data]]:
    def finished(data: Data) -> Data:
        own = {name: value for name, value in data.items() if name != "page"}
        return {"plant": plant} | own | {"url": page_url(server, plant, data.get("page", ""))}

    for kind, found in events.items():
        if len(found) > most:
            items = list(map(finished, found[:_MOST_LISTED]))
            summary = {"message": f"{len(found):,} {_MANY[kind]}.", "count": len(found), "items": items}
            yield f"{kind}_many", finished(summary)
        else:
            yield from ((kind, finished(data)) for data in found)


def page_url(server: Settings, plant: str, page: str = "") -> str | None:
    """Only the setting says under which address people reach the server."""
    return server.public_url and f"{server.base_url(otherwise='')}/plants/{quote(plant, safe='')}{page}"


def _delivery(hook: Webhook, kind: str, data: dict[str, Any]) -> Delivery:
    return Delivery(
        plant_id=hook.plant_id,
        webhook_id=hook.id,
        message_id=f"msg_{uuid.uuid4().hex}",
        type=kind,
        at=now(),
        data=data,
        next_try_ms=now_ms(),
    )
