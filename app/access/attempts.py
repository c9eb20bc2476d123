"""Slows down failed sign-ins. Past the free ones, each failure doubles the wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil
from typing import NamedTuple

from app.access.callers import hashed
from app.core.bulk import run
from app.core.clock import now_ms
from app.core.database import Database
from app.core.errors import TooManyAttemptsError, UnauthorizedError
from app.core.text import code_key, counted

_LONGEST_WAIT_SECONDS = 300
_FORGOTTEN_AFTER_MS = 15 * 60_000
_COUNT = (
    "INSERT INTO failed_sign_ins (address, failures, latest_ms) VALUES (?, 1, ?) ON CONFLICT (address) "
    "DO UPDATE SET failures = failed_sign_ins.failures + 1 RETURNING failures - 1, latest_ms"
)


class Count(NamedTuple):
    key: str
    free_attempts: int
    words: str


def of_tokens_from(address: str) -> Count:
    return Count(address, 5, "from this address")


def of_passwords_from(address: str) -> Count:
    """A whole site may share an address, so it takes many more failures than one person's typing."""
    return Count(f"passwords {address}", 50, "from this address")


def of_account(email: str) -> Count:
    """Whether or not there is such an account, so that the wait does not tell."""
    return Count(f"account {hashed(code_key(email))}", 5, "to this account")


@contextmanager
def attempt(database: Database, *counts: Count) -> Iterator[None]:
    """It counts as failed from the start, so that many at once gain nothing. Only a refusal leaves it counted."""
    now = now_ms()
    with database.transient.writing() as session:
        run(session, "DELETE FROM failed_sign_ins WHERE latest_ms < ?", now - _FORGOTTEN_AFTER_MS)
        earlier = [run(session, _COUNT, count.key, now)[0] for count in counts]
        for count, (failures, latest_ms) in zip(counts, earlier, strict=True):
            _require_wait_is_over(count, failures, (now - latest_ms) / 1000)
            run(session, "UPDATE failed_sign_ins SET latest_ms = ? WHERE address = ?", now, count.key)
    is_refused = False
    try:
        yield
    except UnauthorizedError:
        is_refused = True
        raise
    finally:
        if not is_refused:
            with database.transient.writing() as session:
                statement = "UPDATE failed_sign_ins SET failures = failures - 1, latest_ms = ? WHERE address = ?"
                for count, (_, latest_ms) in zip(counts, earlier, strict=True):
                    run(session, statement, latest_ms, count.key)


def forget_failures(database: Database, count: Count) -> None:
    with database.transient.writing() as session:
        run(session, "DELETE FROM failed_sign_ins WHERE address = ?", count.key)


def _require_wait_is_over(count: Count, failures: int, seconds_since: float) -> None:
    excess = failures - count.free_attempts
    if excess >= 0 and (wait := ceil(min(2 ** (excess + 1), _LONGEST_WAIT_SECONDS) - seconds_since)) > 0:
        message = f"Too many sign-ins {count.words} have failed. Try again in {counted(wait, 'second')}."
        raise TooManyAttemptsError(message, wait_seconds=wait)
