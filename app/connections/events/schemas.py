from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.core.schemas import Schema, example

EventType = Literal[
    "band.changed",
    "trend.alarm",
    "failure.recorded",
    "study.submitted",
    "study.contradicted",
    "action.overdue",
    "pull.failed",
]
_NEW = {"url": "https://alerts.example.org/vitalfew", "events": ["band.changed"]}
_STORED = _NEW | {"id": 1, "created_at": "2025-01-15T09:00:00Z", "disabled": False}
_EVENTS = (
    "The kinds of event to send. `band.changed`: an asset changes band. "
    "`trend.alarm`: its failures come ever faster. `failure.recorded`: a critical unit has a new failure. "
    "`study.submitted`: a study awaits approval. "
    "`study.contradicted`: newer failures disagree with an approved study. `action.overdue`: an action is late. "
    "`pull.failed`: a connection begins to fail or to wait."
)


class WebhookIn(Schema):
    model_config = example(**_NEW)

    url: str = Field(description="Where to post the events. For e-mail, give mailto: and one address.")
    events: list[EventType] = Field(min_length=1, description=_EVENTS)


class WebhookPatch(Schema):
    model_config = example(disabled=False)

    disabled: bool = Field(
        description="While true, nothing is sent. Once it is false again, the events that still hold are sent."
    )


class WebhookOut(Schema):
    model_config = example(**_STORED)

    id: int = Field(description="The webhook's id.")
    url: str = Field(description="Where the events are posted, or `mailto:` and the address that they are mailed to.")
    events: list[EventType] = Field(description=_EVENTS)
    created_at: datetime = Field(description="When it was made.")
    disabled: bool = Field(
        description="Whether sending is switched off, by an admin or because the receiver answered 410."
    )


class NewWebhook(WebhookOut):
    model_config = example(**_STORED, secret="whsec_c2hvd24gb25seSBvbmNl")

    secret: str | None = Field(
        description=(
            "The key with which to verify each delivery's signature. It is shown only this once. Null for e-mail."
        )
    )


class DeliveryOut(Schema):
    id: int = Field(description="The delivery's id.", examples=[1])
    message_id: str = Field(
        description="Its `webhook-id` header, which is the same at every try.", examples=["msg_5f0c6f0e8a7d"]
    )
    type: str = Field(
        description="The kind of event. It ends in `_many` where many events are sent as one.",
        examples=["band.changed"],
    )
    at: datetime = Field(description="When the event was noticed.", examples=["2025-01-15T09:00:00Z"])
    data: dict[str, Any] = Field(
        description="The event's details, which depend on its kind.",
        examples=[{"asset": "U1", "before": "moderate", "after": "critical"}],
    )
    state: Literal["waiting", "delivered", "failed"] = Field(
        description="`waiting` to be sent or tried again, `delivered`, or `failed` once no more tries will be made."
    )
    attempts: int = Field(description="How many times sending it has been tried.", examples=[1])
    last_answer: str | None = Field(
        description="What came of the last try. Null before the first.", examples=["HTTP 204"]
    )


class DigestChoice(Schema):
    model_config = example(weekly=True)

    weekly: bool = Field(description="Whether to have an e-mail about your plants every Monday.")
