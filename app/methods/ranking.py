"""A whole list: its scales, scores, bands and order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, get_args

from app.methods.arguments import require_positive, require_within
from app.methods.bands import FIXED_BANDS, Band, BandLimits, top_share_limits
from app.methods.pareto import SCALE_STEPS, TOP_SHARE, pareto_top, top_count
from app.methods.scores import OCCURRENCE_DAYS
from app.methods.scoring import Candidate, Formula, Score, score_so, score_sod
from app.methods.totals import MEASURES, Measure, Number, Totals, exact, quick_order
from app.methods.window import Window


@dataclass(frozen=True, slots=True, kw_only=True)
class Rules:
    """How to rank one list. `thresholds` are experts' own values of `top`, per year."""

    formula: Formula = "SO"
    top_share: Number = TOP_SHARE
    thresholds: Mapping[Measure, Number] = field(default_factory=dict)
    banding: Literal["fixed", "top_share"] = "fixed"
    bands: BandLimits = FIXED_BANDS
    occurrence_days: Sequence[Number] = OCCURRENCE_DAYS

    def __post_init__(self) -> None:
        if self.formula not in get_args(Formula) or self.banding not in ("fixed", "top_share"):
            raise ValueError('formula must be "SO" or "SOD", and banding "fixed" or "top_share".')
        if unknown := self.thresholds.keys() - set(MEASURES):
            raise ValueError(f"thresholds are for {', '.join(MEASURES)}, not for {', '.join(unknown)}.")
        require_positive(top_share=self.top_share, **{str(name): top for name, top in self.thresholds.items()})
        require_within(0, 1, top_share=self.top_share)


@dataclass(frozen=True, slots=True)
class Scale:
    """One measure's scale of 1 to 5, per year. It has no `top` where nobody recorded the measure."""

    top: Fraction | None
    set_by: Literal["pareto", "expert"]

    @property
    def step(self) -> Fraction | None:
        return None if self.top is None else self.top / SCALE_STEPS


@dataclass(frozen=True, slots=True, kw_only=True)
class Ranked:
    candidate: Candidate
    per_year: Totals
    score: Score
    band: Band
    provisional: bool
    position: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Ranking:
    """`band_limits` has an entry for each formula whose items can be critical."""

    items: tuple[Ranked, ...]
    scales: Mapping[Measure, Scale]
    band_limits: Mapping[Formula, BandLimits]


_DEFAULT_RULES = Rules()


def rank(candidates: Sequence[Candidate], *, window: Window, rules: Rules = _DEFAULT_RULES) -> Ranking:
    """Rank siblings by their risk priority numbers, and put each in a band.

    Args:
        candidates: Each item's totals over the window (failures, hours of downtime, repair cost), and what experts
            gave.
        window: The days that the totals are for, both ends included.
        rules: The formula, the share that is critical, and the limits of the bands.

    Formula: RPN = S × O, or S × O × D. Under the latter, an item that lacks S or D is provisional and keeps its S × O
        result.
    Source: NDT World 21(3), 2018.

    >>> from datetime import date
    >>> year = Window(date(2024, 1, 1), date(2024, 12, 31))
    >>> ranking = rank([Candidate("Fan", Totals(3, 1, 50)), Candidate("Kiln", Totals(8, 40, 900))], window=year)
    >>> [(item.candidate.code, item.score.rpn, item.band.value) for item in ranking.items]
    [('Kiln', 50, 'critical'), ('Fan', 4, 'non_critical')]
    """
    for candidate in candidates:
        if candidate.totals.failures < 0 or not 0 <= candidate.service_days(window) <= window.days:
            raise ValueError(f"{candidate.code} needs 0 or more failures, and from 0 to {window.days} days in service.")
    in_service = [candidate for candidate in candidates if candidate.service_days(window) > 0]
    rates = [candidate.per_year(window) for candidate in in_service]
    compared = [rate for each, rate in zip(in_service, rates, strict=True) if not each.retired]
    scales = {measure: _scale(measure, compared, rules) for measure in MEASURES}
    tops = {measure: scale.top for measure, scale in scales.items()}
    count = top_count(len(compared), share=rules.top_share)

    by_so = [score_so(rate, each.judgement, tops=tops) for each, rate in zip(in_service, rates, strict=True)]
    by_sod = [
        score_sod(each, window=window, occurrence_days=rules.occurrence_days) if rules.formula == "SOD" else None
        for each in in_service
    ]
    limits: dict[Formula, BandLimits | None] = {"SO": _drawn_limits(in_service, by_so, count)}
    if rules.formula == "SOD":
        limits["SOD"] = rules.bands if rules.banding == "fixed" else _drawn_limits(in_service, by_sod, count)
    band_limits = {formula: found for formula, found in limits.items() if found}

    items = [
        Ranked(
            candidate=candidate,
            per_year=rate,
            score=sod or so,
            band=band_of(candidate, sod or so, band_limits=band_limits, rules=rules),
            provisional=rules.formula == "SOD" and sod is None,
        )
        for candidate, rate, so, sod in zip(in_service, rates, by_so, by_sod, strict=True)
    ]
    return Ranking(items=_assign_positions(items), scales=scales, band_limits=band_limits)


def band_of(candidate: Candidate, score: Score, *, band_limits: Mapping[Formula, BandLimits], rules: Rules) -> Band:
    """Where bands are drawn from the list, an item with nothing against it is non-critical whatever its RPN."""
    limits = band_limits.get(score.formula)
    is_fixed = score.formula == "SOD" and rules.banding == "fixed"
    if limits is None or candidate.retired or not (is_fixed or can_set_the_cut(candidate, score)):
        return Band.NON_CRITICAL
    return limits.band(score.rpn)


def tie_order(item: Ranked, *, loss_share: float = 0) -> tuple[object, ...]:
    """The sort key among items of equal RPN. People are shown them by their share of the loss."""
    totals = item.candidate.totals
    severity = item.score.severity if item.score.formula == "SOD" else 0
    return (
        -severity,
        -loss_share,
        *(quick_order(-totals[measure]) for measure in MEASURES),
        item.candidate.code.casefold(),
    )


def items_to_follow(ranking: Ranking, *, share: Number = TOP_SHARE) -> tuple[Ranked, ...]:
    """Choose the children of a followed asset that the drill-down follows in turn.

    Args:
        ranking: The children, as from `rank`.
        share: The share of them to follow where none is critical, from 0 to 1.

    Formula: The critical ones, or failing those the first ceil(share × n) that are not retired.
    Source: NDT World 21(3), 2018. The rule for a list with none critical is this project's own.

    >>> from datetime import date
    >>> year = Window(date(2024, 1, 1), date(2024, 12, 31))
    >>> ranking = rank([Candidate("Fan", Totals(3, 1, 50)), Candidate("Kiln", Totals(8, 40, 900))], window=year)
    >>> [item.candidate.code for item in items_to_follow(ranking)]
    ['Kiln']
    """
    critical = tuple(item for item in ranking.items if item.band is Band.CRITICAL)
    in_use = tuple(item for item in ranking.items if not item.candidate.retired)
    return critical or in_use[: top_count(len(in_use), share=share)]


def _scale(measure: Measure, rates: Sequence[Totals], rules: Rules) -> Scale:
    if measure in rules.thresholds:
        return Scale(exact(rules.thresholds[measure]), "expert")
    return Scale(pareto_top([rate[measure] for rate in rates], share=rules.top_share), "pareto")


def can_set_the_cut(candidate: Candidate, score: Score) -> bool:
    if candidate.retired:
        return False
    # An expert's O stands in for failures that nobody recorded.
    return candidate.totals.has_loss or (score.formula == "SOD" and candidate.judgement.occurrence is not None)


def _drawn_limits(candidates: Sequence[Candidate], scores: Sequence[Score | None], count: int) -> BandLimits | None:
    scored = zip(candidates, scores, strict=True)
    return top_share_limits(
        (score.rpn for candidate, score in scored if score and can_set_the_cut(candidate, score)), count=count
    )


def _standing(item: Ranked) -> tuple[int, bool, int]:
    return item.band.order, item.provisional, -item.score.rpn


def _assign_positions(items: Sequence[Ranked]) -> tuple[Ranked, ...]:
    ordered = sorted(items, key=lambda item: (_standing(item), tie_order(item)))
    first_with: dict[tuple[int, bool, int], int] = {}
    return tuple(
        replace(item, position=first_with.setdefault(_standing(item), place))
        for place, item in enumerate(ordered, start=1)
    )
