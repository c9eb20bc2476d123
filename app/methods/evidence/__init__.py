"""Reliability statistics that stand beside the published method, and never change its numbers.

They work on arrays, in floating point. SciPy is slow to load and most commands never need it, so it is imported where
it is used.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# NumPy's own annotations take a weighted count for whole numbers, so this one cannot be narrower.
Floats = NDArray[Any]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Of the bounds on an MTBF and on a Weibull fit, both sides together.
CONFIDENCE = 0.9


class NotEnoughDataError(ValueError):
    """Its message is the reason."""


def ratio(values: Floats | float, wholes: Floats | float, otherwise: Floats | float = 0.0) -> Floats:
    """
    >>> ratio(np.array([1.0, 1.0]), np.array([4.0, 0.0])).tolist()
    [0.25, 0.0]
    """
    return np.where(np.greater(wholes, 0), values / np.where(np.greater(wholes, 0), wholes, 1), otherwise)
