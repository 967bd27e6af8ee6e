"""The rain equation: days are wet with the chance f, and wet days are exponential with the mean μ.

Each quantity comes with its derivatives by f and by μ.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays

CAUSES = ("frequency", "intensity")
CLASSES = ("none", *(f"{way}_by_{cause}" for way in ("rising", "falling") for cause in CAUSES))

# The authors' line, none, or the a and b of α = a + b ln T.
Correction = bool | tuple[float, float]


class Quantity(NamedTuple):
    value: Array
    by_frequency: Array
    by_intensity: Array

    def trend(self, frequency_slope: Array, intensity_slope: Array) -> Array:
        """Return the trend by (cause, ...)."""
        return np.stack([self.by_frequency * frequency_slope, self.by_intensity * intensity_slope])


def total(f: Array, mu: Array, days: Array | float) -> Quantity:
    return Quantity(days * f * mu, days * mu, days * f)


def exceedance(f: Array, mu: Array, amount: Array) -> Quantity:
    """Return the chance of more than the amount on any day."""
    tail = np.exp(-amount / mu)
    return Quantity(np.where(f == 0, 0, f * tail), tail, f * amount / mu**2 * tail)


def alpha(correct: Correction, years: Array) -> Array:
    """Return the factor of the correction. It is NaN where a line of one's own has fallen to zero."""
    a, b = ((1.256, 0.064) if correct else (1, 0)) if isinstance(correct, bool) else correct
    factor = a + b * np.log(years)
    return np.where(factor > 0, factor, np.nan)


def return_level(
    f: Array, mu: Array, years: Array, days: Array | float, correct: Correction
) -> Quantity:
    """Return the level of the rain equation. It is 0 where less than one day in so many years is wet."""
    factor = alpha(correct, years)
    wet_days = days * years * f
    log_wet_days = np.log(np.maximum(wet_days, 1))
    value = np.where(f == 0, 0, factor * mu * log_wet_days)
    return Quantity(value, factor * ratio(mu, f) * (wet_days > 1), factor * log_wet_days)


def variance(f: Array, mu: Array) -> Quantity:
    """Return the variance of the rain of a day."""
    value = np.where(f == 0, 0, f * (2 - f) * mu**2)
    return Quantity(value, 2 * (1 - f) * mu**2, 2 * f * (2 - f) * mu)


def trend_class(parts: Array) -> Array:
    """Return the number in `CLASSES`, from the parts of a trend by (cause, ...)."""
    whole = parts.sum(axis=0)
    by_intensity = np.abs(parts[1]) > np.abs(parts[0])
    return np.asarray((np.abs(whole) > 0) * (1 + 2 * (whole < 0) + by_intensity), np.int8)


def estimates(
    f: Array, mu: Array, days: Array, amounts: Array, periods: Array, correct: Correction
) -> Arrays:
    """Return all that the equation says of each cell."""
    return {
        "wet_freq": f,
        "intensity": mu,
        "total": np.where(f == 0, 0, total(f, mu, days).value),
        "exceedance": exceedance(f, mu, amounts[:, None]).value,
        "return_level": return_level(f, mu, periods[:, None], days, correct).value,
        "return_level_uncorrected": return_level(f, mu, periods[:, None], days, False).value,
        "variance": variance(f, mu).value,
        "days_per_year": days,
    }
