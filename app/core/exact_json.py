"""JSON read without losing digits or fields."""

import json
from typing import Any

from app.core.errors import unreadable_as_invalid
from app.sheets.json_records import EXACT_JSON, JSON_ERRORS, json_fault


def load_json(content: bytes) -> Any:
    with unreadable_as_invalid():
        try:
            return json.loads(content, **EXACT_JSON)
        except JSON_ERRORS as error:
            raise json_fault(error) from None
