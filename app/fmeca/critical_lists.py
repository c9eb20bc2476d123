"""The lists of critical items and processes (GOST 27.310-95, 5.5.2)."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from app.core.text import figure
from app.fmeca.analysis import Analysis
from app.fmeca.records import Action, Item, Measure, Process
from app.fmeca.schemas import CriticalItem, ItemResult, ModeResult
from app.fmeca.store import OpenStudy
from app.fmeca.wording import decimal


class TreeReason(NamedTuple):
    """Why a fault tree makes an item critical, and through which of its modes."""

    mode_id: int | None
    text: str


def critical_items(
    study: OpenStudy, analysis: Analysis, of_trees: Mapping[int, Sequence[TreeReason]]
) -> list[CriticalItem]:
    """An item that an approved revision listed stays, whatever is edited, until a measure is shown to work."""
    document = study.document
    summaries = {each.item_id: each for each in analysis.items}
    actions, item_actions, measures = (
        document.grouped(Action),
        document.grouped(Action, "item_id"),
        document.grouped(Measure),
    )
    entries = []
    for item_id in dict.fromkeys([*summaries, *(item.id for item in document.all(Item))]):
        item, results = document.one(Item, item_id), analysis.results_of[item_id]
        severe = [result for result in results if _is_past_a_limit(analysis, result, summaries[item_id])]
        reasons = _reasons(analysis, item, severe, summaries.get(item_id))
        in_trees = of_trees.get(item_id, ())
        reasons += _distinct(each.text for each in in_trees)
        severe += [each for each in results if each not in severe and any(each.id == key for key, _ in in_trees)]
        reasons = reasons or [
            f"Listed by an approved revision: {each}" for each in document.ledger.listed.get(item_id, ())
        ]
        own = [*item_actions[item_id], *(action for result in results for action in actions[result.id])]
        # A measure on the whole item answers for all its modes. Otherwise each severe mode needs one.
        proven = {action.mode_id for action in own if action.proof}
        if not reasons or (proven and (None in proven or all(result.id in proven for result in severe))):
            continue
        shown, live = severe or results, [action for action in own if action.status != "cancelled"]
        entries.append(
            CriticalItem(
                item_id=item_id,
                item=item.name,
                code=item.code or item.asset or f"Item {item_id}",
                worksheet=": ".join(
                    filter(
                        None,
                        (f"Study {study.row.id}, revision {study.revision}", ", ".join(each.code for each in shown)),
                    )
                ),
                reasons=reasons,
                causes=_distinct(cause.name for result in shown for cause in result.causes),
                effects=_distinct(
                    each.end_effect or each.next_effect or each.local_effect
                    for result in shown
                    for each in result.effects
                ),
                measures=_distinct(
                    [
                        *(each.name for result in shown for each in measures[result.id]),
                        *(action.name for action in live if action.type != "test"),
                    ]
                ),
                tests=_distinct(action.name for action in live if action.type == "test"),
            )
        )
    return entries


def critical_processes(study: OpenStudy) -> list[Process]:
    return [process for process in study.document.all(Process) if not process.proof]


def _is_past_a_limit(analysis: Analysis, result: ModeResult, summary: ItemResult) -> bool:
    return analysis.settings.is_severe(result.category) or _is_too_critical(analysis, result, summary)


def _is_too_critical(analysis: Analysis, result: ModeResult, summary: ItemResult) -> bool:
    limit = analysis.settings.criticality_limit
    return result.priority == 1 if limit is None else (summary.numbers.get(result.category or "") or 0) > limit


def _reasons(analysis: Analysis, item: Item, severe: list[ModeResult], summary: ItemResult | None) -> list[str]:
    settings, results = analysis.settings, analysis.results_of[item.id]
    found = {result.category for result in severe if analysis.settings.is_severe(result.category)}
    too_critical = summary is not None and any(_is_too_critical(analysis, result, summary) for result in severe)
    has_data = analysis.rates.failure_rate(item) is not None or all(result.probability_level for result in results)
    life, needed = item.life_hours or 0, settings.service_life_hours or 0
    limit = settings.criticality_limit
    reasons = {
        f"Its category is {next((each for each in settings.categories if each in found), '')}.": bool(found),
        "It has a mode of priority 1."
        if limit is None
        else f"Its criticality number is above {decimal(limit, 6)}.": too_critical,
        "Its failure alone stops the whole object.": item.stops_object,
        f"Its life of {figure(life)} h is shorter than the object's {figure(needed)} h.": 0 < life < needed,
        "There is no trustworthy data on it.": not (has_data if item.data_is_trusted is None else item.data_is_trusted),
    }
    return [reason for reason, applies in reasons.items() if applies]


def _distinct(texts: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
