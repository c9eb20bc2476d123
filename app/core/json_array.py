"""A long JSON array that stays as its bytes, which take a tenth of the memory of its parsed rows."""

import json
import re
from array import array
from collections import deque
from collections.abc import Iterator
from typing import Any

from app.core.errors import unreadable_as_invalid
from app.sheets.json_records import EXACT_JSON, JSON_ERRORS, json_fault

_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?[ \t\r\n]*+\[(?!\x00)")
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
# No valid row is nested half as deeply.
_DEEPEST = 8
_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))
_DECODER = json.JSONDecoder(**EXACT_JSON)


def _row_pattern() -> re.Pattern[bytes]:
    """A row and the comma after it. This only finds where a row ends: the parser judges what it holds."""
    nested = _STRING
    for _ in range(_DEEPEST):
        nested = rb'%b|[\[{](?:[^"\[\]{}]++|%b)*+[\]}]' % (_STRING, nested)
    return re.compile(rb'\s*+(?:[^"\[\]{},]++|%b)++,(?!\s*+\])' % nested)


_ROW = _row_pattern()


def is_array(content: bytes) -> bool:
    """In UTF-8, as no other encoding can be cut by its bytes."""
    return bool(_OPENING.match(content))


class JsonArray:
    """A row is parsed each time that it is asked for. Making the array checks the syntax of them all."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._starts = array("q", [content.index(b"[") + 1])
        while match := _ROW.match(content, self._starts[-1]):
            self._starts.append(match.end())
        with unreadable_as_invalid():
            deque(map(self._parse, range(len(self._starts) - 1)), maxlen=0)
            # The last row, or all from the first one whose end could not be found.
            self._last_rows = self._parse(len(self._starts) - 1)

    def __len__(self) -> int:
        return len(self._starts) - 1 + len(self._last_rows)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Any:
        beyond = index - len(self._starts) + 1
        return self._parse(index)[0] if beyond < 0 else self._last_rows[beyond]

    def size_of(self, index: int) -> int:
        """In bytes. The last rows are in memory already, and count as nothing."""
        return self._starts[index + 1] - self._starts[index] if index + 1 < len(self._starts) else 0

    def _parse(self, index: int) -> Any:
        start, is_last = self._starts[index], index + 1 == len(self._starts)
        piece = self._content[start:] if is_last else self._content[start : self._starts[index + 1] - 1] + b"]"
        try:
            return _DECODER.decode("[" + piece.decode(errors="surrogatepass"))
        except JSON_ERRORS as error:
            if isinstance(error, json.JSONDecodeError):
                self._place_in_whole(error, start)
            raise json_fault(error) from None

    def _place_in_whole(self, error: json.JSONDecodeError, start: int) -> None:
        if error.lineno == 1:
            before = self._content[self._content.rfind(b"\n", 0, start) + 1 : start]
            # The parser was given a bracket that the content does not have there.
            error.colno += len(before.translate(None, _CONTINUATION_BYTES)) - before.startswith(b"\xef\xbb\xbf") - 1
        error.lineno += self._content.count(b"\n", 0, start)
