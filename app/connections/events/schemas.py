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
_EVENTS = "The kinds of event to send."


class WebhookIn(Schema):
    model_config = example(**_NEW)

    url: str = Field(description="Where to post the events. For e-mail, give mailto: and one address.")
    events: list[EventType] = Field(min_length=1, description=_EVENTS)


class WebhookPatch(Schema):
    model_config = example(disabled=False)

    disabled: bool = Field(description="While true, nothing is sent. What still holds is sent once it is false again.")


class WebhookOut(Schema):
    model_config = example(**_STORED)

    id: int
    url: str
    events: list[EventType] = Field(description=_EVENTS)
    created_at: datetime
    disabled: bool = Field(description="A receiver that answers 410 disables its webhook.")


class NewWebhook(WebhookOut):
    model_config = example(**_STORED, secret="whsec_c2hvd24gb25seSBvbmNl")

    secret: str | None = Field(description="Verifies each delivery. It is shown only here. Null for e-mail.")


class DeliveryOut(Schema):
    id: int = Field(examples=[1])
    message_id: str = Field(description="Its `webhook-id`, the same at every try.", examples=["msg_5f0c6f0e8a7d"])
    type: str = Field(examples=["band.changed"])
    at: datetime = Field(description="When the event was noticed.", examples=["2025-01-15T09:00:00Z"])
    data: dict[str, Any] = Field(examples=[{"asset": "U1", "before": "moderate", "after": "critical"}])
    state: Literal["waiting", "delivered", "failed"] = Field(description="`failed` once the tries have run out.")
    attempts: int = Field(examples=[1])
    last_answer: str | None = Field(description="What came of the last try.", examples=["HTTP 204"])


class DigestChoice(Schema):
    model_config = example(weekly=True)

    weekly: bool = Field(description="Whether to have an e-mail about your plants every Monday.")
