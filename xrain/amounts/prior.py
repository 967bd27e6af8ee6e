"""Weigh a sample's L-ratios against the shapes that the survey found around the world.

The ratios are taken as normal about their true values. As the survey's L-skewness suggests, γ1 is
lognormal and γ2 normal. The estimate is the mode of the product.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from xrain.amounts.families import Family
from xrain.amounts.shapes import LAST, on_table, place_of, ratio_table, ratios_at, shapes_at
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array

# Table 2 of the paper: (median, mean, standard deviation) of γ1 and of γ2. A part of the year gets
# the average of the twelve monthly columns, since each of those mixes the hemispheres' seasons.
_WHOLE_YEAR = {
    "gg": ((1.20, 1.50, 0.94), (0.52, 0.53, 0.22)),
    "burr": ((0.94, 0.96, 0.16), (0.21, 0.22, 0.11)),
}
_PART_OF_YEAR = {
    "gg": ((1.14, 1.48, 1.06), (0.59, 0.60, 0.29)),
    "burr": ((0.97, 1.01, 0.21), (0.21, 0.22, 0.13)),
}
_PLAUSIBLE = 13.8  # The 99.9% point of χ² with two degrees of freedom.
_QUADRATURE_NODES = 20_000
_MAX_STEPS = 100


class Prior(NamedTuple):
    start: Array  # The (u, v) of the centre, in the table of ratios.
    gamma2: float  # At the centre.
    log_gamma2_by_v: float
    precision: Array  # Of u, and of γ2.
    information: Array  # The inverse covariance of (τ2, τ3), for each wet day.


@cache
def survey_prior(family: Family, whole_year: bool, gamma2: float | None) -> Prior:
    median, mean, std = np.array((_WHOLE_YEAR if whole_year else _PART_OF_YEAR)[family.name]).T
    ranges = family.gamma1_range, family.gamma2_range
    log_step = np.diff(np.log(ranges)).ravel() / LAST
    precision = np.array([log_step[0] ** 2 / np.log1p((std[0] / mean[0]) ** 2), 1 / std[1] ** 2])
    covariance = _sampling_covariance(family, *median)
    if gamma2 is None:
        gamma2, information = mean[1], np.linalg.inv(covariance)
    else:  # The L-skewness then has nothing left to decide.
        precision[1], information = 1e15, np.diag([1 / covariance[0, 0], 0])
    start = np.array([place_of(median[0], ranges[0]), place_of(gamma2, ranges[1])])
    return Prior(start, float(gamma2), float(log_step[1]), precision, information)


def _sampling_covariance(family: Family, gamma1: Array, gamma2: Array) -> Array:
    """Return n × the covariance of a sample's (τ2, τ3), from the influence functions of its L-moments."""
    p = (np.arange(_QUADRATURE_NODES) + 0.5) / _QUADRATURE_NODES
    x = np.exp(family.log_quantile(p, gamma1, gamma2, False))
    legendre = np.stack([np.ones_like(p), 2 * p - 1, 6 * p * (p - 1) + 1])
    l1, l2, l3 = (legendre * x).mean(axis=1)
    i1, i2, i3 = np.cumsum(legendre * np.diff(x, prepend=0), axis=1)
    return np.cov([(i2 - l2 / l1 * i1) / l1, (i3 - l3 / l2 * i2) / l2])


def weigh(family: Family, prior: Prior, tau2: Array, tau3: Array, n: Array) -> tuple[Array, ...]:
    """Return γ1, γ2, and whether the sample could well have come from them."""
    tau2, tau3, size = (array.astype(float).ravel() for array in (tau2, tau3, n))
    u, v, misfit = modes = np.full((3, n.size), np.nan)
    _modes(ratio_table(family), prior, tau2, tau3, size, as_is(modes))
    return tuple(a.reshape(n.shape) for a in (*shapes_at(family, u, v), misfit < _PLAUSIBLE))


@kernel
def _cost(
    table: Array, prior: Prior, sample: tuple[float, ...], u: float, v: float
) -> tuple[float, ...]:
    """Return twice the negative log posterior, the sample's part of it, and a Gauss–Newton step."""
    tau2, tau3, n = sample
    t2, t2_u, t2_v, t3, t3_u, t3_v = ratios_at(table, u, v)
    a, b, c = n * prior.information[0, 0], n * prior.information[0, 1], n * prior.information[1, 1]
    pull2, pull3 = a * (tau2 - t2) + b * (tau3 - t3), b * (tau2 - t2) + c * (tau3 - t3)
    misfit = pull2 * (tau2 - t2) + pull3 * (tau3 - t3)
    gamma2 = prior.gamma2 * np.exp((v - prior.start[1]) * prior.log_gamma2_by_v)
    off_u, off_gamma2, by_v = (
        u - prior.start[0],
        gamma2 - prior.gamma2,
        gamma2 * prior.log_gamma2_by_v,
    )
    down_u = t2_u * pull2 + t3_u * pull3 - prior.precision[0] * off_u
    down_v = t2_v * pull2 + t3_v * pull3 - prior.precision[1] * off_gamma2 * by_v
    uu = a * t2_u**2 + 2 * b * t2_u * t3_u + c * t3_u**2 + prior.precision[0]
    vv = a * t2_v**2 + 2 * b * t2_v * t3_v + c * t3_v**2 + prior.precision[1] * by_v**2
    uv = a * t2_u * t2_v + b * (t2_u * t3_v + t2_v * t3_u) + c * t3_u * t3_v
    step_u = (vv * down_u - uv * down_v) / (uu * vv - uv**2)
    step_v = (uu * down_v - uv * down_u) / (uu * vv - uv**2)
    if (u == 0 and step_u < 0) or (u == LAST and step_u > 0):
        step_u, step_v = 0.0, down_v / vv
    elif (v == 0 and step_v < 0) or (v == LAST and step_v > 0):
        step_u, step_v = down_u / uu, 0.0
    cost = misfit + prior.precision[0] * off_u**2 + prior.precision[1] * off_gamma2**2
    return cost, misfit, step_u, step_v


@kernel
def _modes(table: Array, prior: Prior, tau2: Array, tau3: Array, n: Array, result: Array) -> None:
    for i in range(n.size):
        if not math.isfinite(tau2[i] + tau3[i]):
            continue
        sample, u, v, stride = (tau2[i], tau3[i], n[i]), prior.start[0], prior.start[1], 1.0
        cost, misfit, step_u, step_v = _cost(table, prior, sample, u, v)
        for _ in range(_MAX_STEPS):
            if stride * (abs(step_u) + abs(step_v)) < 1e-6:
                break
            next_u = on_table(u + stride * step_u)
            next_v = on_table(v + stride * step_v)
            trial = _cost(table, prior, sample, next_u, next_v)
            if trial[0] <= cost + 1e-10:
                (cost, misfit, step_u, step_v), u, v, stride = trial, next_u, next_v, 1.0
            else:
                stride /= 2
        result[0, i], result[1, i], result[2, i] = u, v, misfit
