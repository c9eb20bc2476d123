"""Which sheets hold the log, and which row its headings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.core.text import counted, some_of
from app.imports.columns.header_judge import HeaderJudge, holds_rejected_rows, sheets_of
from app.imports.columns.matching import names_all_required
from app.imports.columns.proposals.clues import heading_clues
from app.imports.columns.proposals.column import form_of
from app.imports.columns.proposals.draft import Choice, OpenQuestion, shortened
from app.imports.columns.proposals.sample import Sample
from app.imports.columns.vocabulary import Vocabulary
from app.imports.profile_schemas import Profile, one_or_listed
from app.sheets.grid import Cell, Grid, text_of
from app.sheets.joined_sheets import are_like_headings, share_rows
from app.sheets.layout import Header, find_header, is_blank, named_sheets
from app.sheets.stacked_headings import tidy

_ROWS_SEARCHED, _ROWS_BENEATH, _MOST_CANDIDATES = 100, 30, 12
_MOST_SHEETS_OFFERED = 4
_TYPED = ("date", "clock", "duration", "money", "number")


class TableChoice(NamedTuple):
    sample: Sample
    # The profile's keys that lead to it.
    keys: dict[str, Any]
    assumptions: list[str]
    open_questions: list[OpenQuestion]


class TableFinder:
    """Keeps what it has found, as each answer to a question about sheets is proposed for in turn."""

    def __init__(self, grids: Sequence[Grid], vocabulary: Vocabulary, *, scale: float) -> None:
        self._grids, self._vocabulary, self._scale = grids, vocabulary, scale
        self._headers: dict[tuple[int, int | None], Header | None] = {}
        self._by_headings: dict[int, Header | None] = {}
        self._samples: dict[tuple[tuple[int, int], ...], Sample] = {}

    def choose(self, given: Profile) -> TableChoice | None:
        is_resent = holds_rejected_rows(self._grids)
        judge = HeaderJudge(given, self._vocabulary)
        named = [] if is_resent or not self._grids or not self._grids[0].sheet else sheets_of(given)
        grids = named_sheets(self._grids, named, may_lack=given.like_sheets) if named else self._grids
        row = None if is_resent else given.header_row
        headers = [header for grid in grids if (header := self._header(grid, judge, row))]
        if not headers:
            return None
        if named and grids is not self._grids:
            others = (
                self._header(grid, judge, row) for grid in self._grids if given.like_sheets and not grid.is_hidden
            )
            like = [each for each in others if each and _are_like(each, headers[0]) and _is_new(each, headers)]
            choice = TableChoice(self._sample(headers + like), {}, [], [])
        else:
            choice = self._among_sheets(headers, given)
        if row is None:
            _check_header(choice, self._by_headings[id(choice.sample.headers[0].grid)])
        return choice

    def headings_by_sheet(self) -> list[list[str]]:
        judge = HeaderJudge(Profile(), self._vocabulary)
        headers = filter(None, (self._header(grid, judge, None) for grid in self._grids))
        return [self._sample([header]).table.headings for header in headers]

    def _sample(self, headers: Sequence[Header]) -> Sample:
        key = tuple((id(header.grid), header.row) for header in headers)
        if key not in self._samples:
            self._samples[key] = Sample(headers, self._vocabulary, scale=self._scale)
        return self._samples[key]

    def _header(self, grid: Grid, judge: HeaderJudge, row: int | None) -> Header | None:
        if (id(grid), row) not in self._headers:
            by_headings = find_header(grid, judge.score, row)
            self._by_headings |= {id(grid): by_headings} if row is None else {}
            is_given = row is not None or grid.headings is not None or by_headings is None
            self._headers[id(grid), row] = by_headings if is_given else _header_by_values(grid, judge, by_headings)
        return self._headers[id(grid), row]

    def _among_sheets(self, headers: Sequence[Header], given: Profile) -> TableChoice:
        judge = HeaderJudge(given, self._vocabulary)
        if names_all_required(given):
            headers = [header for header in headers if judge.is_enough(header.cells)] or headers
        if len(headers) == 1:
            return TableChoice(self._sample(headers), {}, [], [])
        groups = [group for each in _like_groups(headers) for group in _without_copies(each)]
        worth = [(self._worth(group, judge), group) for group in groups]
        ranked = sorted(worth, key=lambda each: each[0], reverse=True)
        best = ranked[0][1]
        others = (group for (is_log, is_shown, _), group in ranked[1:] if is_log and is_shown)
        # A short sheet whose headings are not those of a log is most likely a summary.
        least = self._sample(best).rows / 10
        rivals = [group for group in others if self._sample(group).rows > least or judge.is_enough(group[0].cells)]
        if len(best) > 1:
            rivals += [[header] for header in best]
        choices = [self._sheet_choice(group, headers) for group in [best, *rivals][:_MOST_SHEETS_OFFERED]]
        if not rivals and judge.is_enough(best[0].cells) and sum(judge.is_enough(each.cells) for each in headers) == 1:
            # Its headings find it again, whatever it is called next month.
            return TableChoice(self._sample(best), {}, [], [])
        if given.sheet is not None:
            # The sheets that the profile names have given way to others with the same headings.
            return TableChoice(self._sample(best), {}, [], [])
        open_questions = [OpenQuestion("sheet", "Which sheets hold the failures?", 1, choices)] if rivals else []
        read = f"The sheet{'s' * (len(best) > 1)} {_names(best)} {'are' if len(best) > 1 else 'is'} read."
        return TableChoice(self._sample(best), choices[0].answer, [read], open_questions)

    def _worth(self, group: Sequence[Header], judge: HeaderJudge) -> tuple[bool, bool, float]:
        """A log has dates and something that repeats. Of several, the longest counts, and its words add to that."""
        sample = self._sample(group)
        columns = sample.filled_columns
        has_dates = any(column.holds("date", "month", share=0.5) and column.fill > 0.3 for column in columns)
        has_names = any(column.holds("text") or column.says("machine") for column in columns)
        is_log = sample.size > 0 and ((has_dates and has_names) or judge.is_enough(group[0].cells))
        clues = heading_clues(group[0].grid.sheet or "").union(*(column.clues for column in columns))
        signs = sum(not clues.isdisjoint(each) for each in (("fault", "downtime"), ("description", "cause", "order")))
        return is_log, not group[0].grid.is_hidden, sample.rows * 2**signs

    def _sheet_choice(self, group: Sequence[Header], headers: Sequence[Header]) -> Choice:
        """Where it takes every sheet with its headings, it goes on doing so in later files, whatever their names."""
        like = sum(_are_like(each, group[0]) and not each.grid.is_hidden for each in headers)
        names = [(header.grid.sheet or "").strip() for header in group]
        label = _names(group) if len(group) == 1 else f"{counted(len(group), 'sheet')} as one log: {_names(group)}"
        answer = {"sheet": one_or_listed(names), "like_sheets": len(group) == like}
        return Choice(label, self._sample(group).rows, answer)


def _names(group: Sequence[Header]) -> str:
    return some_of([repr((header.grid.sheet or "").strip()) for header in group], most=4)


def _are_like(first: Header, second: Header) -> bool:
    return are_like_headings(tidy(first.cells), tidy(second.cells))


def _is_new(header: Header, taken: Sequence[Header]) -> bool:
    return not any(header is each or share_rows(header.grid, each.grid) for each in taken)


def _like_groups(headers: Sequence[Header]) -> list[list[Header]]:
    groups: list[list[Header]] = []
    for header in headers:
        shown = (group for group in groups if not (header.grid.is_hidden or group[0].grid.is_hidden))
        if group := next((group for group in shown if _are_like(group[0], header)), None):
            group.append(header)
        else:
            groups.append([header])
    return groups


def _without_copies(group: list[Header]) -> list[list[Header]]:
    """A sheet for the year beside those for its months, or a filtered copy, would count the same rows twice."""
    longest = max(group, key=lambda header: len(header.grid.rows))
    others = [header for header in group if header is not longest]
    if any(share_rows(header.grid, longest.grid) for header in others):
        return [[longest], *_without_copies(others)]
    return [group]


def _header_by_values(grid: Grid, judge: HeaderJudge, by_headings: Header | None) -> Header | None:
    """Headings are words that stand once, over columns of something else."""
    top = [(index, row) for index, row in enumerate(grid.rows[: _ROWS_SEARCHED + _ROWS_BENEATH]) if not is_blank(row)]
    if by_headings is None or (judge.is_enough(by_headings.cells) and not _is_record(by_headings.cells)):
        return by_headings
    worded = [place for place, (_, row) in enumerate(top[:_ROWS_SEARCHED]) if not _is_record(row)]
    widest = sorted(worded, key=lambda place: -sum(cell != "" for cell in top[place][1]))[:_MOST_CANDIDATES]
    scores = {
        place: _header_score(top[place][1], [row for _, row in top[place + 1 : place + 1 + _ROWS_BENEATH]])
        + judge.score(top[place][1])
        # Each record above it would be lost as a title.
        - 2 * (place - worded.index(place))
        for place in sorted(widest)
    }
    best = max(scores, key=scores.__getitem__, default=None)
    records = [row for _, row in top[:_ROWS_BENEATH] if _is_record(row)]
    narrowest = min((sum(cell != "" for cell in row) for row in records), default=0)
    if records and (best is None or scores[best] < 2 or 2 * sum(cell != "" for cell in top[best][1]) < narrowest):
        return find_header(grid, judge.score, 0)
    return by_headings if best is None else Header(grid, top[best][0], top[best][1], judge.score(top[best][1]))


def _is_record(row: Sequence[Cell]) -> bool:
    """A report's headings can be days too, but then they are most of the row, or few among many words."""
    forms = [form_of(text) for cell in row if (text := text_of(cell).strip())]
    typed = sum(form in _TYPED for form in forms)
    return len(forms) > 1 and (("date" in forms and 10 * typed >= len(forms)) or 3 * typed > len(forms))


def _header_score(row: Sequence[Cell], beneath: Sequence[Sequence[Cell]]) -> float:
    score, seen = 0.0, set()
    for index, text in enumerate(tidy(row)):
        cells = [cell for other in beneath if index < len(other) and (cell := text_of(other[index]).strip())]
        if text and cells and text not in cells and text not in seen:
            # A group's heading has another heading beneath it, where a column's has its first value.
            score += 1 + (form_of(cells[0]) in _TYPED) + 0.5 * bool(heading_clues(text))
        seen.add(text)
    return score


def _check_header(choice: TableChoice, by_headings: Header | None) -> None:
    """Say so, and ask, where the headings are not where their words alone would put them."""
    header = choice.sample.headers[0]
    if by_headings is None or by_headings.row == header.row:
        return
    line = 0 if header.row < 0 else header.grid.lines[header.row]
    found = f"The headings are in row {line}." if line else "The file has no headings, so its first row is a record."
    choice.assumptions.append(found)
    if not line:
        choice.keys["header_row"] = 0
    if not line or not _is_record(by_headings.cells):
        choices = [_header_choice(each) for each in (header, by_headings)]
        choice.open_questions.append(OpenQuestion("header", "Which row holds the headings?", 0.4, choices))


def _header_choice(header: Header) -> Choice:
    rows = len(header.grid.rows) - header.row - 1
    if header.row < 0:
        return Choice("None: every row is a record", rows, {"header_row": 0})
    line, start = header.grid.lines[header.row], ", ".join(filter(None, tidy(header.cells)))
    return Choice(f"Row {line} ({shortened(start, 60)})", rows, {"header_row": line})
