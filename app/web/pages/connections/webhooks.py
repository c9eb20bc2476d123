"""Webhooks and e-mail alerts, with their deliveries."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.connections.events import service
from app.connections.events.mail import MAILTO
from app.connections.events.schemas import EventType, WebhookIn
from app.core.errors import validated
from app.core.http.requests import PathId
from app.core.paging import PageQuery
from app.plants.dependencies import AsAdmin
from app.plants.scope import PlantAccess
from app.web.fields import FormField, by_name
from app.web.forms import Posted
from app.web.guard import plant_pages
from app.web.paging import Paged
from app.web.rendering import go_to, render

router = plant_pages("/webhooks")

EVENT_WORDS: dict[EventType, str] = {
    "band.changed": "An asset changes band",
    "trend.alarm": "An asset is getting worse",
    "failure.recorded": "A critical unit fails",
    "study.submitted": "A study awaits approval",
    "study.contradicted": "Failures contradict a study",
    "action.overdue": "An action is overdue",
    "pull.failed": "A pull fails or waits",
}
WEBHOOK_FIELDS = by_name(
    FormField("url", "Send to", hint="An e-mail address, or the web address of a webhook.", is_required=True),
    FormField("events", "When", "choices", list(EVENT_WORDS.items())),
)


def _page(access: PlantAccess, request: Request, webhook_id: int, view: Paged, secret: str | None = None) -> Response:
    with access.reading() as scope:
        hook = service.describe_webhook(service.require_webhook(scope, webhook_id))
        found = view.shown(service.list_deliveries(scope, webhook_id=webhook_id, query=PageQuery(**view.bounds)))
        return render(
            request, "connections/webhook.html", scope, hook=hook, deliveries=found, secret=secret, events=EVENT_WORDS
        )


@router.post("")
def create_webhook(access: AsAdmin, request: Request, form: Posted) -> Response:
    values = form.values(WEBHOOK_FIELDS.values())
    if ":" not in (url := values.get("url", "")) and "@" in url:
        values["url"] = MAILTO + url
    made = service.create_webhook(access, request.app.state.settings, wanted=validated(WebhookIn, values))
    return _page(access, request, made.id, Paged(), made.secret)


@router.get("/{webhook_id}")
def show_webhook(access: AsAdmin, request: Request, webhook_id: PathId, view: Annotated[Paged, Query()]) -> Response:
    return _page(access, request, webhook_id, view)


@router.post("/{webhook_id}")
def enable_or_disable(access: AsAdmin, request: Request, webhook_id: PathId, form: Posted) -> Response:
    with access.writing() as scope:
        service.set_disabled(scope, webhook_id=webhook_id, disabled="disabled" in form)
    return go_to(request, f"/webhooks/{webhook_id}", "Saved.")


@router.post("/{webhook_id}/deliveries/{delivery_id}")
def send_again(access: AsAdmin, request: Request, webhook_id: PathId, delivery_id: PathId) -> Response:
    with access.writing() as scope:
        service.send_again(scope, webhook_id=webhook_id, delivery_id=delivery_id)
    return go_to(request, f"/webhooks/{webhook_id}", "It will be sent again within seconds.")


@router.post("/{webhook_id}/delete")
def delete_webhook(access: AsAdmin, request: Request, webhook_id: PathId) -> Response:
    with access.writing() as scope:
        service.delete_webhook(scope, webhook_id=webhook_id)
    return go_to(request, "/connections", "The alert is deleted.")
