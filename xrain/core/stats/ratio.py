"""Division that may have nothing to divide by."""

import numpy as np

from xrain.core.types import Array


def ratio(numerator: Array | float, denominator: Array) -> Array:
    """Return a quotient that is NaN, without a warning, where the denominator is 0."""
    return np.asarray(numerator / np.where(denominator == 0, np.nan, denominator))
