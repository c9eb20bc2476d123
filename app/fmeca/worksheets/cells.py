"""Reads a worksheet's rows into values. A bad cell is named as a spreadsheet names it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from app.core.batch import Numbered, Tally
from app.core.clock import check_year
from app.core.text import clean_text, printable
from app.fmeca.records import SCORES
from app.fmeca.settings import STANDARD_NAMES, StudySettings
from app.fmeca.worksheets.columns import LISTS, Columns
from app.fmeca.worksheets.layout import Layout, column_letter
from app.fmeca.worksheets.levels import read_level
from app.fmeca.worksheets.rows import Row
from app.fmeca.worksheets.schemas import WorksheetOptions
from app.fmeca.worksheets.table_rows import Line, data_lines, is_row_numbers
from app.fmeca.worksheets.units import HOURS_IN, rate_unit
from app.fmeca.worksheets.words import translated
from app.methods.criticality import CATEGORIES, NUMERALS
from app.sheets import dates, numbers
from app.sheets.grid import Cell, row_number, text_of

_LIMITS = {"mode_ratio": 1, "effect_probability": 1, "duty_percent": 100, "failure_rate": 10**6, "loss": 10**15}
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_NONE = re.compile(r"(none|nil|no|not required|нет|keine?|aucune?|ningun[oa]|nenhuma?|brak)\W*", re.IGNORECASE)
_LONGEST = {"code": 500, "owner": 500, "item_code": 255, "function_code": 255}


def stated_worst(heading: str) -> int | None:
    """The top of a score's scale, from a heading such as "S (1-5)"."""
    stated = re.search(r"\b1\s*(?:[-–…]|\.{2,3}|to)\s*(\d{1,3})\b", heading)
    return int(stated[1]) if stated else None


class CellReader:
    def __init__(
        self,
        layout: Layout,
        columns: Columns,
        settings: StudySettings,
        options: WorksheetOptions,
        tally: Tally,
        *,
        letters: Mapping[str, str],
    ) -> None:
        """`letters` is the workbook's key to its levels of probability."""
        self._layout, self._settings, self._options, self._tally = layout, settings, options, tally
        self._columns, self._letters = columns, letters
        self._rows = layout.grid.rows[layout.first_data_row :]

    def rows(self) -> Iterator[Numbered[Row]]:
        """Only the filled cells."""
        layout, columns = self._layout, self._columns
        readers = [(name, index, self._reader(name, index)) for name, found in columns.items() for index in found]
        lines = list(data_lines(layout, columns, self._tally, is_accepted=self._options.accept))
        mode = columns["failure_mode"][0]
        read = {index for name, index, _ in readers if name != "code"}
        with_data = [line for line in lines if max(line.cells) >= mode]
        left = {
            index: "left" if layout.holds_words(index) else "numbers"
            for index in range(mode)
            if index not in read and (layout.holds_words(index) or not is_row_numbers(with_data, index))
        }
        for line in lines:
            row = self._read_fields(line, readers)
            for index in left.keys() & line.cells.keys():
                heading = "".join(layout.stacks[index][-1:]) or f"Column {column_letter(index)}"
                row.setdefault(left[index], {})[heading] = printable(text_of(line.cells[index]))
            if line.number in layout.grid.merged.get(mode, ()):
                row["is_merged"] = True
            yield line.number, row | ({"section": printable(line.section)} if line.section else {})

    def _read_fields(self, line: Line, readers: Sequence[tuple[str, int, Callable[[Cell], Any]]]) -> Row:
        row: Row = {"parent": [None] * len(self._columns.get("parent", ()))}
        for name, index, read in (each for each in readers if each[1] in line.cells):
            place = f"Cell {column_letter(index)}{row_number(line.number)}"
            try:
                value = read(line.cells[index])
            except ValueError as error:
                if name == "due_on" and self._options.accept:
                    self._tally.warn(line.number, "Its due date cannot be read, and is left blank.")
                else:
                    self._tally.reject(line.number, name, line.cells[index], f"{place}: {error}")
                continue
            if name == "parent":
                row[name][self._columns[name].index(index)] = value
            elif name in LISTS and not _NONE.fullmatch(value):
                row.setdefault(name, []).append(value)
            elif name not in LISTS and value is not None:
                row[name] = f"{row[name]}; {value}"[: _LONGEST.get(name, 4000)] if name in row else value
        return row

    def _level(self, cell: Cell) -> str:
        level, letter = read_level(text_of(cell), self._letters)
        note = "The sheet's letters for probability are not the standard's, where A is frequent. Its words decide."
        if letter not in (None, level) and note not in self._tally.warnings:
            self._tally.warnings.append(note)
        return level

    def _reader(self, name: str, index: int) -> Callable[[Cell], Any]:
        if name.removesuffix("_after") in SCORES:
            worst = min(stated_worst(self._layout.headings[index]) or 100, self._settings.worst_score)
            # A formula gives 0 for a score after action that is not yet there.
            return lambda cell: None if cell == "0" and name not in SCORES else _score(cell, worst)
        if name.removesuffix("_after") == "rpn":
            # It is only compared, so a formula's error is no reason to refuse the row.
            return lambda cell: int(text) or None if (text := text_of(cell)).isdecimal() and len(text) < 10 else None
        if name in _LIMITS:
            return self._number_reader(name, index)
        if name == "due_on":
            return self._date_reader(index)
        special: dict[str, Callable[[Cell], Any]] = {"category": self._category, "probability_level": self._level}
        return special.get(name, lambda cell: clean_text(text_of(cell), longest=_LONGEST.get(name, 4000)))

    def _column(self, index: int) -> list[Cell]:
        return [row[index] for row in self._rows if index < len(row) and row[index] != ""]

    def _number_reader(self, name: str, index: int) -> Callable[[Cell], float]:
        heading = self._layout.headings[index].casefold()
        scale: Decimal | None = Decimal(1)
        if name == "failure_rate":
            scale = 1 / HOURS_IN[self._options.rate_unit] if self._options.rate_unit else rate_unit(heading)
        if name == "duty_percent" and self._is_duty_as_fractions(index):
            scale = Decimal(100)
            self._tally.warnings.append(f"No duty in column {column_letter(index)} is above 1, so 1 is read as 100%.")
        is_in_percent = "%" in heading and not self._is_fractions(index)
        marks = set(numbers.mark_evidence(self._column(index)).examples)

        def read(cell: Cell) -> float:
            if scale is None:
                raise ValueError("The unit in its heading is not understood. Give `rate_unit`, such as million_hours.")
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
