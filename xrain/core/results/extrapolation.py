"""The warning for a return period that the record cannot speak of."""

import numpy as np
import xarray as xr

from xrain.core.errors import RoughAnswerWarning, warn
from xrain.core.results.answers import elementwise
from xrain.core.types import Array

_MOST_TIMES_THE_RECORD = 100


def warn_if_beyond_record(
    level: xr.DataArray, periods: xr.DataArray, n_years: xr.DataArray
) -> xr.DataArray:
    """Return the levels. If they are lazy, the warning comes when they are computed."""
    if level.chunks is not None:
        return elementwise(_warned, level, periods, n_years)
    if periods.max().item() > _MOST_TIMES_THE_RECORD * n_years.min().item():
        elementwise(_warned, level, periods, n_years)
    return level


def _warned(level: Array, period: Array, n_years: Array) -> Array:
    is_beyond = np.isfinite(level) & (period > _MOST_TIMES_THE_RECORD * n_years)
    if is_beyond.any():
        period, n_years = (
            np.broadcast_to(v, is_beyond.shape)[is_beyond][0] for v in (period, n_years)
        )
        warn(
            f"A return period of {period:,.0f} years is more than {_MOST_TIMES_THE_RECORD} times a "
            f"record of {n_years:.0f} years. Such a level comes from the form of the fitted tail, "
            "which the record cannot check, and its interval does not hold that error.",
            RoughAnswerWarning,
        )
    return level
