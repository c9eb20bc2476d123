"""Small numbers as people read them, which is not as 7.47e-05."""

from decimal import Decimal

# Past this many zeros, counting them is harder than reading a power of ten.
_MOST_ZEROS = 8
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def significant(value: float | Decimal, digits: int) -> str:
    """A number with so many significant digits.

    >>> significant(0.00007474, 3), significant(12345.6, 3), significant(2.5e-13, 3)
    ('0.0000747', '12,300', '2.5 × 10⁻¹³')
    """
    rounded = Decimal(f"{float(value):.{digits}g}")
    if rounded and (power := rounded.adjusted()) < -_MOST_ZEROS - 1:
        return f"{rounded.scaleb(-power):f} × 10{str(power).translate(_RAISED)}"
    return f"{rounded:,f}"
