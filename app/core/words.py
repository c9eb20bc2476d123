"""Free text as words, so that case, accents, spacing and punctuation make no difference."""

import unicodedata
from collections.abc import Callable

# Letters that have no form with the accent set apart.
PLAIN_LETTERS = {"ł": "l", "ı": "i", "đ": "d", "ø": "o"}


class _Folding(dict[int, str]):
    def __missing__(self, point: int) -> str:
        character = chr(point)
        # The marks of other scripts are vowels, and tell words apart.
        is_accent = "\u0300" <= character <= "\u036f"
        is_gap = unicodedata.category(character)[0] in "PSZC"
        self[point] = "" if is_accent else " " if is_gap else PLAIN_LETTERS.get(character, character)
        return self[point]


_FOLDING = _Folding()


def plain_words(text: str) -> list[str]:
    if text.isascii():
        return text.lower().translate(_FOLDING).split()
    apart = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", apart.translate(_FOLDING)).split()


def text_key(text: str) -> str:
    """What the texts of one group have in common. Empty for a text with no letter or digit."""
    return "".join(plain_words(text))


def matcher(search: str) -> Callable[[str], bool]:
    """A test for the texts that hold every word of a search, whole or as a part of a longer one."""
    wanted = plain_words(search)

    def matches(text: str) -> bool:
        if not wanted:
            return search.strip() in text
        found = " ".join(plain_words(text))
        return all(word in found for word in wanted)

    return matches
