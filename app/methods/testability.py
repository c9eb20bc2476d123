"""How well a monitor finds failures and points to the failed item, and how far its verdict can be trusted."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from app.methods.arguments import require_not_negative, require_within
from app.methods.totals import Number, exact


class MonitoredMode(NamedTuple):
    """`suspects` is how many items a detected failure is narrowed to, and None where it is not detected."""

    failure_rate: Number
    suspects: int | None


def fault_coverage(modes: Sequence[MonitoredMode]) -> Fraction | None:
    """Give the share of the failure rate that monitoring detects, C, or None where nothing fails.

    Args:
        modes: Each mode's failures per hour, and how many items its detection leaves under suspicion.

    Formula: C = Σ λ of the detected modes / Σ λ of all modes.
    Source: the usual definition, as in docs/safety.md.

    >>> fault_coverage([MonitoredMode(3e-5, suspects=1), MonitoredMode(1e-5, suspects=None)])
    Fraction(3, 4)
    """
    _check_modes(modes)
    whole = sum(exact(mode.failure_rate) for mode in modes)
    return sum((exact(mode.failure_rate) for mode in modes if mode.suspects), Fraction()) / whole if whole else None


def isolation_depth(modes: Sequence[MonitoredMode]) -> list[Fraction] | None:
    """Give how far monitoring narrows a fault down, as G(1), G(2) and so on, or None where it detects none.

    Args:
        modes: Each mode's failures per hour, and how many items its detection leaves under suspicion.

    Formula: G(n) = Σ λ of the modes that leave exactly n suspects / Σ λ of the detected modes.
    Source: the usual definition, as in docs/safety.md.

    >>> isolation_depth([MonitoredMode(3e-5, suspects=1), MonitoredMode(1e-5, suspects=3)])
    [Fraction(3, 4), Fraction(0, 1), Fraction(1, 4)]
    """
    _check_modes(modes)
    rates = [Fraction()] * max((mode.suspects or 0 for mode in modes), default=0)
    for mode in modes:
        if mode.suspects:
            rates[mode.suspects - 1] += exact(mode.failure_rate)
    whole = sum(rates)
    return [rate / whole for rate in rates] if whole else None


def verdict_confidence(
    *, object_fails: float, monitor_fails: float, missed_share: float, coverage: float, isolated: float = 1
) -> float:
    """Give the chance that a monitor's verdict is right. Every argument is from 0 to 1.

    Args:
        object_fails: Qo, the chance that the monitored object has failed.
        monitor_fails: Qm, the chance that the monitor has failed.
        missed_share: m, the share of the monitor's failures that hide a fault. The others are false alarms.
        coverage: C, as from `fault_coverage`.
        isolated: G, the share of detected faults that are narrowed far enough. A vaguer verdict counts as wrong.

    Formula: 1 − (1 − Qo) Qm (1 − m) − Qo Qm m − Qo (1 − Qm) (1 − C G).
    Source: a Russian paper on the testability of an aircraft's operational model.

    >>> verdict_confidence(object_fails=0.5, monitor_fails=0.5, missed_share=0.5, coverage=0.75)
    0.6875
    """
    require_within(0, 1, object_fails=object_fails, monitor_fails=monitor_fails, missed_share=missed_share)
    require_within(0, 1, coverage=coverage, isolated=isolated)
    false_alarm = (1 - object_fails) * monitor_fails * (1 - missed_share)
    missed = object_fails * monitor_fails * missed_share
    not_covered = object_fails * (1 - coverage) * (1 - monitor_fails)
    vague = (1 - isolated) * object_fails * coverage * (1 - monitor_fails)
    return 1 - (false_alarm + missed + not_covered + vague)


def _check_modes(modes: Sequence[MonitoredMode]) -> None:
    for mode in modes:
        require_not_negative(failure_rate=mode.failure_rate, suspects=mode.suspects)
