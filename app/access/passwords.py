"""Passwords, stored as Argon2id hashes."""

import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from app.core.errors import InvalidInputError
from app.core.text import code_key

SHORTEST, _LONGEST, _FEWEST_KINDS = 12, 1000, 5
_hasher = PasswordHasher()
# Each hash takes 64 MiB, so a burst of sign-ins must take turns.
_turns = threading.Semaphore(2)


def hash_new_password(password: str, *, email: str, field: str = "password") -> str:
    """No error repeats the password."""
    if not SHORTEST <= len(password) <= _LONGEST:
        raise InvalidInputError.at(field, None, f"Use from {SHORTEST} to {_LONGEST:,} characters. A few words will do.")
    if len(set(password)) < _FEWEST_KINDS or code_key(password) == code_key(email):
        raise InvalidInputError.at(field, None, "This is too easy to guess. Use a few words that have no link to you.")
    with _turns:
        return _hasher.hash(_as_bytes(password))


def is_right(password: str, stored_hash: str | None) -> bool:
    """It takes as long with no stored hash, so that the time does not tell who has an account."""
    with _turns:
        try:
            _hasher.verify(stored_hash or _stand_in(), _as_bytes(password))
        except (VerificationError, InvalidHashError):
            return False
    return stored_hash is not None


@cache
def _stand_in() -> str:
    return _hasher.hash("")


def _as_bytes(password: str) -> bytes:
    # Keyboards differ in how they compose an accented letter.
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
