"""How far a resample of the years moves a level, without convolving it anew.

The first four cumulants of a resample follow from how often it draws each year, by one matrix product.
A formula turns them into levels. It need not be exact, since only its moves are used. See "Annual
intervals" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.dependence import Dependence
from xrain.core.stats.moments import Moments, moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_LEAST_SKEW = 1e-3
_DRY_SCORE = -2.3  # Of the 100-year dry year, near which `dry_tail` is exact.
_GAMMA_KURTOSIS = 1.5  # Times the square of its skewness.


class Shape(NamedTuple):
    """The moments of a sum of windows, by (cell, resample)."""

    mean: Array
    std: Array
    skew: Array
    kurtosis: Array  # Beyond that of a normal distribution.

    @property
    def kurtosis_beyond_gamma(self) -> Array:
        return np.asarray(self.kurtosis - _GAMMA_KURTOSIS * self.skew**2)

    def as_gamma(self) -> "Shape":
        return self._replace(kurtosis=_GAMMA_KURTOSIS * self.skew**2)

    def of_record(self) -> "Shape":
        """Return the first resample alone, which is the record itself."""
        return Shape(*(part[:, :1] for part in self))

    def dependent(self, variance_ratio: Array, factor_skew: float) -> "Shape":
        """Return the shape if the windows go together with this variance ratio.

        The cumulant of order k grows by the ratio to the k − 1, exactly so if all windows are in
        step. The variance that the factor adds has the factor's own skewness, too.
        """
        widening = np.sqrt(variance_ratio)
        share_of_factor = np.maximum(1 - 1 / variance_ratio, 0)
        skew = self.skew * widening + 6 * factor_skew * share_of_factor**1.5
        kurtosis = _GAMMA_KURTOSIS * skew**2 + self.kurtosis_beyond_gamma * variance_ratio
        return Shape(self.mean, self.std * widening, skew, kurtosis)

    def levels(self, scores: Array) -> Array:
        """Return the totals at normal scores z, by (score, cell, resample).

        With g = skew/6, a gamma distribution has ((1 − g² + gz)³ − 1)/(3g) standard deviations by
        Wilson and Hilferty. Cornish and Fisher add k (z³ − 3z) for the further kurtosis 24k. The sum
        is written in powers of z, so that one matrix product gives all scores.
        """
        g, k = self.skew / 6, self.kurtosis_beyond_gamma / 24
        constant = g * (g**2 - 1 - g**4 / 3)
        linear = (1 - g**2) ** 2 - 3 * k
        quadratic = g * (1 - g**2)
        cubic = g**2 / 3 + k
        coefficients = self.std * np.stack([constant, linear, quadratic, cubic])
        coefficients[0] += self.mean
        powers = np.vander(scores, 4, increasing=True)
        return np.asarray(powers @ coefficients.swapaxes(0, 1)).swapaxes(0, 1)

    def density(self, amounts: Array) -> Array:
        """Return the density of Wilson and Hilferty's gamma distribution, up to a constant."""
        g = np.where(abs(self.skew) < _LEAST_SKEW, _LEAST_SKEW, self.skew) / 6
        cube_root = np.cbrt(np.maximum(1 + (amounts - self.mean) * (3 * g / self.std), 1e-9))
        score = (cube_root - 1) / g + g
        return np.asarray(np.exp(-0.5 * score**2) / (cube_root**2 * self.std))


class Resampled(NamedTuple):
    """The statistics of resamples, by (cell, resample)."""

    independent: Shape  # Of the sum, if the windows were independent.
    dependence: Dependence  # Without the third moment of its null.
    windows: Moments  # By (window, cell, resample), with only `n` and `variance`.


def resample(values: Array, times_drawn: Array) -> Resampled:
    """Return the statistics of values by (year, window, cell), drawn so often by (year, resample)."""
    centre = moments(values).mean
    is_known, anomaly = np.isfinite(values), np.nan_to_num(values - centre)
    square = anomaly * anomaly
    powers = [anomaly, square, square * anomaly, square * square]
    m1, m2, m3, m4 = _means(powers, is_known, times_drawn)
    m1_squared = m1 * m1
    second = np.maximum(m2 - m1_squared, 0)  # These are the cumulants of each window.
    third = m3 - m1 * (3 * second + m1_squared)
    fourth = m4 - 4 * m1 * third - m1_squared * (6 * second + m1_squared) - 3 * second * second
    variance = second.sum(axis=0)
    independent = Shape(
        centre.sum(axis=0)[:, None] + m1.sum(axis=0),
        np.sqrt(variance),
        ratio(third.sum(axis=0), variance**1.5),
        ratio(fourth.sum(axis=0), variance**2),
    )

    # The variance ratio is that of the complete years.
    is_complete, of_windows = np.asarray(is_known.all(axis=1, keepdims=True)), second
    if not is_complete.all():
        mean, mean_square = _means([anomaly, square], is_complete, times_drawn)
        of_windows = np.maximum(mean_square - mean * mean, 0)
    total = np.where(is_complete, anomaly, 0).sum(axis=1, keepdims=True)
    mean, mean_square = _means([total, total * total], is_complete, times_drawn)
    of_totals, if_independent = np.maximum(mean_square - mean * mean, 0)[0], of_windows.sum(axis=0)
    concentration = (of_windows * of_windows).sum(axis=0) / if_independent**2
    n_years, unused = is_complete.sum(axis=0).T, np.empty(0)
    null_variance = 2 * (1 - concentration) / np.where(n_years > 2, n_years - 1, np.nan)
    return Resampled(
        independent,
        Dependence(ratio(of_totals, if_independent), null_variance, unused),
        Moments(is_known.sum(axis=0)[..., None], unused, second, unused, unused),
    )


def dry_tail(values: Array, times_drawn: Array, std: Array) -> Shape:
    """Return the shifted gamma distribution with the same saddle point in the sum's dry tail.

    The plain cumulants follow the wettest months, which have no say in how dry a year can get. So
    the years are tilted by exp(θx), with θ = −2.3/`std`. The gamma then matches the cumulant
    generating function K of the sum, and K″ and K‴, at θ.
    """
    is_known, least = np.isfinite(values), np.fmin.reduce(values)
    above, tilt = np.nan_to_num(values - least), _DRY_SCORE / std
    powers = [np.exp(tilt * above) * is_known]
    for _ in range(3):
        powers.append(powers[-1] * above)
    weight, *sums = (_drawn_sums(power, times_drawn) for power in powers)
    m1, m2, m3 = (np.divide(total, weight, out=total) for total in sums)  # The tilted moments.
    n_drawn = len(values) if is_known.all() else _drawn_sums(is_known.astype(float), times_drawn)
    second = m2 - m1 * m1
    third = m3 - m1 * (3 * second + m1 * m1)
    k0, k2, k3 = np.log((weight / n_drawn).prod(axis=0)), second.sum(axis=0), third.sum(axis=0)

    # The tilt takes this share off a gamma distribution's scale, and leaves its shape.
    tilt = tilt[:, None]
    lost_share = np.clip(-tilt * k3 / (2 * k2), 1e-3, 0.8)
    shape, scale = k2 * (tilt / lost_share) ** 2, -lost_share / (tilt * (1 - lost_share))
    origin = (k0 - shape * np.log(1 - lost_share)) / tilt + least.sum(axis=0)[:, None]
    return Shape(origin + shape * scale, scale * np.sqrt(shape), 2 / np.sqrt(shape), 6 / shape)


def _means(terms: list[Array], among: Array, times_drawn: Array) -> list[Array]:
    """Return the mean of each term over the drawn years that `among` marks."""
    if among.all():
        return [_drawn_sums(term, times_drawn / len(times_drawn)) for term in terms]
    counts = _drawn_sums(among.astype(float), times_drawn)
    return [ratio(_drawn_sums(term * among, times_drawn), counts) for term in terms]


def _drawn_sums(values: Array, times_drawn: Array) -> Array:
    """Return the sums over the drawn years, by (window, cell, resample).

    It is one small product for each cell, since a large one would start threads beside dask's.
    """
    return np.asarray(np.ascontiguousarray(values.T) @ times_drawn).swapaxes(0, 1)
