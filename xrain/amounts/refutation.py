"""Whether a record plainly refutes the rare levels of a fit to all its wet days.

The fit says how many of those days should pass the third and the tenth largest. The chances below are so
small that an honest fit is hardly ever accused, among many places and with heavy days in runs.
"""

import numpy as np
import scipy

from xrain.core.errors import warn
from xrain.core.types import Array

TAILS = ("not_rejected", "too_light", "too_heavy")
TOP_RANKS = {"third": 3, "tenth": 10}

_TOO_LIGHT, _TOO_HEAVY = 1e-4, 1e-6  # Levels that are too low do the more harm.


def verdict(expected: Array) -> Array:
    """Return the number in `TAILS`, from the days that are expected above each of `TOP_RANKS`."""
    ranks = np.array([*TOP_RANKS.values()]).reshape(-1, *(1,) * (expected.ndim - 1))
    light = (scipy.special.gammainc(ranks, expected) < _TOO_LIGHT).any(axis=0)
    heavy = (scipy.special.gammaincc(ranks, expected) < _TOO_HEAVY).any(axis=0)
    return np.select([light, heavy], [1, 2]).astype(np.int8)


def warn_of_tail(tail: Array, n_place_dims: int = 1, counted: bool = True) -> None:
    """Warn where the record refutes a fitted tail. The places lie along the last axes."""
    tail = np.asarray(tail)
    own = tuple(range(tail.ndim - n_place_dims))
    for code, (weight, levels) in enumerate((("light", "low"), ("heavy", "high")), 1):
        if (places := np.any(tail == code, axis=own)).any():
            where = (
                f"At {places.sum():,} of {places.size:,} places" if counted else "At some places"
            )
            warn(
                f"{where} the record refutes the fitted tail: it is too {weight}, so rare levels are "
                f"too {levels}. The variable refuted marks them. For design storms, use fit_extremes."
            )
