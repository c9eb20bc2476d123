from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from app.access.roles import Role
from app.core.paging import PageQuery
from app.core.schemas import Code, Id, RequiredName, Schema, example

Entity = Literal[
    "plant",
    "asset",
    "assessment",
    "safety_review",
    "statistic",
    "profile",
    "token",
    "user",
    "study",
    "study_record",
    "analysis",
    "downtime_cost",
    "classifier",
    "failure_code",
    "coding",
    "coding_answer",
    "connection",
    "webhook",
    "write_back",
]

_TOKEN = {
    "id": 2,
    "name": "CMMS feed",
    "role": "integrator",
    "plants": ["shop"],
    "created_at": "2025-01-15T09:00:00Z",
    "revoked_at": None,
}

ROLE_MEANINGS = (
    "A `viewer` reads. An `integrator` also sends assets and records. "
    "A `planner` also assesses, codes and writes studies. An `admin` also manages plants, users and tokens."
)
_PLANTS = "The codes of the plants that it may reach. Null means all."
_ENTITY_ID = "An assessment goes by its asset's id, and a study's record by the study's."


class TokenIn(Schema):
    model_config = example(name="CMMS feed", role="integrator", plants=["shop"])

    name: RequiredName = Field(description="Who or what holds the token. The change log shows it.")
    role: Role = Field(description=f"What the token may do. {ROLE_MEANINGS}")
    plants: list[Code] | None = Field(default=None, min_length=1, description=_PLANTS)


class TokenOut(Schema):
    model_config = example(**_TOKEN)

    id: int = Field(description="The token's id.")
    name: str = Field(description="Who or what holds the token.")
    role: Role = Field(description=f"What the token may do. {ROLE_MEANINGS}")
    plants: list[str] | None = Field(description=_PLANTS)
    created_at: datetime = Field(description="When it was made.")
    revoked_at: datetime | None = Field(description="When it was revoked. Null while it works.")
    user_id: int | None = Field(
        default=None, description="The id of the user whose personal token it is. Null if it belongs to no user."
    )


class NewToken(TokenOut):
    model_config = example(**_TOKEN, token="vf_example")

    token: str = Field(description="The secret to send as `Authorization: Bearer`. It is shown only this once.")


class ChangeQuery(PageQuery):
    entity: Entity | None = Field(default=None, description="Only the changes to this kind of thing.")
    entity_id: Id | None = Field(default=None, description=f"Only the changes to the thing with this id. {_ENTITY_ID}")


class ChangeOut(Schema):
    model_config = example(
        id=41,
        at="2025-01-15T09:30:00Z",
        by="Planning office",
        token_id=3,
        request_id="5f0c6f0e8a7d4b1c9d2e3f4a5b6c7d8e",
        entity="assessment",
        entity_id=15,
        subject="U1-S5",
        action="updated",
        before={"severity": 8, "detection": 8},
        after={"severity": 10, "detection": 8},
    )

    id: int = Field(description="The change's id. Later changes have higher ones.")
    at: datetime = Field(description="When the change was made.")
    by: str = Field(description="The name of the user or token that made it.")
    token_id: int | None = Field(description="The id of the token that was used. Null if none was.")
    user_id: int | None = Field(
        default=None, description="The id of the user who made it. Null if no user did, as with a shared token."
    )
    request_id: str | None = Field(
        description="The id under which the server's log has the request. Null if there was no request."
    )
    entity: Entity = Field(description="The kind of thing that changed.")
    entity_id: int = Field(description=f"The id of what changed. {_ENTITY_ID}")
    subject: str = Field(description="The code or name of what changed, as it was then.")
    action: Literal["created", "updated", "deleted"] = Field(
        description="Whether it was `created`, `updated` or `deleted`."
    )
    before: dict[str, Any] | None = Field(description="Its values before the change, by field. Null if it was created.")
    after: dict[str, Any] | None = Field(description="Its values after the change, by field. Null if it was deleted.")
