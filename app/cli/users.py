"""Commands for the people who may sign in."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from app.cli.support import configured_database, read_settings

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from app.access.user_schemas import InvitedUser

_ADDRESS = "http://127.0.0.1:8000"


@click.group()
def user() -> None:
    """Invite, list and disable users, and reset their passwords."""


@user.command()
@click.argument("email")
@click.option("--name", required=True, help="It stands on their changes and approvals.")
@click.option("--role", required=True, type=click.Choice(["viewer", "integrator", "planner", "admin"]))
@click.option("--plant", "plants", multiple=True, metavar="CODE", help="Limit them to this plant. May be repeated.")
def invite(email: str, name: str, role: str, plants: tuple[str, ...]) -> None:
    """Make a user, and print the link with which they set their password."""
    from app.access.roles import COMMAND_LINE
    from app.access.user_schemas import UserIn
    from app.access.users import invite_user
    from app.core.errors import validated

    wanted = validated(UserIn, {"email": email, "name": name, "role": role, "plants": plants or None})
    with configured_database() as database, database.writing() as session:
        invited = invite_user(session, COMMAND_LINE, wanted=wanted, base_url=_base_url())
    _print_link(invited)


@user.command()
@click.argument("email")
def reset(email: str) -> None:
    """End a user's password and sessions, and print a link with which they set a new one."""
    from app.access.roles import COMMAND_LINE
    from app.access.users import invite_again

    with _user_named(email) as (session, user_id):
        invited = invite_again(session, COMMAND_LINE, user_id=user_id, base_url=_base_url())
    _print_link(invited)


@user.command()
@click.argument("email")
def disable(email: str) -> None:
    """Shut a user out. Their sessions and their own tokens end at once."""
    _set_disabled(email, is_disabled=True)


@user.command()
@click.argument("email")
def enable(email: str) -> None:
    """Let a disabled user sign in again."""
    _set_disabled(email, is_disabled=False)


@user.command("list")
def list_users() -> None:
    """List the users."""
    from app.access.roles import COMMAND_LINE
    from app.access.users import visible_users
    from app.cli.text_tables import aligned

    with configured_database() as database, database.reading() as session:
        users = visible_users(session, COMMAND_LINE)
    rows = [
        (each.email, each.name, each.role, ", ".join(each.plants or ["all"]), "disabled" if each.disabled else "active")
        for each in users
    ]
    click.echo("\n".join(aligned(("E-mail", "Name", "Role", "Plants", "State"), rows, right=set())))


def _set_disabled(email: str, *, is_disabled: bool) -> None:
    from app.access.roles import COMMAND_LINE
    from app.access.users import change_user

    with _user_named(email) as (session, user_id):
        changed = change_user(session, COMMAND_LINE, user_id=user_id, patch={"disabled": is_disabled})
    click.echo(f"{changed.name} is {'disabled' if is_disabled else 'enabled'}.")


@contextmanager
def _user_named(email: str) -> Iterator[tuple[Session, int]]:
    from app.access.users import find_user

    with configured_database() as database, database.writing() as session:
        if (found := find_user(session, email)) is None:
            raise click.ClickException(f"There is no user {email}. See: vitalfew user list")
        yield session, found.id


def _base_url() -> str:
    return read_settings().base_url(otherwise=_ADDRESS)


def _print_link(invited: InvitedUser) -> None:
    click.echo(invited.invitation)
    click.echo(
        f"Give this link to {invited.name}. It works once, until {invited.invitation_expires_at:%Y-%m-%d}.", err=True
    )
    if not read_settings().public_url:
        click.echo(
            f"If the server is not at {_ADDRESS}, change the link's start, or set VITALFEW_PUBLIC_URL.", err=True
        )
