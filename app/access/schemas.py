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


class TokenIn(Schema):
    model_config = example(name="CMMS feed", role="integrator", plants=["shop"])

    name: RequiredName = Field(description="Who or what holds the token. The change log shows it.")
    role: Role
    plants: list[Code] | None = Field(default=None, min_length=1, description="Leave out for all plants.")


class TokenOut(Schema):
    model_config = example(**_TOKEN)

    id: int
    name: str
    role: Role
    plants: list[str] | None
    created_at: datetime
    revoked_at: datetime | None
    user_id: int | None = Field(default=None, description="Whose personal token it is.")


class NewToken(TokenOut):
    model_config = example(**_TOKEN, token="vf_example")

    token: str = Field(description="Shown this once: only its hash is stored.")


class ChangeQuery(PageQuery):
    entity: Entity | None = None
    entity_id: Id | None = Field(
        default=None, description="An assessment goes by its asset's id, a study's record by the study's."
    )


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

    id: int
    at: datetime
    by: str
    token_id: int | None
    user_id: int | None = Field(default=None, description="The person, unless a token that is nobody's own made it.")
    request_id: str | None
    entity: Entity
    entity_id: int
    subject: str = Field(description="The code or name of what changed, as it was then.")
    action: Literal["created", "updated", "deleted"]
    before: dict[str, Any] | None
    after: dict[str, Any] | None
