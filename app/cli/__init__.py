"""The command line. Each command loads what it needs when it runs, so that `--help` is instant."""

import io
import sys

import click

from app import __version__
from app.cli import admin, imports, rank, server, users
from app.cli.support import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="vitalfew")
def main() -> None:
    """Find the few machines, systems and nodes that deserve analysis.

    Commands that keep data use the database at VITALFEW_DATABASE_URL, or vitalfew.db in this folder.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console whose code page lacks a letter of some asset's name should still show the rest.
            stream.reconfigure(errors="replace")


for command in (
    rank.rank,
    imports.import_files,
    server.demo,
    server.serve,
    admin.migrate,
    admin.backup,
    admin.restore,
    admin.token,
    users.user,
):
    main.add_command(command)
