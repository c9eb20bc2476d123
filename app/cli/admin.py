"""Commands for whoever runs the service."""

from contextlib import closing
from pathlib import Path

import click

from app.cli.support import INPUT_FILE, configured_database, read_settings


@click.command()
def migrate() -> None:
    """Make the database, or upgrade it to this release."""
    with configured_database() as database:
        click.echo(f"{database.url.render_as_string()} is up to date.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--replace", is_flag=True, help="Write over the file if it exists.")
def backup(file: Path, replace: bool) -> None:
    """Copy the whole database to FILE and check the copy. The server may go on running."""
    from app.core.database import Database
    from app.workflow.backup.service import back_up

    with closing(Database(read_settings().database_url)) as database:
        if database.is_sqlite and file.resolve() == Path(database.url.database or "").resolve():
            raise click.UsageError(f"{file} is the database itself. Choose another name.")
        if file.exists() and not replace:
            raise click.ClickException(f"{file} exists. Choose another name, or add --replace.")
        if not file.parent.is_dir():
            raise click.ClickException(f"There is no folder {file.parent}.")
        click.echo(f"{file} is checked, and holds {back_up(database, file)}.")


@click.command()
@click.argument("file", type=INPUT_FILE)
@click.option("--replace", is_flag=True, help="Do so even if the database has plants. They are lost.")
def restore(file: Path, replace: bool) -> None:
    """Put FILE, a backup or a SQLite database, in place of all the data and tokens. The server may go on running."""
    from app.workflow.backup import service

    with configured_database() as database:
        click.echo(f"The database is checked, and holds {service.restore(database, file, replace=replace)}.")


@click.group()
def token() -> None:
    """Make, list and revoke access tokens."""


@token.command()
@click.option("--name", required=True, help="Who or what will hold it. The change log shows this.")
@click.option("--role", required=True, type=click.Choice(["viewer", "integrator", "planner", "admin"]))
@click.option("--plant", "plants", multiple=True, metavar="CODE", help="Limit it to this plant. May be repeated.")
def create(name: str, role: str, plants: tuple[str, ...]) -> None:
    """Make a token and print it. It cannot be shown again."""
    from app.access.roles import COMMAND_LINE
    from app.access.schemas import TokenIn
    from app.access.tokens import create_token
    from app.core.text import code_key
    from app.plants.service import all_plants

    wanted = TokenIn.model_validate({"name": name, "role": role, "plants": plants or None})
    with configured_database() as database, database.writing() as session:
        made = create_token(session, COMMAND_LINE, wanted=wanted)
        known = {code_key(plant.code) for plant in all_plants(session)}
    # Before any plant is made, a token for one is the natural order of setting up.
    for code in (code for code in plants if known and code_key(code) not in known):
        click.echo(f"There is no plant {code!r} yet. The token will reach it once it is made.", err=True)
    click.echo(made.token)


@token.command("list")
def list_tokens() -> None:
    """List tokens, with the ids that `revoke` takes."""
    from app.access.roles import COMMAND_LINE
    from app.access.tokens import visible_tokens
    from app.cli.text_tables import aligned

    with configured_database() as database, database.reading() as session:
        tokens = visible_tokens(session, COMMAND_LINE)
    rows = [
        (each.id, each.name, each.role, ", ".join(each.plants or ["all"]), "revoked" if each.revoked_at else "active")
        for each in tokens
    ]
    click.echo("\n".join(aligned(("Id", "Name", "Role", "Plants", "State"), rows, right={"Id"})))


@token.command()
@click.argument("token_id", metavar="ID", type=click.IntRange(1, 2**31 - 1))
def revoke(token_id: int) -> None:
    """Revoke a token. It stops working at once."""
    from app.access.roles import COMMAND_LINE
    from app.access.tokens import revoke_token

    with configured_database() as database, database.writing() as session:
        revoke_token(session, COMMAND_LINE, token_id=token_id)
    click.echo(f"Token {token_id} is revoked.")
