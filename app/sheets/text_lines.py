"""Text as numbered lines. A run of blank lines is kept in one piece, so that a million cost no more than one."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# A shorter run costs less than setting it aside would.
_SHORTEST_RUN = 64
_LINE_END = re.compile(r"\r\n?|\n")


class Lines(NamedTuple):
    texts: list[str]
    numbers: Sequence[int]
    # By position, the numbers of the lines of each text that is a whole run. It may yet lie in a quoted cell.
    runs: dict[int, range]


def lines_of(text: str) -> list[str]:
    """Not str.splitlines, which also breaks at form feeds and so would miscount the lines that a person sees."""
    return io.StringIO(text, newline="").readlines()


def count_line_ends(text: str, start: int = 0, end: int | None = None) -> int:
    returns = text.count("\r", start, end)
    return text.count("\n", start, end) + (returns and returns - text.count("\r\n", start, end))


def blank_runs(text: str, separator: str) -> Iterator[tuple[int, int]]:
    """Where lines of only spaces and separators start and end. A run's first line is left, to show the gap."""
    # One fixed character is found many times quicker than either of two.
    line_end = "\n" if "\n" in text else "\r"
    for match in re.finditer(f"{line_end}[\\s{re.escape(separator)}]{{{_SHORTEST_RUN},}}", text):
        first = _LINE_END.search(text, match.start() + 1, match.end())
        end = max(text.rfind("\n", *match.span()), text.rfind("\r", *match.span())) + 1
        if first and first.end() < end:
            yield first.end(), end


def numbered_lines(text: str, runs: Sequence[tuple[int, int]]) -> Lines:
    if not runs:
        whole = lines_of(text)
        return Lines(whole, range(1, len(whole) + 1), {})
    texts: list[str] = []
    numbers: list[int] = []
    lines_of_runs, done, number = {}, 0, 1
    for start, end in (*runs, (len(text), len(text))):
        before = lines_of(text[done:start])
        texts += before
        numbers += range(number, number + len(before))
        number += len(before)
        if start < end:
            lines_of_runs[len(texts)] = lines = range(number, number + count_line_ends(text, start, end))
            # Any more of it would be too long for a cell all the same.
            texts.append(text[start : min(end, start + csv.field_size_limit() + 1)])
            numbers.append(number)
            number = lines.stop
        done = end
    return Lines(texts, numbers, lines_of_runs)
