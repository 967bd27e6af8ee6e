"""The return level of the whole year, from fits by month or season, which lie along the last axis."""

import numpy as np

from xrain.amounts.families import Family
from xrain.amounts.origin import WetDays
from xrain.amounts.shapes import match_ratios
from xrain.core.results.status import Status
from xrain.core.types import Array

_EXPONENTIAL = (1 / 2, 1 / 3)  # Its L-ratios.
_MOST_UNFITTED = 0.1  # The share of the wet days that an exponential may stand in for.
_BRACKET_MM = (1e-6, 1e9)
_HALVINGS = 42


def whole_year_level(
    wet: WetDays, years: Array, at_origin: Array, wet_days: Array, *fits: Array
) -> Array:
    """Return the amount that the groups together pass once in so many years."""
    above = wet_days * (1 - np.nan_to_num(at_origin))  # The days a year above the origin.
    above, beta, gamma1, gamma2 = _complete(wet.family, *np.broadcast_arrays(above, *fits))
    low, high = np.log(_BRACKET_MM)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        chance = wet.family.probability(np.exp(middle)[..., None], beta, gamma1, gamma2)
        rate = np.where(above == 0, 0, above * chance).sum(axis=-1)
        low, high = (
            np.where(rate * years > 1, middle, low),
            np.where(rate * years > 1, high, middle),
        )
    excess = np.where(above.sum(axis=-1) * years > 1, np.exp(low), 0)
    level = np.where(wet_days.sum(axis=-1) * years > 1, wet.origin + excess, 0)
    return np.where(np.isnan(rate * years), np.nan, level)


def _complete(family: Family, *fits: Array) -> tuple[Array, ...]:
    """Return stand in for groups that have rain but no fit, since leaving them out would lower the level.

    A group outside the range gets the nearest shapes, and one with too few wet days an exponential.
    """
    wet_days, beta, gamma1, gamma2, mean, tau2, tau3, status = fits
    lacking = np.isnan(beta)
    sparse = lacking & (status != Status.OUTSIDE_RANGE) & (status != Status.OK)
    tau2 = np.where(sparse, _EXPONENTIAL[0], np.where(lacking, tau2, np.nan))
    shapes = match_ratios(family, tau2, np.where(sparse, _EXPONENTIAL[1], tau3), nearest=True)
    gamma1, gamma2 = np.where(lacking, shapes[0], gamma1), np.where(lacking, shapes[1], gamma2)
    beta = np.where(lacking, mean * np.exp(-family.log_mean(gamma1, gamma2)), beta)
    trusted = (wet_days * sparse).sum(axis=-1) <= _MOST_UNFITTED * wet_days.sum(axis=-1)
    return np.where(trusted[..., None], wet_days, np.nan), beta, gamma1, gamma2
