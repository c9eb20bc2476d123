"""The best reading of a team's sheet, with a question for each doubt."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from app.core.text import some_of
from app.fmeca.records import SCORES
from app.fmeca.settings import STANDARD_NAMES, StudySettings
from app.fmeca.worksheets.columns import (
    CATEGORY_WORD,
    Columns,
    crossed_scores,
    name_of_column,
    tied_fields,
    with_given,
)
from app.fmeca.worksheets.headings import field_of
from app.fmeca.worksheets.layout import Layout
from app.fmeca.worksheets.schemas import WorksheetOptions
from app.fmeca.worksheets.score_columns import confirm_scores
from app.fmeca.worksheets.units import HOURS_IN, rate_unit
from app.imports.schemas import Option, Question, QuestionKind

_WORDS = {
    "failure_mode": "the failure modes",
    "item": "the items",
    "cause": "the causes",
    "end_effect": "the effects",
}
_MOST_OPTIONS = 8
# More than one failure in a hundred hours is seldom meant.
_HIGHEST_USUAL_RATE = 0.01


@dataclass
class Doubt:
    """Each answer has a label, the columns that it sets, and any other parameters. The first is the proposed one."""

    kind: QuestionKind
    text: str
    answers: list[tuple[str, Columns, dict[str, Any]]]


@dataclass
class Reading:
    """Of one sheet. `certain` is read without `accept`, and `proposed` with it."""

    layout: Layout
    given: Columns
    certain: Columns
    proposed: Columns = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def parameters(self, columns: Columns) -> dict[str, Any]:
        """As `columns` takes them."""
        names = {name: [name_of_column(self.layout, index) for index in found] for name, found in columns.items()}
        return {name: each if len(each) > 1 else next(iter(each), None) for name, each in names.items()}

    def whole(self, columns: Columns) -> dict[str, Any]:
        """With null for each field that would otherwise be recognised."""
        return self.parameters({name: [] for name in (*self.certain, *self.given)} | columns)

    def questions(self) -> Iterator[Question]:
        rows = len(self.layout.sample)
        for doubt in self.doubts:
            options = [
                Option(
                    label=label,
                    rows=rows,
                    profile=others | {"columns": self.whole(columns | with_given(self.proposed, columns))},
                    answer=others | ({"columns": self.parameters(columns)} if columns else {}),
                )
                for label, columns, others in doubt.answers
            ]
            yield Question(kind=doubt.kind, text=doubt.text, options=options)


class Proposer:
    def __init__(self, reading: Reading, settings: StudySettings, options: WorksheetOptions) -> None:
        self._reading, self._layout, self._settings, self._options = reading, reading.layout, settings, options

    def propose(self) -> Reading:
        reading = self._reading
        confirmed = confirm_scores(self._layout, reading.certain, given=reading.given)
        reading.proposed = dict(confirmed.columns if confirmed else reading.certain)
        if confirmed and not confirmed.by_order:
            if any(reading.certain.get(name) != confirmed.columns.get(name) for name in SCORES):
                labels = ", ".join(self._labels(confirmed.columns.get(name, [])) for name in SCORES)
                reading.notes.append(f"S, O and D are read from {labels}, as the sheet's RPN is their product.")
            reading.certain = confirmed.columns
        self._ask_of_ties()
        self._ask_of_categories()
        self._ask_of_texts()
        if confirmed and confirmed.by_order:
            self._ask_of_order(confirmed.by_order)
        self._ask_of_scores()
        self._ask_of_owners()
        self._ask_of_rates()
        return reading

    def _ask(self, text: str, answers: Sequence[tuple[str, Columns]]) -> None:
        self._reading.doubts.append(Doubt("column", text, [(label, columns, {}) for label, columns in answers]))
        self._reading.proposed = with_given(self._reading.proposed, answers[0][1])

    def _ask_which(self, name: str, indexes: Sequence[int], *, may_be_none: bool) -> None:
        answers = [(self._with_sample(index), {name: [index]}) for index in indexes[:_MOST_OPTIONS]]
        words = _WORDS.get(name, f"the {name.replace('_', ' ')}")
        if may_be_none:
            answers.append(("None", {name: []}))
        self._ask(f"Which column holds {words}?", answers)

    def _open(self, name: str) -> list[int]:
        """The field's columns, unless the user has named them."""
        return [] if name in self._reading.given else self._reading.proposed.get(name, [])

    def _unread_texts(self) -> list[int]:
        read = {index for indexes in self._reading.proposed.values() for index in indexes}
        positions = range(len(self._layout.stacks))
        return [index for index in positions if index not in read and self._layout.holds_words(index)]

    def _ask_of_ties(self) -> None:
        layout = self._layout
        for name in (name for name in tied_fields(self._reading.proposed) if self._open(name)):
            # Of several columns of items, the last is the narrowest.
            tied = self._open(name)[:: -1 if name == "item" else 1]
            is_text = name.removesuffix("_after") not in (*SCORES, "rpn")
            tied.sort(key=lambda index: (not layout.texts(index), is_text and not layout.holds_words(index)))
            self._ask_which(name, tied, may_be_none=name != "failure_mode")

    def _ask_of_categories(self) -> None:
        for index in self._open("category"):
            texts, label, settings = self._layout.texts(index), self._labels([index]), self._settings
            is_numeral = [re.fullmatch(r"(?i)(\w+\.? )?([1-4]|i{1,3}|iv)", text) for text in texts]
            if not texts or any(text.casefold() in settings.categories for text in texts):
                continue
            if all(is_numeral) and settings.standard != "custom" and not self._options.standard:
                text = (
                    f"The standards number categories in opposite directions. Which do the numbers in {label} follow?"
                )
                self._ask(text, [("Not known: leave the column out", {"category": []})])
                answer = (STANDARD_NAMES[settings.standard], {"category": [index]}, {"standard": settings.standard})
                self._reading.doubts[-1].answers.append(answer)
            elif not any(is_numeral) and not any(map(CATEGORY_WORD.search, texts)):
                text = f"{label} holds {self._samples(index)}. Are these categories of severity?"
                self._ask(text, [("No", {"category": []}), ("Yes: refuse unknown ones", {"category": [index]})])

    def _ask_of_texts(self) -> None:
        """Headings in an unknown language. Nearly every form runs item, mode, effect, cause."""
        reading = self._reading
        if "failure_mode" in reading.proposed and 2 * len(reading.proposed) > len(self._unread_texts()) + 2:
            return
        for name in ("failure_mode", "end_effect", "cause"):
            unread = self._unread_texts()
            if name in (*reading.proposed, *reading.given) or not unread:
                continue
            if name == "failure_mode":
                has_owner = reading.proposed.keys() & {"item", "function"}
                first = unread[1] if len(unread) > 2 and not has_owner else unread[0]
                self._ask_which(name, [first, *(index for index in unread if index != first)], may_be_none=False)
            elif later := [index for index in unread if index > reading.proposed["failure_mode"][0]]:
                self._ask_which(name, later, may_be_none=True)

    def _ask_of_order(self, names: Sequence[str]) -> None:
        indexes = [self._reading.proposed[name][0] for name in names]
        orders = [dict(zip(names, order, strict=True)) for order in permutations(indexes)]
        answers = [
            (
                ". ".join(f"{name.capitalize()} is {self._labels([index])}" for name, index in order.items()),
                {name: [index] for name, index in order.items()},
            )
            for order in orders
        ]
        self._ask(f"The sheet's RPN is a product of {self._labels(indexes)}. Which score is which?", answers)

    def _ask_of_scores(self) -> None:
        layout, reading = self._layout, self._reading
        for name in (*SCORES, *(f"{each}_after" for each in SCORES)):
            for index in self._open(name):
                texts = layout.texts(index)
                if 2 * sum(bool(re.match(r"[1-9]\d{0,2}([.,]0+)?(\D*$|\s*[-–:=(])", text)) for text in texts) < len(
                    texts
                ):
                    text = f"{self._labels([index])} holds {self._samples(index)}. Are these scores?"
                    self._ask(text, [("No: leave the column out", {name: []}), ("Yes", {name: [index]})])
        if (crossed := crossed_scores(layout, reading.proposed)) and not reading.given.keys() & set(SCORES):
            name = next(name for name in SCORES if reading.proposed.get(name) == [crossed[1]])
            read = {index for indexes in reading.proposed.values() for index in indexes}
            earlier = [
                (self._with_sample(index), {name: [index], f"{name}_after": [crossed[1]]})
                for index in reversed(range(crossed[0]))
                if index not in read and layout.texts(index) and all(map(str.isdigit, layout.texts(index)))
            ]
            none = ("None", {name: [], f"{name}_after": [crossed[1]]})
            own = (self._with_sample(crossed[1]), {name: [crossed[1]]})
            self._ask(f"Which column holds the {name} before action?", [*earlier[:_MOST_OPTIONS], none, own])

    def _ask_of_owners(self) -> None:
        """Words to the left of the modes say whose they are, whatever their heading."""
        proposed, given = self._reading.proposed, self._reading.given
        if "failure_mode" not in proposed:
            return
        left = [
            index
            for index in self._unread_texts()
            if index < proposed["failure_mode"][0] and "unused" not in map(field_of, self._layout.stacks[index])
        ]
        if left and "item" not in (*proposed, *given):
            self._ask_which("item", left[::-1], may_be_none=True)
            proposed = self._reading.proposed
        if "parent" not in given and (outer := [index for index in left if index < proposed.get("item", [0])[0]]):
            text = f"Are the items part of what stands in {self._labels(outer)}?"
            self._ask(text, [("Yes: make those the items above them", {"parent": outer}), ("No", {"parent": []})])

    def _ask_of_rates(self) -> None:
        if self._options.rate_unit:
            return
        for index in self._reading.proposed.get("failure_rate", ()):
            unit, texts = rate_unit(self._layout.headings[index]), self._layout.texts(index)
            numbers = [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)]
            if not texts or (unit is not None and (unit != 1 or max(numbers, default=0) <= _HIGHEST_USUAL_RATE)):
                continue
            answers: list[tuple[str, Columns, dict[str, Any]]] = [
                (f"Per {name.replace('_', ' ')}", {"failure_rate": [index]}, {"rate_unit": name}) for name in HOURS_IN
            ]
            answers.insert(len(answers) if unit else 0, ("Not known: leave the column out", {"failure_rate": []}, {}))
            text = f"{self._labels([index])} holds {self._samples(index)}. What are these failure rates per?"
            self._reading.doubts.append(Doubt("unit", text, answers))
            self._reading.proposed = with_given(self._reading.proposed, answers[0][1])

    def _labels(self, indexes: Sequence[int]) -> str:
        return " and ".join(repr(self._layout.label(index)) for index in indexes)

    def _samples(self, index: int) -> str:
        return some_of([repr(text[:40]) for text in dict.fromkeys(self._layout.texts(index))][:2])

    def _with_sample(self, index: int) -> str:
        samples = self._samples(index)
        return self._layout.label(index) + (f", with {samples}" if samples else "")


def assumed(questions: Sequence[Question]) -> list[str]:
    return [f"{question.text} Assumed: {question.options[0].label}." for question in questions]
