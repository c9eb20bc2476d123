"""Critical, moderate and non-critical."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from app.methods.arguments import require_not_negative


class Band(StrEnum):
    CRITICAL = "critical"
    MODERATE = "moderate"
    NON_CRITICAL = "non_critical"

    @property
    def order(self) -> int:
        """0 for the most critical."""
        return _ORDER[self]


_ORDER = {band: order for order, band in enumerate(Band)}


@dataclass(frozen=True, slots=True)
class BandLimits:
    """The lowest RPN of each of the upper two bands.

    >>> BandLimits(critical=500, moderate=250).band(250).value
    'moderate'
    """

    critical: int
    moderate: int

    def band(self, rpn: int) -> Band:
        if rpn >= self.critical:
            return Band.CRITICAL
        return Band.MODERATE if rpn >= self.moderate else Band.NON_CRITICAL


FIXED_BANDS = BandLimits(critical=500, moderate=250)


def top_share_limits(rpns: Iterable[int], *, count: int) -> BandLimits | None:
    """Give the least RPNs that are critical and moderate in a list, or None where it is empty.

    Args:
        rpns: Each item's risk priority number.
        count: k, as from `top_count`.

    Formula: Critical from the k-th highest RPN, and moderate from half of that, rounded up.
    Source: NDT World 21(3), 2018. The moderate band is this project's own.

    >>> top_share_limits([100, 96, 60, 60, 48, 21], count=2)
    BandLimits(critical=96, moderate=48)
    """
    require_not_negative(count=count)
    highest = sorted(rpns, reverse=True)[:count]
    if not highest:
        return None
    cut = highest[-1]
    return BandLimits(critical=cut, moderate=(cut + 1) // 2)
