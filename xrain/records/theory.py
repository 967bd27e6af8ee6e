"""The exact results of Majumdar and others, which `xrain.record_theory` makes public."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.records.formulas import classical_counts
from xrain.records.kernels import mixture_moments

_MAX_N = 1_000_000
_MAX_COUNT = 400  # More records than this have a chance below the smallest float.
_MAX_SIMULATED = 10**9


def rate(n: ArrayLike, q: ArrayLike) -> Array:
    """The chance that the nth value of a series is a record: (1 − qⁿ)/n."""
    n = _lengths(n)
    return np.asarray(-np.expm1(scipy.special.xlogy(n, _chances(q))) / n + 0.0)


def mean(n: ArrayLike, q: ArrayLike) -> Array:
    """The mean number of records among n values."""
    return _moments(n, q)[0]


def variance(n: ArrayLike, q: ArrayLike) -> Array:
    """The variance of the number of records among n values."""
    return _moments(n, q)[1]


def fano(n: ArrayLike, q: ArrayLike) -> Array:
    """The Fano factor of the number of records among n values: its variance over its mean.

    At q = 1 nothing is ever wet, and this gives the limit, 1.
    """
    first, second = _moments(n, q)
    return np.where(first == 0, 1, ratio(second, first))


def correlation(m: ArrayLike, n: ArrayLike, q: ArrayLike) -> Array:
    """The covariance of a record at the mth value and a record at the nth.

    It is zero between different values if none is ever dry. Dry values make it negative.
    """
    m, n, q = _lengths(m), _lengths(n), _chances(q)
    first, last = np.minimum(m, n), np.maximum(m, n)
    at_last = rate(last, q)
    apart = q**first / first * (at_last - rate(np.maximum(last - first, 1), q))
    return np.asarray(np.where(m == n, at_last * (1 - at_last), apart))


def distribution(n: int, q: float) -> Array:
    """The exact chances of 0, 1, … n records among n values, for single numbers n and q."""
    n, q = checks.integer("n", n, 0, _MAX_N), checks.number("q", q, 0, 1)
    most = min(n, _MAX_COUNT)
    n_wet = scipy.stats.binom.pmf(np.arange(n + 1), n, 1 - q)
    mixed = sum(
        chance * given for chance, given in zip(n_wet, classical_counts(most), strict=False)
    )
    return np.pad(mixed, (0, n - most))


def poisson(count: ArrayLike, n: ArrayLike, q: ArrayLike) -> Array:
    """The paper's approximation to the chance of `count` records in a very long series.

    It takes count − 1 as Poisson with the mean ln(pn), where p = 1 − q. It is rough at any real n,
    so prefer `distribution`. It is NaN unless pn > 1.
    """
    return np.asarray(scipy.stats.poisson.pmf(np.asarray(count) - 1, _log_wet(n, q)))


def rate_function(x: ArrayLike) -> Array:
    """Φ(x) = 1 − x + x ln x, which says how unlikely x times the usual number of records is.

    See `large_deviation`.
    """
    return np.asarray(scipy.special.kl_div(x, 1))


def large_deviation(count: ArrayLike, n: ArrayLike, q: ArrayLike) -> Array:
    """The order of magnitude of the chance of `count` records, far from the usual number.

    It is exp(−L Φ(count/L)), where L = ln(pn), p = 1 − q and Φ is `rate_function`. These values do
    not sum to 1.
    """
    size = _log_wet(n, q)
    return np.asarray(np.exp(-size * rate_function(np.asarray(count) / size)))


def scaled_mean(t: ArrayLike) -> Array:
    """The mean number of records in a long series in which wet values are rare.

    In that limit it depends only on t = (1 − q) n, the expected number of wet values.
    """
    t = _times(t)
    k = np.arange(1, 20)
    series = -((-np.minimum(t, 1)[..., None]) ** k / (k * scipy.special.factorial(k))).sum(axis=-1)
    large = np.maximum(t, 1)
    return np.asarray(
        np.where(t < 1, series, np.log(large) + np.euler_gamma + scipy.special.exp1(large))
    )


def scaled_variance(t: ArrayLike) -> Array:
    """The variance of the number of records, for rare wet values of which t are expected."""
    t = _times(t)[..., None]
    nodes, weights = scipy.special.roots_sh_legendre(100)
    z = np.minimum(t, 45) * nodes
    overlap = scaled_mean(t) - scaled_mean(z) - scaled_mean(t - z)
    return np.asarray(scaled_mean(t[..., 0]) + 2 * (np.exp(-z) * overlap) @ (weights / nodes))


def scaled_fano(t: ArrayLike) -> Array:
    """The Fano factor, for rare wet values of which t are expected. It is least at t = 4.36."""
    return np.where(_times(t) == 0, 1, ratio(scaled_variance(t), scaled_mean(t)))


def simulate(n: int, q: float, *, series: int = 1000, seed: int = 0) -> Array:
    """Simulate `series` series of n values, and say which values are records.

    n and q are single numbers. The answer is true or false, by (series, value).
    """
    checks.integer("n", n, 1, _MAX_N)
    checks.integer("series", series, 1, _MAX_SIMULATED // n)
    q = checks.number("q", q, 0, 1)
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    records, peak = np.empty((n, series), bool), np.full(series, q)
    for step in range(n):
        value = rng.random(series)  # Only its rank matters, and it is dry below q.
        records[step], peak = value > peak, np.maximum(peak, value)
    return records.T


def _moments(n: ArrayLike, q: ArrayLike) -> tuple[Array, Array]:
    n, q = np.broadcast_arrays(_lengths(n), _chances(q))
    distinct, column = np.unique(q, return_inverse=True)
    p = 1 - distinct[None]
    first, second = mixture_moments(p, np.ones_like(p), int(n.max(initial=1)))
    at = n - 1, column.reshape(q.shape)
    return np.asarray(first[at]), np.asarray(second[at])


def _log_wet(n: ArrayLike, q: ArrayLike) -> Array:
    wet = _lengths(n) * (1 - _chances(q))
    return np.asarray(np.log(np.where(wet > 1, wet, np.nan)))


def _lengths(n: ArrayLike) -> Array:
    n = np.asarray(n, float)
    if not ((n >= 1) & (n <= _MAX_N) & (n == np.floor(n))).all():
        raise RainDataError(f"The number of values must be whole, from 1 to {_MAX_N:,}.")
    return n.astype(int)


def _chances(q: ArrayLike) -> Array:
    q = np.asarray(q, float)
    if ((q < 0) | (q > 1)).any():
        raise RainDataError("q is the chance of a dry value, and must be from 0 to 1.")
    return q


def _times(t: ArrayLike) -> Array:
    t = np.asarray(t, float)
    if (t < 0).any():
        raise RainDataError("t is the expected number of wet values, and must be 0 or more.")
    return t
