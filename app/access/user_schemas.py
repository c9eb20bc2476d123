import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.access.roles import Role
from app.access.schemas import ROLE_MEANINGS
from app.core.schemas import Code, RequiredName, Schema, example

_EMAIL = "The e-mail address that they sign in with."
_NAME = "Their name, which is shown on their changes, assessments and approvals."
_ROLE = f"What they may do. {ROLE_MEANINGS}"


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

    email: Email = Field(description=_EMAIL)
    name: RequiredName = Field(description=_NAME)
    role: Role = Field(description=_ROLE)
    plants: list[Code] | None = Field(default=None, min_length=1, description=_PLANTS)


class UserPatch(Schema):
    model_config = example(role="viewer")

    email: Email = Field(default="", description=_EMAIL)
    name: RequiredName = Field(default="", description=_NAME)
    role: Role = Field(default=Role.VIEWER, description=_ROLE)
    plants: list[Code] | None = Field(default=None, min_length=1, description=_PLANTS)
    disabled: bool = Field(
        default=False, description="True shuts them out: it ends their sessions and revokes their personal tokens."
    )


class UserOut(Schema):
    model_config = example(**_USER)

    id: int = Field(description="The user's id.")
    email: str = Field(description=_EMAIL)
    name: str = Field(description=_NAME)
    role: Role = Field(description=_ROLE)
    plants: list[str] | None = Field(description=_PLANTS)
    created_at: datetime = Field(description="When the user was made.")
    disabled: bool = Field(description="Whether they are shut out.")
    signs_in_with: Literal["password", "single_sign_on", "invitation"] = Field(
        description=(
            "A `password` of their own, `single_sign_on` through the company's provider, or `invitation` until they "
            "have followed their link."
        )
    )


class InvitedUser(UserOut):
    model_config = example(
        **_USER, invitation="https://example.org/invitation?code=x", invitation_expires_at="2025-01-22T09:00:00Z"
    )

    invitation: str = Field(description="A link with which they set their password. It works once, and is shown once.")
    invitation_expires_at: datetime = Field(description="When the link stops working.")


class Me(Schema):
    model_config = example(name="Shift planner", role="planner", plants=["shop"], user_id=2, token_id=None)

    name: str = Field(description="The name under which your changes are logged.")
    role: Role = Field(description=f"What you may do. {ROLE_MEANINGS}")
    plants: list[str] | None = Field(
        description="The codes of the plants that you may reach, in lower case. Null means all."
    )
    user_id: int | None = Field(description="Your id as a user. Null for a token that belongs to no user.")
    token_id: int | None = Field(description="The id of the token that you sent. Null if you sent none.")


class PasswordChange(Schema):
    model_config = example(password="the present one", new_password="four words of your own")

    password: str = Field(description="Your present password.")
    new_password: str = Field(description="The new password, of 12 to 1,000 characters.")


class Person(Schema):
    model_config = example(id=2, name="Shift planner")

    id: int = Field(description="The user's id, to give as an action's `owner_id`.")
    name: str = Field(description="The user's name.")
