"""What commands share: their database, and how errors are shown."""

from __future__ import annotations

import gc
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from app.core.database import Database
    from app.core.errors import Fault
    from app.core.settings import Settings


INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
ACCEPT = click.option("--accept", is_flag=True, help="Read each file by its proposal, and ask nothing.")
SAVE_PROFILE = click.option(
    "--save-profile",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Keep the answers in this JSON file, to give as --profile next time.",
)

_MOST_LISTED_ALONE = 3
_OPTION_WORDS = {"on_error=skip": "--on-error skip", "`accept`": "--accept", "Accept the proposal": "Add --accept"}


class Commands(click.Group):
    """Shows our errors as messages rather than tracebacks."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            message = _message(error)
            if message is None:
                raise
            raise click.ClickException(message) from error


def _message(error: Exception) -> str | None:
    from pydantic import ValidationError

    from app.core.errors import known_error, validation_faults

    if isinstance(error, ValidationError):
        return "\n".join(map(str, validation_faults(error.errors())))
    if not isinstance(error, OSError) and (known := known_error(error)):
        lines = [known.detail, *fault_lines([fault for fault in known.faults if str(fault) != known.detail])]
        if cause := getattr(error.__cause__, "orig", None):
            lines.append(f"The database said: {str(cause).strip()}")
        return in_terminal_words("\n".join(lines))
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return None


def fault_lines(faults: Sequence[Fault]) -> Iterator[str]:
    """Many rows with the same fault take one line."""
    from app.core.errors import like_faults
    from app.core.text import some_of

    for group in like_faults(faults):
        if len(group) <= _MOST_LISTED_ALONE:
            yield from map(str, group)
        else:
            yield f"{len(group):,} rows ({some_of([each.row for each in group])}) are like {group[0]}"


def in_terminal_words(message: str) -> str:
    """Messages name options as the API does."""
    for words, option in _OPTION_WORDS.items():
        message = message.replace(words, option)
    return message


def without_garbage_collection() -> None:
    """For a command whose objects nearly all live until it ends: looking for garbage would only cost time."""
    gc.disable()
    context = click.get_current_context()
    context.call_on_close(gc.enable)
    # Nor should the interpreter go through them all as it exits.
    context.call_on_close(gc.freeze)


def read_settings() -> Settings:
    from pydantic import ValidationError
    from pydantic_settings import SettingsError

    from app.core.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        named = (([f"VITALFEW_{name}".upper() for name in each["loc"][:1]], each["msg"]) for each in error.errors())
        lines = (": ".join([*names, message.removeprefix("Value error, ")]) + "." for names, message in named)
        raise click.ClickException("\n".join(lines)) from None
    except SettingsError as error:
        name = "".join(re.findall(r'field "(\w+)"', str(error))).upper()
        raise click.ClickException(f"VITALFEW_{name}: This is not valid JSON.") from None


def require_no_input(output: Path | None, inputs: Sequence[Path | None]) -> None:
    if output and output.exists() and any(output.samefile(path) for path in inputs if path):
        raise click.UsageError(f"{output} is one of the inputs. Choose another name for the output.")


@contextmanager
def opened(url: str, **options: Any) -> Iterator[Database]:
    """A database, made or upgraded as needed."""
    from app.core.database import Database
    from app.core.migrate import migrate

    with closing(Database(url, **options)) as database:
        migrate(database)
        yield database


@contextmanager
def configured_database() -> Iterator[Database]:
    settings = read_settings()
    with opened(settings.database_url, lock_wait_seconds=settings.lock_wait_seconds) as database:
        yield database


@contextmanager
def temporary_database() -> Iterator[Database]:
    from app.core.database import sqlite_url

    with (
        tempfile.TemporaryDirectory(prefix="vitalfew-") as folder,
        opened(sqlite_url(Path(folder, "vitalfew.db"))) as database,
    ):
        yield database
