"""Storms that follow a known warming."""

import numpy as np
import pandas as pd
import scipy

from tests.helpers import dataset, days


def warming_rain(years, places, rise, rare_rise=None, span=2.0, seed=0, shared=0.0, by_shape=False):
    """The rain and its covariate. Levels rise by `rise` percent a unit, and the 100-year one by `rare_rise`.

    That comes of a wider spread of the large storms, or `by_shape` of a heavier tail. Each year, all the
    places have a common factor whose logarithm has the deviation `shared`.
    """
    rng, time = np.random.default_rng(seed), days(years, start=1951)
    x = pd.Series(span * np.linspace(0, 1, years) ** 2, np.unique(time.year))
    shift = (x - x.mean())[time.year].values[:, None]
    wet = scipy.stats.genpareto(0.1, scale=6)
    rain = wet.rvs((len(time), places), rng) * (rng.random((len(time), places)) < 0.3)
    large, *levels = wet.isf(1 / (np.array([1 / 3, 1, 100]) * 365.25 * 0.3))
    slopes = np.log1p(np.array([rise, rise if rare_rise is None else rare_rise]) / 100)
    if by_shape:
        line = np.polyfit(np.log(levels), slopes, 1)
        rain *= np.exp(np.polyval(line, np.log(np.maximum(rain, 9))) * shift)
    else:
        b, c = np.linalg.solve([[large, level - large] for level in levels], slopes * levels)
        rain = np.minimum(rain, large) * np.exp(b * shift) + np.maximum(rain - large, 0) * np.exp(
            c * shift
        )
    return dataset(rain * np.exp(shared * rng.normal(size=years))[time.year - 1951, None], time), x


def honesty(fit, truth):
    one = fit.sel(return_period=100)
    lower, upper = one["sensitivity_interval"].transpose("bound", ...)
    held, rejected = (
        ((lower < truth) & (truth < upper)).mean(),
        (one["sensitivity_pvalue"] < 0.05).mean(),
    )
    return one["sensitivity"].median().item(), held.item(), rejected.item()
