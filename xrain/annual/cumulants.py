"""How far a resample of the years moves a level, without convolving it anew.

The first four cumulants of a resample follow from how often it draws each year, by one matrix product.
A formula turns them into levels. It need not be exact, since only its moves are used.
"""

from typing import NamedTuple

import numpy as np

from xrain.annual.dependence import Dependence
from xrain.core.stats.moments import Moments, moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_LEAST_SKEW = 1e-3
_DRY_SCORE = -2.3  # Of the 100-year dry year, near which `dry_side` is exact.


class Shape(NamedTuple):
    """Of a sum of windows."""

    mean: Array
    std: Array
    skew: Array
    kurtosis: Array  # Beyond that of a normal distribution.

    def dependent(self, variance_ratio: Array, factor_skew: float) -> "Shape":
        """The cumulant of order k grows by the ratio to the k − 1, exactly so if all windows go together.

        The variance that the factor adds has the factor's own skewness, too.
        """
        root = np.sqrt(variance_ratio)
        skew = self.skew * root
        rest = (self.kurtosis - 1.5 * self.skew**2) * variance_ratio
        skew += 6 * factor_skew * np.maximum(1 - 1 / variance_ratio, 0) ** 1.5
        return Shape(self.mean, self.std * root, skew, 1.5 * skew**2 + rest)

    def levels(self, scores: Array) -> Array:
        """By (score, ...), at normal scores.

        A gamma distribution by Wilson and Hilferty, and Cornish and Fisher's term for the other kurtosis.
        """
        g, rest = self.skew / 6, (self.kurtosis - 1.5 * self.skew**2) / 24
        # In powers of the score.
        cubic = [
            g * (g**2 - 1 - g**4 / 3),
            (1 - g**2) ** 2 - 3 * rest,
            g * (1 - g**2),
            g**2 / 3 + rest,
        ]
        terms = self.std * np.stack(cubic)
        terms[0] += self.mean
        powers = np.vander(scores, 4, increasing=True)
        return np.asarray(powers @ terms.swapaxes(0, 1)).swapaxes(0, 1)

    def density(self, amounts: Array) -> Array:
        """By the gamma distribution alone, up to a constant."""
        g = np.where(abs(self.skew) < _LEAST_SKEW, _LEAST_SKEW, self.skew) / 6
        root = np.cbrt(np.maximum(1 + (amounts - self.mean) * (3 * g / self.std), 1e-9))
        return np.asarray(np.exp(-0.5 * ((root - 1) / g + g) ** 2) / (root**2 * self.std))


class Resampled(NamedTuple):
    """By (cell, resample)."""

    independent: Shape
    dependence: Dependence
    windows: Moments  # By (window, cell, resample), without extremes.


def resample(values: Array, times: Array) -> Resampled:
    """From values by (year, window, cell), and how often each year is drawn, by (year, resample)."""
    centre = moments(values).mean
    known, off = np.isfinite(values), np.nan_to_num(values - centre)
    whole = np.asarray(known.all(axis=1, keepdims=True))
    total = np.where(whole, off, 0).sum(axis=1, keepdims=True)

    def means(powers: list[Array], among: Array) -> list[Array]:
        if among.all():
            return [_drawn(power, times / len(times)) for power in powers]
        counts = _drawn(among.astype(float), times)
        return [ratio(_drawn(power * among, times), counts) for power in powers]

    square = off * off
    m1, m2, m3, m4 = means([off, square, square * off, square * square], known)
    shift = m1 * m1
    second = np.maximum(m2 - shift, 0)
    third = m3 - m1 * (3 * second + shift)
    fourth = m4 - 4 * m1 * third - shift * (6 * second + shift) - 3 * second * second
    variance, parts = second.sum(axis=0), second
    if not whole.all():
        a, b = means([off, square], whole)
        parts = np.maximum(b - a * a, 0)
    t1, t2 = means([total, total * total], whole)
    spread, n, none = parts.sum(axis=0), whole.sum(axis=0).T, np.empty(0)
    null_variance = (
        2 * (1 - (parts * parts).sum(axis=0) / spread**2) / np.where(n > 2, n - 1, np.nan)
    )
    shape = Shape(
        centre.sum(axis=0)[:, None] + m1.sum(axis=0),
        np.sqrt(variance),
        ratio(third.sum(axis=0), variance**1.5),
        ratio(fourth.sum(axis=0), variance**2),
    )
    return Resampled(
        shape,
        Dependence(ratio(np.maximum(t2 - t1 * t1, 0)[0], spread), null_variance, none),
        Moments(known.sum(axis=0)[..., None], none, second, none, none),
    )


def dry_side(values: Array, times: Array, std: Array) -> Shape:
    """The gamma distribution with the same saddle point in the dry tail of a sum of that `std`.

    The plain cumulants follow the wettest months, which have no say in how dry a year can get.
    """
    known, least = np.isfinite(values), np.fmin.reduce(values)
    off, tilt = np.nan_to_num(values - least), _DRY_SCORE / std
    powers = [np.exp(tilt * off) * known]
    for _ in range(3):
        powers.append(powers[-1] * off)
    m0, *others = (_drawn(power, times) for power in powers)
    m1, m2, m3 = (np.divide(m, m0, out=m) for m in others)
    m0 /= len(times) if known.all() else _drawn(known.astype(float), times)
    m2 -= m1 * m1
    m3 -= m1 * (3 * m2 + m1 * m1)
    k0, k2, k3, tilt = np.log(m0.prod(axis=0)), m2.sum(0), m3.sum(0), tilt[:, None]
    # The tilt shrinks a gamma distribution's scale by this share, and leaves its shape.
    shrunk = np.clip(-tilt * k3 / (2 * k2), 1e-3, 0.8)
    shape, scale = k2 * (tilt / shrunk) ** 2, -shrunk / (tilt * (1 - shrunk))
    start = (k0 - shape * np.log(1 - shrunk)) / tilt + least.sum(axis=0)[:, None]
    return Shape(start + shape * scale, scale * np.sqrt(shape), 2 / np.sqrt(shape), 6 / shape)


def _drawn(values: Array, times: Array) -> Array:
    """Sums over the drawn years, by (window, cell, resample).

    One small product for each cell, since a large one would start threads beside those of dask.
    """
    return np.asarray(np.ascontiguousarray(values.T) @ times).swapaxes(0, 1)
