"""Rules for users' text, and wording that messages share."""

import re
import unicodedata
from collections.abc import Collection
from fractions import Fraction
from itertools import islice

from app.sheets.decimals import significant

CODE_LENGTH = 255
NAME_LENGTH = 500
NOTE_LENGTH = 32_000
_PLURAL_ENDINGS = {"dy": "dies", "sis": "ses"}

# PostgreSQL cannot store NUL, and no database can store half a surrogate pair.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


def code_key(code: str) -> str:
    """The form in which codes are matched: without regard to case or surrounding space."""
    folded = code.strip().casefold()
    return folded if folded.isascii() else unicodedata.normalize("NFC", folded)


def clean_code(text: str, *, longest: int = CODE_LENGTH) -> str:
    code = text.strip()
    if not code:
        raise ValueError("This cannot be empty.")
    if len(code) > longest:
        raise ValueError(f"Use at most {longest} characters.")
    if not code.isprintable() and _CONTROL.search(code):
        raise ValueError("Remove the line break, tab or other control character.")
    return code


def clean_text(text: str, *, longest: int = NOTE_LENGTH) -> str | None:
    """Trim free text; nothing left means None."""
    if len(text) > longest:
        raise ValueError(f"Use at most {longest:,} characters.")
    if not text.isprintable() and _UNSTORABLE.search(text):
        raise ValueError("Remove the NUL or broken character.")
    return text.strip() or None


def printable(text: str) -> str:
    """For text that is shown but was never checked, such as a file's name."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def counted(count: int, noun: str) -> str:
    endings = (noun.removesuffix(one) + many for one, many in _PLURAL_ENDINGS.items() if noun.endswith(one))
    plural = next(endings, f"{noun}s")
    return f"{count:,} {noun if count == 1 else plural}"


def some_of(names: Collection[object], *, most: int = 10) -> str:
    """List names in a message without letting it grow with the plant."""
    listed = ", ".join(str(name) for name in islice(names, most))
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"


def figure(value: Fraction | float) -> str:
    """Write a number for people: separators, two decimals at most, and never 0 for what is not zero."""
    number = float(value)
    return significant(number, 2) if 0 < abs(number) < 0.01 else f"{number:,.2f}".rstrip("0").rstrip(".")


def percentage(share: float) -> str:
    """For a sentence. Only none is 0%, and only all is 100%."""
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
