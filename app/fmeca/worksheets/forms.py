"""The GOST's two worksheets (annex Г), and the RCM decision sheet."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import get_args

from app.core.text import figure
from app.fmeca.analysis import Analysis
from app.fmeca.approved import corrections
from app.fmeca.completeness import wrong_numbers
from app.fmeca.decisions import POLICY_WORDS, rcm_rows
from app.fmeca.records import Action, Control, Item, Measure, Mode, Policy
from app.fmeca.schemas import ModeResult
from app.fmeca.settings import STANDARD_NAMES
from app.fmeca.store import OpenStudy
from app.fmeca.wording import decimal
from app.fmeca.worksheets.words import Language, translated
from app.methods.rcm import Trial
from app.sheets.writing import Column, Sheet, Value

_RUSSIAN_MARKS = str.maketrans(",.", " ,")
_SHARED = {
    "Code": 14,
    "Item or function": 24,
    "Failure mode": 22,
    "Possible causes": 28,
    "Local effect": 20,
    "Next-level effect": 20,
    "End effect": 20,
}
_WIDTHS = {
    "fmea": _SHARED | {"Means of detection and localisation": 24, "Recommendations": 28, "Category": 22},
    "fmeca": _SHARED | {"Means of detection": 22, "Recommendations": 28, "Probability": 14, "Criticality": 26},
    "rcm": {
        **{"Code": 14, "Function and standard": 24, "Functional failure": 20, "Failure mode": 22, "Root causes": 26},
        **{"Effects": 22, "Priority": 12, "Consequence": 18, "Proposed policy": 18, "Chosen policy": 18},
        **{"Interval (h)": 16, "Task or action": 26, "Why": 40},
    },
}


class Forms:
    def __init__(self, study: OpenStudy, analysis: Analysis, language: Language) -> None:
        self._study, self._analysis, self._language = study, analysis, language
        self._say = cache(partial(translated, language=language))
        document = study.document
        self._controls, self._measures = document.grouped(Control), document.grouped(Measure)
        self._actions, self._policies = document.grouped(Action), document.grouped(Policy)

    def sheet(self, form: str) -> Sheet:
        name, study = self._say(form.upper()), self._study
        columns = [Column(self._say(title), width=width) for title, width in _WIDTHS[form].items()]
        rows = self._rcm_rows() if form == "rcm" else [self._row(result, form) for result in self._analysis.modes]
        return Sheet(
            name, columns, rows, f"{name}: {study.title} ({study.asset.code}). {self._revision()}", frozen_columns=1
        )

    def title_sheet(self, plant_name: str) -> Sheet:
        study, settings, approval = self._study, self._study.document.settings, self._study.approval
        entries = {
            "Study": f"{study.row.id}: {study.title}",
            "Plant": plant_name,
            "Object": f"{study.asset.name} ({study.asset.code})",
            "Revision": f"{study.revision}, {self._say(study.state.replace('_', ' '))}",
            "Approved": approval and f"{approval.approved_by}, {approval.approved_at:%Y-%m-%d}",
            "Categories": self._standard(self._say(STANDARD_NAMES[settings.standard])),
            "Mission (h)": figure(settings.mission),
            **{
                "Stage": settings.stage,
                "Depth": settings.depth,
                "Owner": settings.owner,
                "Team": ", ".join(settings.team),
            },
            "Errors": _lines(each.message for each in wrong_numbers(self._analysis)),
            "Corrected since approval": _lines(each.message for each in corrections(study)),
        }
        columns = [Column(self._say("Topic"), width=24), Column(self._say("Entry"), width=80)]
        return Sheet(
            self._say("Study"), columns, [(self._say(topic), str(text)) for topic, text in entries.items() if text]
        )

    def _revision(self) -> str:
        return f"{self._say('Revision')} {self._study.revision}, {self._say(self._study.state.replace('_', ' '))}"

    def _row(self, result: ModeResult, form: str) -> list[Value]:
        effects, controls = result.effects, self._controls.get(result.id, ())
        kinds = ("detection", "localisation") if form == "fmea" else ("detection",)
        advice = [
            *(
                each.name
                for each in (*self._measures.get(result.id, ()), *controls)
                if each.type not in ("detection", "localisation")
            ),
            *(self._task(policy) for policy in self._policies.get(result.id, ()) if policy.choice),
            *(action.name for action in self._actions.get(result.id, ()) if action.status != "cancelled"),
        ]
        row: list[Value] = [
            self._code(result),
            _lines([result.item, self._function(result)]),
            _lines([result.name, self._study.document.one(Mode, result.id).context]),
            _lines(f"{'← ' * (cause.depth > 1)}{cause.name}" for cause in result.causes),
            _numbered([each.local_effect for each in effects]),
            _numbered([each.next_effect for each in effects]),
            _numbered([each.end_effect for each in effects]),
            _lines([control.name for control in controls if control.type in kinds]),
            _lines(advice),
        ]
        if form == "fmea":
            return [*row, self._category(result)]
        probability = None if result.probability is None else self._number(result.probability)
        return [*row, _lines([result.probability_level, probability]), self._criticality(result)]

    def _code(self, result: ModeResult) -> str:
        """A mode's code is unique only within its item."""
        item = self._study.document.one(Item, result.item_id)
        return f"{item.code or item.asset or item.id} {result.code}"

    def _function(self, result: ModeResult) -> str | None:
        document = self._study.document
        function = document.function_of(document.one(Mode, result.id))
        return " ".join(filter(None, (function.code, function.name))) if function else None

    def _category(self, result: ModeResult) -> str | None:
        word = result.category and (self._say(result.category) if result.category_numeral else result.category)
        return _lines([word, result.category_numeral and f"({self._standard(result.category_numeral)})"])

    def _criticality(self, result: ModeResult) -> str | None:
        say, number = self._say, result.criticality_number
        grades = (
            result.analysis_rank and f"{say('rank')} {result.analysis_rank}",
            result.priority and f"{say('priority')} {result.priority}",
        )
        rpn = result.rpn and f"{say('RPN')} {result.rpn}" + (f" → {result.rpn_after}" if result.rpn_after else "")
        figures = (None if number is None else f"Cm {self._number(number)}", rpn)
        return _lines(
            [self._category(result), *(", ".join(map(str, filter(None, each))) for each in (grades, figures))]
        )

    def _rcm_rows(self) -> list[list[Value]]:
        rows: list[list[Value]] = []
        for result, row in zip(self._analysis.modes, rcm_rows(self._analysis), strict=True):
            policy = next(iter(self._policies.get(result.id, ())), None)
            trial = row.chosen or next((each for each in row.trials if each.policy == row.proposed), None)
            interval = (policy.interval_hours if policy and row.chosen else None) or (
                trial.interval_hours if trial else None
            )
            rows.append(
                [
                    *(self._code(result), _lines([self._function(result), row.standard]), row.functional_failure),
                    *(f"{row.item}: {row.mode}", _lines(row.root_causes), _lines(row.effects), row.priority),
                    self._say(row.consequence.replace("_", "-")) if row.consequence else None,
                    self._say(POLICY_WORDS[row.proposed]) if row.proposed else None,
                    self._say(POLICY_WORDS[row.chosen.policy]) if row.chosen else None,
                    interval and round(interval, 1),
                    _lines([policy.task if policy else None, *row.actions]),
                    _lines([self._why(trial) if trial else None, policy.reason if policy else None]),
                ]
            )
        return rows

    def _why(self, trial: Trial) -> str | None:
        """The logic explains itself in English. In Russian the sheet gives its verdict and figures."""
        if self._language == "en":
            return trial.why
        if not trial.passes:
            return self._say("Not effective" if trial.applicable else "Not applicable")
        if trial.cost_a_year is None or trial.avoids_a_year is None:
            return self._say("Cost or loss unknown") if trial.effective is None else None
        cost, avoided = (f"{amount:,.0f}".replace(",", " ") for amount in (trial.cost_a_year, trial.avoids_a_year))
        return f"{self._say('Cost a year')}: {cost}; {self._say('loss avoided')}: {avoided}"

    def _task(self, policy: Policy) -> str:
        return ": ".join(filter(None, (self._say(POLICY_WORDS[policy.choice]) if policy.choice else None, policy.task)))

    def _standard(self, text: str) -> str:
        return text.replace("GOST", self._say("GOST"))

    def _number(self, value: float) -> str:
        return decimal(value).translate(_RUSSIAN_MARKS if self._language == "ru" else {})


def is_printed_form(headings: Sequence[str], codes: Sequence[str]) -> bool:
    """A team's own sheet may have the GOST's headings too, but not our codes."""
    ours = (
        [translated(title, language) for title in form] for form in _WIDTHS.values() for language in get_args(Language)
    )
    return list(headings) in ours and all(re.search(r" [FD][A-Z]{3}$", code) for code in codes)


def _lines(texts: Iterable[str | None]) -> str | None:
    return "\n".join(dict.fromkeys(filter(None, texts))) or None


def _numbered(texts: Sequence[str | None]) -> str | None:
    """Where a mode has several effects, numbers tie each one's three levels together."""
    if len(texts) == 1:
        return texts[0]
    return _lines(f"{number}. {text}" for number, text in enumerate(texts, start=1) if text)
