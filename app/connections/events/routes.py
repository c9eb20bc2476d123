from typing import Annotated

from fastapi import Query, Request

from app.access.guard import AnyCaller, api_router
from app.connections.events import digest, service
from app.connections.events.schemas import DeliveryOut, DigestChoice, NewWebhook, WebhookIn, WebhookOut, WebhookPatch
from app.core.http.requests import PathId, TheDatabase
from app.core.http.responses import linked
from app.core.paging import Page, PageQuery
from app.plants.dependencies import AsAdmin, plant_router

router = plant_router(tag="Webhooks")
digest_router = api_router("/me", tag="Webhooks")


@router.post("/webhooks", status_code=201)
def create_webhook(access: AsAdmin, request: Request, wanted: WebhookIn) -> NewWebhook:
    """Have events posted to an address, or sent by e-mail. Changes count from the plant as it stands now."""
    return service.create_webhook(access, request.app.state.settings, wanted=wanted)


@router.get("/webhooks")
def list_webhooks(access: AsAdmin, request: Request, query: Annotated[PageQuery, Query()]) -> Page[WebhookOut]:
    """List the plant's webhooks, without their secrets."""
    with access.reading() as scope:
        return linked(query.page_of(service.all_webhooks(scope)), request, query)


@router.patch("/webhooks/{webhook_id}")
def change_webhook(access: AsAdmin, webhook_id: PathId, patch: WebhookPatch) -> WebhookOut:
    """Disable a webhook, or enable it again."""
    with access.writing() as scope:
        return service.set_disabled(scope, webhook_id=webhook_id, disabled=patch.disabled)


@router.delete("/webhooks/{webhook_id}", status_code=204)
def delete_webhook(access: AsAdmin, webhook_id: PathId) -> None:
    """Delete a webhook, with its deliveries."""
    with access.writing() as scope:
        service.delete_webhook(scope, webhook_id=webhook_id)


@router.get("/webhooks/{webhook_id}/deliveries")
def list_deliveries(
    access: AsAdmin, request: Request, webhook_id: PathId, query: Annotated[PageQuery, Query()]
) -> Page[DeliveryOut]:
    """List a webhook's deliveries of the last 30 days, newest first."""
    with access.reading() as scope:
        return linked(service.list_deliveries(scope, webhook_id=webhook_id, query=query), request, query)


@router.post("/webhooks/{webhook_id}/deliveries/{delivery_id}/resend")
def send_delivery_again(access: AsAdmin, webhook_id: PathId, delivery_id: PathId) -> DeliveryOut:
    """Send a delivery again within seconds, under the same id."""
    with access.writing() as scope:
        return service.send_again(scope, webhook_id=webhook_id, delivery_id=delivery_id)


@digest_router.get("/digest")
def read_digest_choice(caller: AnyCaller, database: TheDatabase) -> DigestChoice:
    """Show whether you get the weekly e-mail. A token that is nobody's own does not."""
    with database.reading() as session:
        return DigestChoice(weekly=bool(caller.user_id) and digest.has_digest(session, caller))


@digest_router.put("/digest")
def choose_digest(caller: AnyCaller, database: TheDatabase, request: Request, choice: DigestChoice) -> DigestChoice:
    """Start or stop your weekly e-mail. The first comes at once."""
    with database.writing() as session:
        digest.choose_digest(session, request.app.state.settings, caller, weekly=choice.weekly)
    return choice
