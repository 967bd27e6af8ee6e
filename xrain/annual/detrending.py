"""A reference year for a quantity whose zero is arbitrary, such as temperature."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from xrain.annual.convolution import Convolver
from xrain.core.errors import RainDataError
from xrain.core.stats.moments import line, moments
from xrain.core.stats.variance_ratio import LogRatio
from xrain.core.types import Array, Arrays

_FEWEST_YEARS = 3  # A line through two values leaves no spread.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class ShiftingConvolver(Convolver):
    """Moves each window along its own line, in the record and again in each resample.

    A scaling would give other answers in kelvins than in degrees. One line for all windows would
    leave the differences between their trends in, and the convolution would take those for spread.
    """

    to_year: int = 0

    def _distribution(
        self,
        values: Array,
        years: Array,
        has_data: Array,
        borrowed: LogRatio | None,
        as_observed: bool,
        checks: bool,
    ) -> Arrays:
        trend = line(years[:, None], values)
        slope = np.where(trend.n < max(self.min_years, _FEWEST_YEARS), np.nan, trend.slope)
        adjusted = values + slope * (self.to_year - years[:, None])
        windows = moments(adjusted)
        least = windows.minimum
        varies = windows.maximum - least > _ROUNDING * moments(abs(values)).maximum
        above = (adjusted - least) * varies
        shifted = super()._distribution(above, years, has_data, borrowed, as_observed, checks)
        result = raised(shifted, least)
        total = values.sum(axis=1)
        return result | {
            "total": total,
            "n_years": np.isfinite(total).sum(axis=0, dtype=np.int32),
            "total_adjusted": result["total"],
            "total_slope": slope.sum(axis=0),
        }

    @property
    def is_linear(self) -> bool:
        return False

    def origin(self, result: Arrays) -> Array:
        return result["min_total"]


def raised(result: Arrays, least: Array) -> Arrays:
    """Return the result for values that are higher by `least`, which is by (window, cell)."""
    levels = ("dry_level", "wet_level", "dry_level_interval", "wet_level_interval", "level_bounds")
    totals = (*levels, "total", "annual_mean", "min_total", "max_total")
    moved = {name: result[name] + least.sum(axis=0) for name in totals if name in result}
    if "window_quartiles" in result:
        moved["window_quartiles"] = result["window_quartiles"] + least
    return result | moved


def years_of(labels: xr.DataArray) -> Array | None:
    """Return the years that numbers or dates stand for, and None for other labels."""
    if labels.dtype.kind in "fiu":
        return labels.values.astype(float)
    years = getattr(getattr(labels, "dt", None), "year", None)
    return None if years is None else np.asarray(years, float)


def years_for_trend(field: xr.DataArray) -> Array:
    """Return the years of the first dimension.

    Counting its rows would hide the years that were left out.
    """
    dim = field.dims[0]
    years = years_of(field[dim]) if dim in field.coords else None
    if years is None or not np.isfinite(years).all():
        raise RainDataError(
            f"reference_year needs a year or a date for every place along {dim!r}. Give a DataArray "
            f"with that coordinate, as from .assign_coords({{{dim!r}: range(1961, 2021)}})."
        )
    return years
