"""`sliding=`: from totals of calendar days to the wettest 24, 48, … hours."""

from collections.abc import Mapping

import numpy as np

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.types import Array, Arrays
from xrain.extremes.tail import PARAMETERS

Sliding = bool | str | Mapping[int, float]

_OF_ONE_DAY = 0.13  # What the wettest 24 hours hold beyond the wettest calendar day.


def read_sliding(sliding: Sliding, durations: Array) -> Array | None:
    """Return the factor of each duration, or None for calendar days."""
    if isinstance(sliding, bool | np.bool_):
        return 1 + _OF_ONE_DAY / durations if sliding else None
    try:
        pairs = (
            (part.split(":") for part in sliding.split(","))
            if isinstance(sliding, str)
            else sliding.items()
        )
        factors = {int(days): float(factor) for days, factor in pairs}
    except (AttributeError, TypeError, ValueError):
        raise RainDataError(
            f"sliding must be True, or factors by days, such as {{1: 1.13, 2: 1.04}} "
            f"or '1:1.13,2:1.04', not {sliding!r}."
        ) from None
    if lacking := sorted(set(durations.tolist()) - set(factors)):
        raise RainDataError(
            f"sliding has no factor for {lacking} days. Give one for each of days=."
        )
    return np.array(
        [
            checks.number("Each factor of sliding", factors[days], 1, 2)
            for days in durations.tolist()
        ]
    )


def scaled(fit: Arrays, factors: Array) -> Arrays:
    """Return `fits` and `covariance`, by (..., duration, cell), for storms that are larger by the factors."""
    shape = *fit["fits"].shape[:2], 1
    stretch, shift = np.ones(shape), np.zeros(shape)
    stretch[PARAMETERS.index("threshold"), :, 0] = factors
    shift[PARAMETERS.index("log_scale"), :, 0] = np.log(factors)
    return {
        "fits": stretch * fit["fits"] + shift,
        "covariance": stretch[:, None] * stretch * fit["covariance"],
    }
