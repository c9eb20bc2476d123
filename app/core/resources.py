"""Folders that lie inside the package in a wheel, and beside it in a checkout, and files that add to them."""

import tomllib
from pathlib import Path
from typing import Any, Literal

from app.core.errors import InvalidInputError

_PACKAGE = Path(__file__).resolve().parent.parent


def bundled(name: Literal["migrations", "seed"]) -> Path:
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name


def read_toml(path: Path, *, setting: str) -> dict[str, Any]:
    """A file of the plant's own, which a setting names."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, tomllib.TOMLDecodeError) as error:
        raise InvalidInputError.at(setting, str(path), f"This cannot be read as TOML in UTF-8: {error}.") from None
