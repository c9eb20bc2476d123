"""An approved revision keeps the results that it was approved with. Corrected ones are shown beside them."""

from collections.abc import Mapping
from math import isclose
from typing import Any

from app.core.schemas import Schema
from app.fmeca.analysis import Analysis
from app.fmeca.completeness import findings
from app.fmeca.legacy_formulas import FirstAnalysis
from app.fmeca.records import Mode
from app.fmeca.schemas import Finding, ItemResult, ModeDecision, ModeResult
from app.fmeca.store import OpenStudy
from app.fmeca.wording import amount

# Raise it with each change of a formula. Revisions approved by older rules are then compared with today's.
RULES = 2
_OF_MODES = {
    "failures_a_year": "failures a year",
    "probability": "probability",
    "probability_level": "level",
    "analysis_rank": "analysis rank",
    "criticality_number": "criticality number",
    "relative_criticality": "relative criticality",
    "priority": "priority",
    "expected_loss": "expected loss",
    "loss_a_year": "loss a year",
}
_OF_DECISIONS = {
    "consequence": "consequence",
    "proposed": "proposed policy",
    "choice_passes": "choice passes its tests",
    "avoids_a_year": "loss avoided a year",
}
_OF_ITEMS = ("priority", "category", "numbers")


class Results(Schema):
    """As a revision stores them."""

    rules: int
    end_item_rate: float | None
    modes: list[ModeResult]
    items: list[ItemResult]
    decisions: dict[int, ModeDecision]
    findings: list[Finding]

    @classmethod
    def of(cls, analysis: Analysis, found: list[Finding], *, rules: int = RULES) -> "Results":
        figures = {name: getattr(analysis, name) for name in ("end_item_rate", "modes", "items", "decisions")}
        return cls(rules=rules, findings=found, **figures)


def current_analysis(study: OpenStudy) -> Analysis:
    """By today's formulas, whatever the study's state."""
    return Analysis(study.document, occurrence_days=study.method.occurrence_days)


def analysis_of(study: OpenStudy) -> Analysis:
    """What to show of a study: for an approved revision its own results, each with any correction."""
    analysis = current_analysis(study)
    if study.approval:
        results = _with_corrections(study)[0]
        analysis.end_item_rate, analysis.approved_findings = results.end_item_rate, results.findings
        analysis.modes, analysis.items, analysis.decisions = results.modes, results.items, results.decisions
    return analysis


def corrections(study: OpenStudy) -> list[Finding]:
    """Why an approved revision needs review since formulas were corrected. Empty for any other."""
    is_current = study.approval is None or (study.approval.results or {}).get("rules") == RULES
    return [] if is_current else _with_corrections(study)[1]


def _with_corrections(study: OpenStudy) -> tuple[Results, list[Finding]]:
    if study.approval and study.approval.results:
        results = Results.model_validate(study.approval.results)
    else:
        first = FirstAnalysis(study.document)
        results = Results.of(first, first.findings(), rules=1)
    if results.rules == RULES:
        return results, []
    today, found = current_analysis(study), []
    for old, new in zip(results.modes, today.modes, strict=True):
        before, after = (mode.model_dump(include=set(_OF_MODES)) for mode in (old, new))
        old.corrected = _changed_figures(before, after)
        if decision := results.decisions.get(old.id):
            decision.corrected = _changed_figures(_figures(decision), _figures(today.decisions[old.id]))
            before, after = before | _figures(decision), after | _figures(today.decisions[old.id])
        if changed := _changed_figures(before, after):
            found.append(_correction(study, old, before, changed))
    items = {item.item_id: item.model_dump(include=set(_OF_ITEMS)) for item in today.items}
    for item in results.items:
        item.corrected = _changed_figures(item.model_dump(include=set(_OF_ITEMS)), items[item.item_id])
    known = {(each.kind, each.record_id) for each in results.findings}
    dangers = (each for each in findings(today) if each.is_error or each.kind == "avoids_too_little")
    return results, [*(each for each in dangers if (each.kind, each.record_id) not in known), *found]


def _figures(decision: ModeDecision) -> dict[str, Any]:
    chosen = decision.chosen
    return {
        "consequence": decision.consequence,
        "proposed": decision.proposed.policy,
        "choice_passes": chosen and chosen.passes,
        "avoids_a_year": chosen and chosen.avoids_a_year,
    }


def _changed_figures(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any] | None:
    def is_same(old: Any, new: Any) -> bool:
        return isclose(old, new) if isinstance(old, float) and isinstance(new, float) else bool(old == new)

    return {name: after[name] for name in before if not is_same(before[name], after[name])} or None


def _correction(study: OpenStudy, mode: ModeResult, before: Mapping[str, Any], changed: Mapping[str, Any]) -> Finding:
    changes = (
        f"{words} {_in_words(changed[name])} (approved: {_in_words(before[name])})"
        for name, words in (_OF_MODES | _OF_DECISIONS).items()
        if name in changed
    )
    message = f"has other results by the corrected formulas: {'; '.join(changes)}."
    finding = Finding.of("figure_corrected", study.document.one(Mode, mode.id), message)
    return finding.model_copy(update={"message": f"{mode.item}: {finding.message}"})


def _in_words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return amount(value)
    return "unknown" if value is None else str(value).replace("_", " ")
