"""Secrets as they are stored. The key is made from a setting, so it is in no database and no backup."""

import base64
import hashlib
from functools import cache

from cryptography.fernet import Fernet, InvalidToken

from app.core.errors import InvalidInputError
from app.core.settings import Settings


def encrypt(settings: Settings, secret: str) -> str:
    return _cipher(settings).encrypt(secret.encode()).decode()


def decrypt(settings: Settings, stored: str) -> str:
    try:
        return _cipher(settings).decrypt(stored).decode()
    except InvalidToken:
        message = "The secret was stored under another VITALFEW_SECRET_KEY. Set that key again, or store a new secret."
        raise InvalidInputError.at("secret", None, message) from None


def _cipher(settings: Settings) -> Fernet:
    if settings.secret_key is None:
        message = "Secrets are stored encrypted. Set VITALFEW_SECRET_KEY to a long random text, and restart the server."
        raise InvalidInputError.at("secret", None, message)
    return _derived(settings.secret_key.get_secret_value())


@cache
def _derived(text: str) -> Fernet:
    """scrypt makes each guess costly, in case the text is a weak one."""
    key = hashlib.scrypt(text.encode(), salt=b"vitalfew stored secrets", n=2**14, r=8, p=1, dklen=32)
    return Fernet(base64.urlsafe_b64encode(key))
