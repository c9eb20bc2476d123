"""Bytes to text."""

import codecs
import re
from typing import NamedTuple

from app.sheets.east_asian import east_asian_page
from app.sheets.grid import UnreadableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850")
_OTHER_PAGES = ("cp1251", "cp866", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5")
# German, French, Spanish, Portuguese, Italian, Dutch and the Nordic languages.
_WESTERN_ALPHABETS = ("äöüßé", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõúü", "àèéìòù", "éèëïöü", "åäæöøé")
_SIGNS = "\xa0€£¢§©®°±²³µºª«»–—‘’“”„…•·×Ø½¼¾¿¡™"
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+")
_SAMPLE_WORDS = 2000


class Decoded(NamedTuple):
    text: str
    encoding: str
    # Set where the file does not say what its encoding is, and we had to judge.
    note: str | None = None


def decode(content: bytes, *, encoding: str | None = None) -> Decoded:
    """A byte-order mark, or valid UTF-8, is believed before `encoding`, as a profile may outlive a change of it."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding and not marked and not content.isascii() and b"\x00" not in content and _is_utf8(content):
        marked = "utf-8"
    known = marked or encoding or _unmarked_utf16(content)
    if known:
        return Decoded(_strictly(content, known), known)
    try:
        return Decoded(_strictly(content, "utf-8"), "utf-8")
    except UnreadableError:
        if b"\x00" in content or _is_mostly_utf8(content):
            raise
    # Every line with such a byte has such a word, and looking only there keeps this quick on a large file.
    lines = [line for line in content.split(b"\n") if not line.isascii()][:_SAMPLE_WORDS]
    words = [word for line in lines for word in _FOREIGN_WORD.findall(line[:2000])] or [max(lines[0]).to_bytes()]
    page = _code_page(words, lines)
    example = max(words[:20], key=len).decode(page, errors="replace")[:40]
    note = f"The file does not name its encoding, and was read as {page}. If “{example}” looks wrong, set `encoding`."
    return Decoded(_strictly(content, page), page, note)


def _strictly(content: bytes, encoding: str) -> str:
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"This line is not {encoding} text. Save the file as UTF-8, or name its encoding in the profile."
        raise UnreadableError(message, line=line, key="encoding") from None
    if "\x00" in text:
        message = "This holds a NUL byte, so it is damaged or no table. Send CSV, xlsx, xls, ods, a SAP list or JSON."
        raise UnreadableError(message, line=text.count("\n", 0, text.index("\x00")) + 1)
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) * 10 < len(content[:4000]) or min(even, odd) * 10 >= max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeError:
        return False
    return True


def _is_mostly_utf8(content: bytes) -> bool:
    """Then it is damaged, or two files joined, and a code page would garble the good part."""
    text = content.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - bad > bad


def _code_page(words: list[bytes], lines: list[bytes]) -> str:
    """An export holds few foreign words, too few for statistics alone, so the commonest page is tried first."""
    western = [word.decode("cp1252", errors="replace") for word in words]
    # A sign on its own, such as a currency's, belongs to no script.
    western = [word for word in western if len(word) > 2 or word.strip(_SIGNS)]
    foreign = [[each for each in word if not each.isascii()] for word in western]
    is_latin = 2 * sum(map(len, foreign)) <= sum(map(len, western))
    used = {each.lower() for found in foreign for each in found if each not in _SIGNS}
    # In a Polish or Czech page, these signs are letters.
    used |= {
        match[0] for word in western for match in re.finditer("[³¹¾¿£¥](?=[a-z])", word[1:] if word[0] == "¿" else word)
    }
    if is_latin and any(used <= set(alphabet) for alphabet in _WESTERN_ALPHABETS):
        return "cp1252"
    is_cyrillic = not is_latin and _looks_cyrillic(words)
    # A short word in Cyrillic capitals can be two common Chinese characters by chance.
    if page := east_asian_page(lines, fewest=5 if is_cyrillic else 2):
        return page
    if is_cyrillic:
        return "cp1251"

    import chardet  # Slow to load, and seldom needed.

    pages = _LATIN_PAGES if is_latin else _OTHER_PAGES
    # Whole cells, as the second byte of an Asian character may be punctuation.
    cells = [cell for line in lines for cell in re.split(rb"[,;\t]", line[:2000]) if not cell.isascii()]
    found = chardet.detect(b" ".join(cells), include_encodings=pages, no_match_encoding=pages[0])["encoding"]
    return codecs.lookup(found or pages[0]).name


def _looks_cyrillic(words: list[bytes]) -> bool:
    """By its commonest letters, or by being only tags such as Н-101, which give statistics nothing to go on."""
    written = [word.decode("cp1251", errors="replace") for word in words]
    if 2 * sum(word[1:] not in (word[1:].lower(), word[1:].upper()) for word in written) >= len(written):
        return False
    texts = [word.casefold() for word in written]
    letters = [each for text in texts for each in text if not each.isascii() and each not in _SIGNS + "№"]
    if not all("а" <= each <= "я" or each in "ёіїєґ" for each in letters):
        return False
    return max(map(len, texts)) < 4 or sum(each in "оеаинтсрвл" for each in letters) > 0.45 * len(letters)
