"""How likely each item is to be critical, had the records fallen otherwise."""

from typing import Literal

import numpy as np
from pydantic import Field

from app.core import descriptions
from app.evidence.asset_selection import parent_of
from app.evidence.schemas import ListQuery, OfAsset, View, lacking, naming
from app.history.series import FAILURES, STOPPED, SeriesReader
from app.methods import Band
from app.methods.evidence.array_ranking import ArrayRanking
from app.methods.evidence.resampling import resampled_totals
from app.ranking.schemas import WindowOut
from app.ranking.service import Prioritisation

ROUNDS, _SEED = 500, 1
_FEWEST_RECORDS = 5
_CERTAIN, _UNLIKELY = 0.9, 0.1


class StableItem(OfAsset):
    position: int = Field(description=descriptions.POSITION, examples=[1])
    rpn: int = Field(description=descriptions.RPN, examples=[100])
    band: Band = Field(description=descriptions.BAND)
    critical_probability: float = Field(
        description="How often it comes out critical when the records are drawn again at random, from 0 to 1.",
        examples=[0.94],
    )
    verdict: Literal["certain", "borderline", "unlikely"] = Field(
        description=(
            "How sure it is to be critical: `certain` from 0.9, `unlikely` up to 0.1, and `borderline` in between."
        )
    )


class Stability(View[StableItem]):
    resamples: int = Field(
        default=ROUNDS, description="How many times the records were drawn again and the list ranked."
    )


def stability(whole: Prioritisation, query: ListQuery) -> Stability:
    """With every item that is not retired, the likeliest first."""
    ranked, window = whole.ranked(parent_of(whole, query)), WindowOut.of(whole.window)
    # In an order of their own, so that the draws do not change with the ranks.
    listed = sorted(
        (item for item in ranked.ranking.items if not item.candidate.retired),
        key=lambda item: ranked.node(item).first_key,
    )
    series = SeriesReader(whole.scope, whole.totals, list(map(ranked.node, listed))).read(by_record=True)
    stated = series.stated
    amounts = stated.daily[:STOPPED] * (stated.lasts - stated.firsts + 1)
    # A statistics row stands for so many like failures, or else for one record.
    records = np.concatenate([series.records, np.where(amounts[FAILURES] > 0, amounts[FAILURES], 1)])
    if len(listed) < 2 or records.sum() < _FEWEST_RECORDS:
        reason = f"resampling needs two items, and {_FEWEST_RECORDS} records in the window."
        return Stability(items=[], total=0, window=window, **lacking(reason))
    items, values = (
        np.concatenate([series.items, stated.items]),
        np.concatenate([series.values[:STOPPED], amounts], axis=1),
    )
    ranking = ArrayRanking([item.candidate for item in listed], window=whole.window, rules=ranked.rules)
    batches = resampled_totals(items, records, values, size=len(listed), rounds=ROUNDS, seed=_SEED)
    shares = np.sum([ranking.are_critical(totals).sum(axis=0) for totals in batches], axis=0) / ROUNDS
    found = [
        StableItem(
            **naming(ranked.node(item)),
            position=item.position,
            rpn=item.score.rpn,
            band=item.band,
            critical_probability=share,
            verdict="certain" if share >= _CERTAIN else "unlikely" if share <= _UNLIKELY else "borderline",
        )
        for item, share in zip(listed, shares.tolist(), strict=True)
    ]
    found.sort(key=lambda each: (-each.critical_probability, each.position))
    return Stability(items=found, total=len(found), window=window)
