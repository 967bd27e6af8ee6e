"""Slopes of yearly series by (year, ...), against `x`: by default the year itself, so that gaps stay gaps.

Pooled members lie end to end, and share one line.
"""

import numpy as np
import scipy

from xrain.core.engine.compiled import kernel
from xrain.core.stats.moments import line, moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays
from xrain.trends.selection import select

MAX_SEN_YEARS = 3000  # The pairs of one series then take 36 MB.
_TIE = 1e-10  # Values that differ by less than this share differ by rounding alone.
_Z_95 = 1.959964
_MAX_CORRELATION = 0.9


def least_squares(
    values: Array,
    serial: bool = False,
    n_members: int = 1,
    x: Array | None = None,
    confidence: float = 0.9,
) -> Arrays:
    """Return the mean, the slope, its standard error, its t interval and its two-sided p-value."""
    x = _years(values, n_members) if x is None else x
    fit = line(x, values)
    slope = fit.slope
    effective = fit.n / _inflation(x, values, n_members) if serial else fit.n
    degrees_of_freedom = np.where(fit.n > 2, np.maximum(effective - 2, 1), np.nan)
    unexplained = np.maximum(fit.y_variance - slope * fit.covariance, 0)
    stderr = np.sqrt(ratio(unexplained, degrees_of_freedom * fit.x_variance))
    with np.errstate(divide="ignore"):
        t = np.abs(slope) / np.where(slope == 0, 1, stderr)
    pvalue = 2 * scipy.special.stdtr(degrees_of_freedom, -t)
    margin = scipy.special.stdtrit(degrees_of_freedom, (1 + confidence) / 2) * stderr
    interval = np.stack([slope - margin, slope + margin])
    return {
        "mean": fit.y_mean,
        "slope": slope,
        "slope_interval": interval,
        "stderr": stderr,
        "pvalue": pvalue,
    }


def theil_sen(
    values: Array,
    serial: bool = False,
    n_members: int = 1,
    x: Array | None = None,
    confidence: float = 0.9,
) -> Arrays:
    """Return the median slope of all pairs of years, and the Mann–Kendall test corrected for ties.

    The standard error is that of a normal estimate with the width of Sen's 95% interval. Pooled
    members give the pairs within each, and their scores add up, as in the seasonal Kendall test.
    """
    n, mean = moments(values)[:2]
    x = _years(values, n_members) if x is None else x
    inflation = _inflation(x, values, n_members) if serial else np.ones(n.shape)
    along, series = (
        np.broadcast_to(v, values.shape).reshape(len(values), n.size).T for v in (x, values)
    )
    z_quantile = scipy.special.ndtri((1 + confidence) / 2)
    result = _sen(
        along.astype(float), series, len(values) // n_members, inflation.ravel(), z_quantile
    )
    slope, stderr, score, variance, lower, upper = result.reshape(6, *n.shape)
    z = np.abs(score) / np.sqrt(np.where(score == 0, 1, variance))
    return {
        "mean": mean,
        "slope": slope,
        "slope_interval": np.stack([lower, upper]),
        "stderr": stderr,
        "pvalue": 2 * scipy.special.ndtr(-z),
        "score": score,
        "score_variance": variance,
    }


def _years(values: Array, n_members: int) -> Array:
    year = np.arange(len(values)) % (len(values) // n_members)
    return year.reshape(-1, *[1] * (values.ndim - 1))


def _inflation(x: Array, values: Array, n_members: int) -> Array:
    """Return by how much a first-order autoregression about the line raises the variance of a slope."""
    year = _years(values, n_members)
    fit = line(x, values)
    residuals = values - fit.at(x)
    lagged = line(residuals[:-1], np.where(year[1:] > 0, residuals[1:], np.nan))
    r = ratio(lagged.covariance, np.sqrt(lagged.x_variance * lagged.y_variance))
    r = np.where(fit.y_variance > 0, r, 0)
    unbiased = ratio(fit.n * r + 2, np.maximum(fit.n - 4, 0))  # Taking a line out lowers r.
    r = np.clip(np.nan_to_num(unbiased), 0, _MAX_CORRELATION)
    return np.asarray((1 + r) / (1 - r))


@kernel
def _sen(along: Array, series: Array, n_years: int, inflation: Array, z: float) -> Array:
    """Return by series: the slope, its error, Kendall's S, its variance, and Sen's interval for `z`."""
    n_series, n_rows = series.shape
    result = np.full((6, n_series), np.nan)
    x, y, room = np.empty(n_years), np.empty(n_years), np.empty(n_rows * (n_years - 1) // 2)
    for row in range(n_series):
        n_pairs, score, variance = 0, 0, 0.0
        for first in range(0, n_rows, n_years):
            n = 0
            for year in range(n_years):
                x[n], y[n] = along[row, first + year], series[row, first + year]
                n += np.isfinite(y[n])
            own_pairs, own_score, own_variance = _pairs(x[:n], y[:n], room[n_pairs:])
            n_pairs += own_pairs
            score, variance = score + own_score, variance + own_variance
        if n_pairs == 0:
            continue
        slopes = room[:n_pairs]
        variance *= inflation[row]
        middle, spread = slopes.size // 2, np.sqrt(variance)
        upper = select(slopes, middle)
        lower = upper if slopes.size % 2 else slopes[:middle].max()
        low, high = _sen_interval(slopes, _Z_95 * spread)
        result[0, row], result[1, row] = (lower + upper) / 2, (high - low) / (2 * _Z_95)
        result[4, row], result[5, row] = _sen_interval(slopes, z * spread)
        result[2, row], result[3, row] = score, variance
    return result


@kernel
def _sen_interval(slopes: Array, n_between: float) -> tuple[float, float]:
    """Return the ends with so many slopes between them. The slopes must be split at their median."""
    count, middle = slopes.size, slopes.size // 2
    low_rank = max(round((count - n_between) / 2) - 1, 0)
    high_rank = min(round((count + n_between) / 2), count - 1)
    low = select(slopes[:middle], low_rank) if low_rank < middle else slopes[middle:].min()
    return low, select(slopes[middle:], high_rank - middle)


@kernel
def _pairs(x: Array, y: Array, slopes: Array) -> tuple[int, int, float]:
    """Fill in the slopes of the pairs that differ in x. Returns their number, S and its variance."""
    n, done, score, ties = x.size, 0, 0, 0
    for i in range(n):
        out, later_x, later_y = slopes[done:], x[i + 1 :], y[i + 1 :]
        x0, y0, margin, tied, level = x[i], y[i], _TIE * abs(y[i]), 0, 0
        for j in range(later_y.size):
            change, run = later_y[j] - y0, later_x[j] - x0
            out[j] = change / run if abs(change) > margin else 0.0
            score += (out[j] > 0) * (run != 0) - (out[j] < 0) * (run != 0)
            tied += abs(change) <= margin
            level += run == 0
        if level:
            kept = 0
            for j in range(later_y.size):
                out[kept] = out[j]
                kept += later_x[j] != x0
        ties += 6 * tied * (tied + 2)  # Over a group of t, this sums to t (t − 1) (2t + 5).
        done += later_y.size - level
    return done, score, (n * (n - 1) * (2 * n + 5) - ties) / 18
