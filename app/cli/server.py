"""Commands that serve HTTP."""

from __future__ import annotations

import os
import signal
import socket
import sys
import tempfile
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

import click

from app.cli.support import configured_database, read_settings, temporary_database

if TYPE_CHECKING:
    from app.plants.scope import PlantAccess

_LOOPBACK = "127.0.0.1"
_PORT = 8000


@click.command()
@click.option("--host", default=_LOOPBACK, show_default=True, help="0.0.0.0 serves other machines too.")
@click.option("--port", default=_PORT, show_default=True, type=click.IntRange(0, 65535))
@click.option("--workers", default=1, show_default=True, type=click.IntRange(1), help="Processes to serve with.")
def serve(host: str, port: int, workers: int) -> None:
    """Migrate the database, then serve the pages and the API. The first start prints the way in for an admin."""
    import uvicorn

    from app.access.roles import COMMAND_LINE
    from app.access.tokens import first_admin
    from app.core.logs import logging_config
    from app.core.metrics import SHARED_FOLDER

    with configured_database() as database:
        first = first_admin(database, COMMAND_LINE)
    settings = read_settings()
    if first:
        address = settings.base_url(otherwise=f"http://{f'[{host}]' if ':' in host else host}:{port}")
        click.echo(f"Admin token, shown only this once: {first.token}")
        click.echo(f"Sign in with it at {address}/")
        click.echo(f"Or make the first admin's account now: {address}/sign-in?next=/users/first#token={first.token}")
    with ExitStack() as stack:
        if workers > 1 and SHARED_FOLDER not in os.environ:
            os.environ[SHARED_FOLDER] = stack.enter_context(tempfile.TemporaryDirectory(prefix="vitalfew-metrics-"))
        uvicorn.run(
            "app.main:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=logging_config(settings.log_level),
            access_log=False,
            forwarded_allow_ips=settings.trusted_proxies or None,
            timeout_graceful_shutdown=settings.shutdown_seconds,
        )


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help="Default: 8000, or a free one if that is taken.")
def demo(port: int | None) -> None:
    """Load the example plants into a temporary database, print their rankings, and serve on loopback."""
    import uvicorn

    from app.access.roles import COMMAND_LINE, Caller, Role
    from app.access.schemas import TokenIn
    from app.access.tokens import create_token
    from app.core.clock import now
    from app.core.logs import logging_config
    from app.main import create_app
    from app.plants.scope import PlantAccess
    from app.workflow.examples.loading import load_plant, worked_example
    from app.workflow.examples.sample import load_sample, raw_export, raw_export_answers

    # The server raises the signal that stopped it again; as an exception, it lets the database be removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with _listening_socket(port) as listener, temporary_database() as database:
        with database.writing() as session:
            shop = load_plant(session, COMMAND_LINE, bodies=worked_example()).plant.code
            token = create_token(session, COMMAND_LINE, wanted=TokenIn(name="Demo", role=Role.ADMIN)).token
        _print_ranking(PlantAccess(database, COMMAND_LINE, shop))
        _print_ranking(load_sample(database, Caller("Maintenance planner", Role.ADMIN), today=now().date()))

        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        click.echo(f"A synthetic export, to import into a new plant: {raw_export()}")
        click.echo(f"Answers to its coding questions: {raw_export_answers()}\n")
        click.echo(f"Sign in: {address}/sign-in#token={token}")
        click.echo(f"Or try the API: {address}/docs#token={token}")
        click.echo(f'Or: curl -H "Authorization: Bearer {token}" {address}/api/v1/plants/sample/worklist')
        click.echo("Ctrl+C stops the demo and removes its data.")
        own = {
            "database_url": database.url.render_as_string(),
            "public_url": None,
            "root_path": "",
            "oidc_issuer": None,
        }
        app = create_app(read_settings().model_copy(update=own))
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(app, log_config=logging_config("warning"), access_log=False)).run([listener])


def _print_ranking(access: PlantAccess) -> None:
    from app.cli.text_tables import ranking_lines, wrapped
    from app.history.schemas import WindowQuery
    from app.ranking.responses import describe_for_people
    from app.ranking.service import prioritise

    with access.reading() as scope:
        whole = prioritise(scope, WindowQuery())
        click.secho(f"{scope.plant.name} (plant code: {scope.plant.code})", bold=True)
        click.echo("\n".join(ranking_lines(describe_for_people(whole, whole.ranked(None)), notes=False)))
        targets = ", ".join(node.code for node in whole.drilldown.targets)
    click.echo("\n".join([*wrapped(f"Targets of the drill-down: {targets}."), ""]))


def _listening_socket(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_LOOPBACK, 0))
        raise click.ClickException(f"Port {port} cannot be used ({error.strerror}). Choose another.") from None
