"""Makes, changes and lists a plant's webhooks, and their deliveries."""

import base64
import secrets
from typing import Any
from urllib.parse import urlsplit

from sqlalchemy import delete, select
from sqlmodel import col

from app.access.changes import Edit
from app.access.user_schemas import clean_email
from app.connections.encryption import encrypt
from app.connections.events.facts import Facts
from app.connections.events.mail import MAILTO, is_mail, require_mail_server
from app.connections.events.news import news
from app.connections.events.schemas import DeliveryOut, NewWebhook, WebhookIn, WebhookOut
from app.connections.models import Delivery, Webhook
from app.connections.outgoing import allowed_url
from app.core.clock import now, now_ms
from app.core.errors import ConflictError, InvalidInputError, NotFoundError
from app.core.paging import Page, PageQuery, fetch_page
from app.core.settings import Settings
from app.plants.scope import PlantAccess, PlantScope


def create_webhook(access: PlantAccess, server: Settings, *, wanted: WebhookIn) -> NewWebhook:
    """It starts from the plant as it is now. That is worked out before the plant is locked."""
    url, kinds = _checked_url(server, wanted.url), list(dict.fromkeys(wanted.events))
    secret = None if is_mail(url) else f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
    encrypted = encrypt(server, secret) if secret else None
    with access.reading() as scope:
        hook = Webhook(
            plant_id=scope.plant.id,
            url=url,
            events=kinds,
            encrypted_secret=encrypted,
            created_at=now(),
            told=news(Facts(scope), kinds, {}, now_ms=now_ms())[1],
            seen_version=scope.plant.data_version,
            seen_ms=now_ms(),
        )
    with access.writing() as scope:
        scope.session.add(hook)
        scope.session.flush()
        _log(scope, hook, None, _logged(hook))
    return NewWebhook(**dict(describe_webhook(hook)), secret=secret)


def set_disabled(scope: PlantScope, *, webhook_id: int, disabled: bool) -> WebhookOut:
    hook = require_webhook(scope, webhook_id)
    before, hook.disabled = _logged(hook), disabled
    _log(scope, hook, before, _logged(hook))
    return describe_webhook(hook)


def delete_webhook(scope: PlantScope, *, webhook_id: int) -> None:
    # The lock keeps a replica from adding a delivery between the two deletions.
    hook = require_webhook(scope, webhook_id)
    scope.session.refresh(hook, with_for_update=True)
    _log(scope, hook, _logged(hook), None)
    scope.session.execute(delete(Delivery).filter_by(webhook_id=hook.id))
    scope.session.delete(hook)


def all_webhooks(scope: PlantScope) -> list[WebhookOut]:
    statement = select(Webhook).filter_by(plant_id=scope.plant.id).order_by(col(Webhook.id))
    return list(map(describe_webhook, scope.session.scalars(statement)))


def require_webhook(scope: PlantScope, webhook_id: int) -> Webhook:
    hook = scope.session.get(Webhook, webhook_id)
    if hook is None or hook.plant_id != scope.plant.id:
        raise NotFoundError(f"The plant has no webhook with id {webhook_id}.")
    return hook


def describe_webhook(hook: Webhook) -> WebhookOut:
    return WebhookOut.model_validate(hook, from_attributes=True)


def list_deliveries(scope: PlantScope, *, webhook_id: int, query: PageQuery) -> Page[DeliveryOut]:
    own = select(Delivery).filter_by(webhook_id=require_webhook(scope, webhook_id).id)
    rows, total = fetch_page(scope.session, own.order_by(col(Delivery.id).desc()), query)
    return Page(items=[DeliveryOut.model_validate(row, from_attributes=True) for (row,) in rows], total=total)


def send_again(scope: PlantScope, *, webhook_id: int, delivery_id: int) -> DeliveryOut:
    hook, delivery = require_webhook(scope, webhook_id), scope.session.get(Delivery, delivery_id)
    if delivery is None or delivery.webhook_id != hook.id:
        raise NotFoundError(f"The webhook has no delivery with id {delivery_id}. Deliveries are kept for 30 days.")
    if hook.disabled:
        raise ConflictError("The webhook is disabled. Enable it first.")
    delivery.state, delivery.next_try_ms = "waiting", now_ms()
    return DeliveryOut.model_validate(delivery, from_attributes=True)


def _checked_url(server: Settings, url: str) -> str:
    if len(url) > 2000 or not url.isprintable():
        raise InvalidInputError.at("url", None, "Give an address of one line and at most 2,000 characters.")
    if not is_mail(url):
        allowed_url(server, url)
        return url
    require_mail_server(server, field="url")
    try:
        return MAILTO + clean_email(url.removeprefix(MAILTO))
    except ValueError as error:
        raise InvalidInputError.at("url", url, str(error)) from None


def _logged(hook: Webhook) -> dict[str, Any]:
    """Any viewer reads the change log, and a receiver's path can be a secret."""
    to = hook.url if is_mail(hook.url) else urlsplit(hook.url).netloc
    return {"to": to, "events": hook.events, "disabled": hook.disabled}


def _log(scope: PlantScope, hook: Webhook, before: dict[str, Any] | None, after: dict[str, Any] | None) -> None:
    scope.log("webhook", [Edit(hook.id, _logged(hook)["to"], before, after)])
