"""Reads a worksheet's rows into values. A bad cell is named as a spreadsheet names it."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from app.core.batch import Numbered, Tally
from app.core.clock import check_year
from app.core.text import clean_text
from app.fmeca.records import SCORES
from app.fmeca.schemas import WorksheetOptions
from app.fmeca.settings import STANDARD_NAMES, StudySettings
from app.fmeca.worksheets.layout import Layout, column_letter, is_footer
from app.fmeca.worksheets.units import rate_unit
from app.fmeca.worksheets.words import translated
from app.methods.criticality import CATEGORIES, NUMERALS, PROBABILITY_LEVELS
from app.sheets import dates, numbers
from app.sheets.grid import Cell, text_of
from app.sheets.stacked_headings import tidy
from app.sheets.table import unguarded

Row = dict[str, Any]

_LIMITS = {"mode_ratio": 1, "effect_probability": 1, "duty_percent": 100, "failure_rate": 10**6, "loss": 10**15}
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_NOTHING = re.compile(r"[-–—]+|n/?a", re.IGNORECASE)
_DITTO = re.compile(r"""["“”〃]+|-+(//|")-+|ditto|idem|то же|same as above""", re.IGNORECASE)


class CellReader:
    def __init__(self, layout: Layout, settings: StudySettings, options: WorksheetOptions, tally: Tally) -> None:
        self._layout, self._settings, self._options, self._tally = layout, settings, options, tally
        self._rows = layout.grid.rows[layout.first_data_row :]

    def rows(self) -> Iterator[Numbered[Row]]:
        """Only the filled cells. A list of values is given for a field that several columns hold."""
        layout, grid = self._layout, self._layout.grid
        readers = [
            (name, index, self._reader(name, index)) for name, found in layout.columns.items() for index in found
        ]
        headings = [tidy(row) for row in grid.rows[layout.first_heading_row : layout.first_data_row]]
        above: dict[int, Cell] = {}
        for line, row in zip(grid.lines[layout.first_data_row :], self._rows, strict=True):
            if line in grid.broken or (grid.separator and any(tidy(row[len(layout.headings) :]))):
                self._tally.reject(
                    line, None, None, grid.broken.get(line, "This row has more cells than there are headings.")
                )
                continue
            if is_footer(row):
                self._tally.skipped += 1
                self._tally.warn(line, "This row is passed over as a signature, a total or a legend.")
                continue
            values: Row = {}
            if tidy(row) not in headings:
                for name, index, read in readers:
                    cell = row[index] if index < len(row) else ""
                    cell = unguarded(cell, is_csv=grid.format == "csv") if isinstance(cell, str) else cell
                    if _DITTO.fullmatch(text_of(cell)):
                        cell = above.get(index, "")
                    if cell == "" or _NOTHING.fullmatch(text_of(cell)):
                        continue
                    above[index] = cell
                    try:
                        value = read(cell)
                    except ValueError as error:
                        self._tally.reject(line, name, cell, f"Cell {column_letter(index)}{line}: {error}")
                    else:
                        values[name] = f"{values[name]}; {value}" if name in values else value
            if values:
                yield line, values

    def _reader(self, name: str, index: int) -> Callable[[Cell], Any]:
        if name.removesuffix("_after") in SCORES:
            stated = re.search(r"\b1\s*(?:[-–…]|\.{2,3}|to)\s*(\d{1,3})\b", self._layout.headings[index])
            return lambda cell: _score(cell, min(int(stated[1]) if stated else 100, self._settings.worst_score))
        if name.removesuffix("_after") == "rpn":
            # It is only compared, so a formula's error is no reason to refuse the row.
            return lambda cell: int(text) if (text := text_of(cell)).isdecimal() and len(text) < 10 else None
        if name in _LIMITS:
            return self._number_reader(name, index)
        if name == "due_on":
            return self._date_reader(index)
        special: dict[str, Callable[[Cell], Any]] = {"category": self._category, "probability_level": _level}
        longest = 500 if name in ("code", "owner") else 4000
        return special.get(name, lambda cell: clean_text(text_of(cell), longest=longest))

    def _column(self, index: int) -> list[Cell]:
        return [row[index] for row in self._rows if index < len(row) and row[index] != ""]

    def _number_reader(self, name: str, index: int) -> Callable[[Cell], float]:
        heading = self._layout.headings[index].casefold()
        scale = rate_unit(heading) if name == "failure_rate" else Decimal(1)
        if name == "duty_percent" and self._is_duty_as_fractions(index):
            scale = Decimal(100)
            self._tally.warnings.append(f"No duty in column {column_letter(index)} is above 1, so 1 is read as 100%.")
        is_in_percent = "%" in heading and not self._is_fractions(index)
        marks = set(numbers.mark_evidence(self._column(index)).examples)

        def read(cell: Cell) -> float:
            if scale is None:
                raise ValueError('The unit in its heading is not understood. Write one like "per million hours".')
            text = text_of(cell).removesuffix("%").strip()
            own = numbers.mark_evidence([text] if isinstance(cell, str) else [])
            mark = self._options.decimal or next(iter(own.examples or (marks if len(marks) == 1 else ())), None)
            if own.either_way and mark is None and name in ("loss", "failure_rate"):
                raise ValueError("This may or may not be in thousands. Set `decimal`.")
            try:
                value = numbers.read_amount(
                    cell if isinstance(cell, Decimal) else text, mark=mark or ("," if "," in text else ".")
                ).value
            except ValueError:
                raise ValueError("This is not a number.") from None
            if _LIMITS[name] == 1 and (is_in_percent or text_of(cell).endswith("%")):
                value /= 100
            if not 0 <= value * scale <= _LIMITS[name]:
                raise ValueError(f"Give a number from 0 to {_LIMITS[name]:,}.")
            return float(value * scale)

        return read

    def _is_duty_as_fractions(self, index: int) -> bool:
        """In a text file, a heading that says percent is believed. A workbook holds a cell that shows 50% as 0.5."""
        if self._layout.grid.separator and re.search("%|percent", self._layout.headings[index].casefold()):
            return False
        values = [text for cell in self._column(index) if re.match(r"[\d.,]", text := text_of(cell))]
        return bool(values) and all(re.fullmatch(r"0?[.,]\d+|0|1([.,]0+)?", text) for text in values)

    def _is_fractions(self, index: int) -> bool:
        """A spreadsheet holds a cell that shows 30% as 0.3."""
        return all((isinstance(cell, Decimal) and cell < 1) or cell in ("0", "1") for cell in self._column(index))

    def _date_reader(self, index: int) -> Callable[[Cell], Any]:
        evidence = dates.order_evidence(self._column(index))
        orders = list(evidence.examples) or (["dmy"] if evidence.all_dotted or not evidence.either_way else [])

        def read(cell: Cell) -> Any:
            if len(orders) != 1 and dates.order_evidence([cell]).either_way:
                raise ValueError("Nothing tells day from month here. Write the date like 2024-03-14.")
            own = next(iter(dates.order_evidence([cell]).examples), None)
            moment = dates.read_moment(cell, order=own or (orders[0] if orders else "dmy"))
            return moment and check_year(moment).date()

        return read

    def _category(self, cell: Cell) -> str:
        """A word is taken as it stands. A number means opposite things in the two standards, so one must be named."""
        settings, text = self._settings, " ".join(text_of(cell).casefold().split())
        if text in settings.categories:
            return text
        if settings.standard == "custom":
            raise ValueError(f"Use one of the study's categories: {', '.join(settings.categories)}.")
        named = "gost" if re.search("gost|гост", text) else "def_stan" if "def stan" in text else self._options.standard
        if named and named != settings.standard:
            raise ValueError(
                f"This follows {STANDARD_NAMES[named]} and the study {STANDARD_NAMES[settings.standard]}, and "
                "categories are never converted. Open the study with that `standard`."
            )
        words = re.findall(r"[^\W\d]+", text)
        found = [
            each for each in CATEGORIES if each in words or any(w[:7] == translated(each, "ru")[:7] for w in words)
        ]
        if len(found) == 1 and not {"non", "not", "no", "не"} & set(words):
            return found[0]
        numeral = re.sub(r"^(category|cat\.?|class|категория) ", "", text).upper()
        numerals = [_ROMAN.get(each, each) for each in NUMERALS[settings.standard]]
        if _ROMAN.get(numeral, numeral) not in numerals:
            raise ValueError(f"Use one of the words {', '.join(CATEGORIES)}, or a number from 1 to 4.")
        if named is None:
            raise ValueError(
                "The standards number categories in opposite directions. Add standard=def_stan or standard=gost."
            )
        return CATEGORIES[numerals.index(_ROMAN.get(numeral, numeral))]


def _score(cell: Cell, worst: int) -> int:
    """Also "8 - line stops", as a list in a spreadsheet gives it."""
    text = text_of(cell)
    if re.match(
        r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}$|\d\d?[-.](?:[a-z]{3}|[а-я]{3})\.?(-\d+)?$|[34]\d{4}$",
        text,
        re.IGNORECASE,
    ):
        raise ValueError(
            f"The spreadsheet has turned this score into a date. Type it again as a number from 1 to {worst}."
        )
    match = re.fullmatch(
        r"(\d{1,3})(?:[.,]0+)?(?:(?:\s+[-–]|\s*[:=(])\s*[^\W\d](?!.*\d\s*[-–:=]\s).*)?", text, re.DOTALL
    )
    if match is None or not 1 <= int(match[1]) <= worst:
        raise ValueError(f"A score is a whole number from 1 to {worst}.")
    return int(match[1])


def _level(cell: Cell) -> str:
    match = re.match(r"([A-E])\b", text_of(cell).upper())
    if match is None:
        raise ValueError(f"A probability level is one of {', '.join(PROBABILITY_LEVELS)}.")
    return match[1]
