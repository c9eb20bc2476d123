"""Sends what waits, signed as Standard Webhooks specifies. A delivery is marked only after its receiver has it."""

import json
import threading
from contextlib import ExitStack, closing
from datetime import UTC

from sqlalchemy import select, update
from sqlmodel import col
from standardwebhooks import Webhook as Signer

from app.connections.encryption import decrypt
from app.connections.events.mail import MAILTO, is_mail, send_mail
from app.connections.models import Delivery, Webhook
from app.connections.outgoing import Remote, allowed_url
from app.core.clock import now, now_ms
from app.core.database import Database
from app.core.errors import InvalidInputError, RemoteError
from app.core.settings import Settings

_MINUTE, _HOUR = 60, 3600
# The pause after each failed try. They add up to about three days.
PAUSES = (5, 10, 30, 2 * _MINUTE, 10 * _MINUTE, 30 * _MINUTE, *(hours * _HOUR for hours in (2, 5, 10, 14, 20, 24)))
_SECONDS, _AT_A_TIME, _GONE = 15, 100, 410


def deliver_due(database: Database, server: Settings, *, webhook_id: int, stopping: threading.Event) -> None:
    """The oldest first. A receiver that cannot be reached ends the turn, so it holds up no other for long."""
    due = select(Delivery).filter_by(webhook_id=webhook_id).where(col(Delivery.next_try_ms) <= now_ms())
    with database.reading() as session:
        hook = session.get(Webhook, webhook_id)
        waiting = session.scalars(due.order_by(col(Delivery.id)).limit(_AT_A_TIME)).all()
    if hook is None or hook.disabled:
        return
    with ExitStack() as stack:
        remote = None
        for delivery in waiting:
            if stopping.is_set():
                return
            try:
                if is_mail(hook.url):
                    _mail(server, hook, delivery)
                    _record_try(database, delivery, "The mail server took it.", is_delivered=True)
                    continue
                remote = remote or stack.enter_context(closing(Remote(server, allowed_url(server, hook.url))))
                status = _post(server, remote, hook, delivery)
            except (InvalidInputError, RemoteError) as error:
                _record_try(database, delivery, error.detail, is_delivered=False)
                return
            _record_try(database, delivery, f"HTTP {status}", is_delivered=200 <= status < 300, is_gone=status == _GONE)
            if status == _GONE:
                return


def _post(server: Settings, remote: Remote, hook: Webhook, delivery: Delivery) -> int:
    """Each try is signed afresh, as a verifier refuses a time that is over five minutes old."""
    noticed = delivery.at if delivery.at.tzinfo else delivery.at.replace(tzinfo=UTC)
    body, sent = json.dumps({"type": delivery.type, "timestamp": noticed.isoformat(), "data": delivery.data}), now()
    signer = Signer(decrypt(server, hook.encrypted_secret or ""))
    headers = {
        "Content-Type": "application/json",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(int(sent.timestamp())),
        "webhook-signature": signer.sign(delivery.message_id, sent, body),
    }
    return remote.status_of_post(body.encode(), headers, seconds=_SECONDS)


def _mail(server: Settings, hook: Webhook, delivery: Delivery) -> None:
    data = delivery.data
    parts = [data["message"], "\n".join(f"- {each['message']}" for each in data.get("items", ())), data["url"]]
    parts.append("An admin can stop these messages under Connections in Vital Few.")
    send_mail(
        server,
        to=hook.url.removeprefix(MAILTO),
        subject=f"{data['plant']}: {data['message']}",
        text="\n\n".join(filter(None, parts)),
        message_id=delivery.message_id,
    )


def _record_try(
    database: Database, delivery: Delivery, answer: str, *, is_delivered: bool, is_gone: bool = False
) -> None:
    is_waiting = not is_delivered and delivery.attempts < len(PAUSES)
    outcome = {
        "state": "delivered" if is_delivered else "waiting" if is_waiting else "failed",
        "attempts": delivery.attempts + 1,
        "last_answer": answer,
        "next_try_ms": now_ms() + PAUSES[delivery.attempts] * 1000 if is_waiting else None,
    }
    with database.writing() as session:
        session.execute(update(Delivery).filter_by(id=delivery.id).values(outcome))
        if is_gone:
            session.execute(update(Webhook).filter_by(id=delivery.webhook_id).values(disabled=True))
