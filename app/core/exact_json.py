"""JSON read without losing digits or fields."""

import json
from decimal import Decimal, InvalidOperation
from typing import Any

from app.core.errors import InvalidInputError


def load_json(content: bytes) -> Any:
    """Parse JSON, keeping decimals exact. A key given twice is refused, as one of its values would be lost."""
    try:
        return json.loads(content, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        message = f"This is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
    except UnicodeDecodeError:
        message = "This is not valid JSON: send it in UTF-8."
    except (RecursionError, ValueError, InvalidOperation):
        message = "This JSON is nested too deeply or holds a number that is too long."
    raise InvalidInputError.at(None, None, message)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InvalidInputError.at(key, value, "This field is given twice in one object. Keep one.")
        members[key] = value
    return members
