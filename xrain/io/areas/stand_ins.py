"""The mean of gauges that open and close. See "The rain of an area" in docs/methods.md."""

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_ITERATIONS = 30


def relative_normals(rain: Array, prior_steps: float) -> Array:
    """Return each gauge's normal over the network's, from rain by (step, gauge).

    The rain is fitted as wetness of the step × normal of the gauge. So a gauge that ran only in wet
    years is compared with the others in those years.
    """
    is_present, rain = np.isfinite(rain).astype(float), np.nan_to_num(rain)
    of_step, of_gauge, normal = rain.sum(axis=1), rain.sum(axis=0), np.ones(rain.shape[1])
    prior = prior_steps * rain.sum() / max(is_present.sum(), 1)
    for _ in range(_ITERATIONS):
        wetness = np.nan_to_num(ratio(of_step, is_present @ normal))
        normal = np.nan_to_num(ratio(of_gauge + prior, wetness @ is_present + prior), nan=1)
    return np.asarray(normal)


def mean_of_gauges(rain: Array, weight: Array, points: Array, prior_steps: float) -> Array:
    """Return the weighted mean of rain by (step, gauge), or NaN where no gauge has a value.

    For an absent gauge, the nearest that is present stands in, times the ratio of their normals.
    """
    normal = relative_normals(rain, prior_steps)
    relative, mean = np.ascontiguousarray((rain / normal).T), np.zeros(len(rain))
    for gauge in range(len(weight)):
        filled = relative[gauge].copy()
        absent = np.flatnonzero(np.isnan(filled))
        for other in np.argsort(np.linalg.norm(points - points[gauge], axis=1), kind="stable"):
            if not absent.size:
                break
            filled[absent] = relative[other, absent]
            absent = absent[np.isnan(filled[absent])]
        mean += weight[gauge] * normal[gauge] * filled
    return np.asarray(mean / weight.sum())
