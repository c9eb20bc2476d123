import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.access.roles import Role
from app.core.schemas import Code, RequiredName, Schema, example


def clean_email(text: str) -> str:
    address = text.strip()
    if len(address) > 254 or not address.isprintable() or not re.fullmatch(r'[^\s@<>,;"]+@[^\s@<>,;"]+', address):
        raise ValueError("Give one e-mail address, like planner@example.org.")
    return address


Email = Annotated[str, AfterValidator(clean_email)]
_PLANTS = "The codes of the plants that they may reach. Null means all."
_NEW = {"email": "planner@example.org", "name": "Shift planner", "role": "planner", "plants": ["shop"]}
_USER = _NEW | {"id": 2, "created_at": "2025-01-15T09:00:00Z", "disabled": False, "signs_in_with": "password"}


class UserIn(Schema):
    model_config = example(**_NEW)

    email: Email = Field(description="What they sign in with.")
    name: RequiredName = Field(description="It stands on their changes, assessments and approvals.")
    role: Role
    plants: list[Code] | None = Field(default=None, min_length=1, description=_PLANTS)


class UserPatch(Schema):
    model_config = example(role="viewer")

    email: Email = ""
    name: RequiredName = ""
    role: Role = Role.VIEWER
    plants: list[Code] | None = Field(default=None, min_length=1, description=_PLANTS)
    disabled: bool = Field(default=False, description="True ends their sessions and revokes their own tokens.")


class UserOut(Schema):
    model_config = example(**_USER)

    id: int
    email: str
    name: str
    role: Role
    plants: list[str] | None = Field(description=_PLANTS)
    created_at: datetime
    disabled: bool
    signs_in_with: Literal["password", "single_sign_on", "invitation"] = Field(
        description="`invitation` until they have followed their link."
    )


class InvitedUser(UserOut):
    model_config = example(
        **_USER, invitation="https://example.org/invitation?code=x", invitation_expires_at="2025-01-22T09:00:00Z"
    )

    invitation: str = Field(description="A link with which they set their password. It works once, and is shown once.")
    invitation_expires_at: datetime


class Me(Schema):
    model_config = example(name="Shift planner", role="planner", plants=["shop"], user_id=2, token_id=None)

    name: str
    role: Role
    plants: list[str] | None = Field(description="In lower case. Null means all.")
    user_id: int | None = Field(description="Null for a token that is nobody's own.")
    token_id: int | None


class PasswordChange(Schema):
    model_config = example(password="the present one", new_password="four words of your own")

    password: str = Field(description="The present one.")
    new_password: str


class Person(Schema):
    model_config = example(id=2, name="Shift planner")

    id: int
    name: str
