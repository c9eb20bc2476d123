"""Cells to values. Each reader raises ValueError with the fix."""

import re
from datetime import datetime
from decimal import Decimal

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_number(text: str) -> Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError("Write a number like 1200.50.")
    return Decimal(text)


def read_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("Give a real date like 2024-03-14 or 2024-03-14 08:30.") from None


def read_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("Write true or false.")
    return _FLAGS[text.lower()]
