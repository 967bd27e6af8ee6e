"""The rain equation: days are wet with the chance f, and wet days are exponential with the mean μ.

Each quantity comes with its derivatives by f and by μ.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

CAUSES = ("frequency", "intensity")


class Quantity(NamedTuple):
    value: Array
    by_frequency: Array
    by_intensity: Array

    def trend(self, frequency_slope: Array, intensity_slope: Array) -> Array:
        """By (cause, ...)."""
        return np.stack([self.by_frequency * frequency_slope, self.by_intensity * intensity_slope])


def total(f: Array, mu: Array, days: float) -> Quantity:
    return Quantity(days * f * mu, days * mu, days * f)


def exceedance(f: Array, mu: Array, amount: Array) -> Quantity:
    """The chance of more than the amount on any day."""
    tail = np.exp(-amount / mu)
    return Quantity(np.where(f == 0, 0, f * tail), tail, f * amount / mu**2 * tail)


def return_level(f: Array, mu: Array, years: Array, days: Array | float, correct: bool) -> Quantity:
    """It is 0 where less than one day in so many years is wet."""
    alpha = 1.256 + 0.064 * np.log(years) if correct else 1.0
    wet_days = days * years * f
    log_wet_days = np.log(np.maximum(wet_days, 1))
    value = np.where(f == 0, 0, alpha * mu * log_wet_days)
    return Quantity(value, alpha * ratio(mu, f) * (wet_days > 1), alpha * log_wet_days)


def variance(f: Array, mu: Array) -> Quantity:
    """Of the rain of a day."""
    value = np.where(f == 0, 0, f * (2 - f) * mu**2)
    return Quantity(value, 2 * (1 - f) * mu**2, 2 * f * (2 - f) * mu)
