"""Parts of a record that are unlike the rest. See "Doubts" in docs/methods.md.

Each test returns a span by (2, cell): the first and the last year in which the fault was seen,
counted from 0, or else -1. `digests` are those of `month_digest`, by (year, month, cell).
"""

import math

import numpy as np
import scipy

from xrain.core.inputs.history import CODES, History
from xrain.core.stats import month_digest
from xrain.core.stats.month_digest import (
    ALL_WET,
    FLAT,
    HAS_DRIZZLE,
    LOG_STEP,
    SIZE_BITS,
    Climatology,
    has_size,
)
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_FEWEST_YEARS = 8

_RAINY_SHARE = 1 / 3  # Of the rainiest month's usual maximum, for a month to bring rain.
_FEWEST_RAINY_MONTHS = 3
_LEAST_FACTOR = 6  # Tenfold, less the scatter of a year.
_LEAST_FACTOR_OF_EVERY_MONTH = 2  # Other units spare no month, but a drought does.
_DEVIATIONS = 7
_MOST_SCATTER = (
    0.5  # Where one year differs so much from the next, as in a desert, none stands out.
)
_MOST_OF_A_YEAR = 9  # Months.

_RARELY_RAINLESS, _ALWAYS_WET_MONTHS = 0.02, 7

_NEARLY_ALWAYS = 0.9
_FEWEST_ORDINARY_MONTHS = 3
_SMOOTHED_FACTOR = 2  # A mean over years has under half the usual maximum.


def missing_codes(history: History) -> Array:
    """Return the years with a code such as 99.9, where real storms near that size are much rarer."""
    coded = history.coded()
    n_months: Array = np.zeros(history.n_near.shape, int)
    np.add.at(n_months, (coded.code, coded.cell), coded.n_months)
    is_code = (n_months > 2 * history.n_near) & (n_months >= np.array([*CODES.values()])[:, None])
    counts = is_code[coded.code, coded.cell]
    return _span(coded.year[counts], coded.cell[counts], n_months.shape[1])


def scale_change(digests: Array, usual: Climatology) -> Array:
    """Return the years whose amounts are far from the usual, as if their units were others.

    A year is judged by its well-observed months among those that bring the place's rain.
    """
    n_cells, far = digests.shape[2], math.log(_LEAST_FACTOR)
    usual_size = ratio(usual.sum_of_sizes, usual.n_sized)
    wet_share = ratio(usual.n_sized, usual.n_sized + usual.n_rainless)
    usual_maximum = np.nan_to_num(wet_share * np.exp(LOG_STEP * usual_size))
    is_rainy = usual_maximum > _RAINY_SHARE * usual_maximum.max(axis=0)
    n_rainy = is_rainy.sum(axis=0)
    needed = np.maximum(np.minimum(_FEWEST_RAINY_MONTHS, digests.shape[1]), n_rainy / 3)
    total, n_months = month_digest.yearly_anomalies(digests, usual_size, is_rainy)
    n_months[n_months < needed] = np.nan
    log_scale = np.float32(LOG_STEP) * total / n_months

    cells = np.flatnonzero(np.fmax.reduce(log_scale) - np.fmin.reduce(log_scale) > far)
    cells = cells[np.isfinite(np.diff(log_scale[:, cells], axis=0)).sum(axis=0) >= _FEWEST_YEARS]
    if not cells.size:
        return np.full((2, n_cells), -1)
    centre = _lower_median(log_scale[:, cells])
    departure = log_scale[:, cells] - centre
    scatter = _lower_median(abs(np.diff(departure, axis=0)))
    limit = np.where(scatter > _MOST_SCATTER, np.inf, np.maximum(far, _DEVIATIONS * scatter))
    side = np.where(abs(departure) > limit, np.sign(departure), 0)

    # A storm outside the rainy months is set against the mean of those.
    months, rainy = digests[..., cells], is_rainy[:, cells]
    of_rainy = np.where(rainy, usual_size[:, cells], 0)
    yardstick = np.where(rainy, of_rainy, of_rainy.sum(axis=0) / rainy.sum(axis=0))
    by_month = LOG_STEP * ((months & SIZE_BITS) - yardstick) - centre
    is_spared = has_size(months) & (by_month > -math.log(_LEAST_FACTOR_OF_EVERY_MONTH))
    side[(side < 0) & is_spared.any(axis=1)] = 0

    # One odd season may be weather, so it takes as many in a row as make up most of a year.
    n_seasons = math.ceil(_MOST_OF_A_YEAR / digests.shape[1])
    in_a_row = scipy.ndimage.convolve1d(side, np.ones(n_seasons), 0, mode="constant")
    year, which = np.nonzero(side * (abs(in_a_row) == n_seasons).any(axis=0))
    return _span(year, cells[which], n_cells)


def filled_gaps(digests: Array, usual: Climatology) -> Array:
    """Return the years with months that are too smooth for rain, where others have dry days.

    The last value carried on, or a straight line, gives a flat month. The mean of each calendar
    day gives months with rain on every day, but without a storm.
    """
    cells = np.flatnonzero(usual.n_all_wet.any(axis=0))
    months = digests[..., cells]
    size, is_flat = months & SIZE_BITS, months >= FLAT
    has_dry_day = has_size(months) & (months < HAS_DRIZZLE)
    n_ordinary = has_dry_day.sum(axis=0)
    usual_size = ratio((size * has_dry_day).sum(axis=0), n_ordinary)
    is_stormless = (months >= ALL_WET) & (size < usual_size - math.log(_SMOOTHED_FACTOR) / LOG_STEP)

    # A model may drizzle for months on end, but then it does so in many years.
    n_others = usual.n_sized[:, cells] - (is_flat | is_stormless).sum(axis=0)
    expects_dry_day = n_ordinary >= np.maximum(_NEARLY_ALWAYS * n_others, _FEWEST_ORDINARY_MONTHS)
    is_flat &= expects_dry_day
    is_stormless &= expects_dry_day
    # Such a month may be weather, unless they come in a row or outnumber those with a storm.
    in_order = is_stormless.reshape(len(months) * months.shape[1], cells.size)
    n_stormless = in_order.sum(axis=0)
    n_stormy = usual.n_all_wet[:, cells].sum(axis=0) - n_stormless
    is_stormless &= (in_order[1:] & in_order[:-1]).any(axis=0) | (n_stormless > n_stormy + 1)
    year, which = np.nonzero((is_flat | is_stormless).any(axis=1))
    return _span(year, cells[which], digests.shape[2])


def rainless_stretch(longest: Array, ends: Array, usual: Climatology, is_wet: Array) -> Array:
    """Return the years of a rainless stretch: a whole year, or over half a year of wet months.

    Each cell's `longest` run of rainless months `ends` in the month of that number. Only the cells
    that `is_wet` marks are judged.
    """
    size = len(usual.n_seen)
    cells = np.flatnonzero(longest >= min(_ALWAYS_WET_MONTHS, size))
    last, length = ends[cells], longest[cells]
    first = last + 1 - length
    months_until = (np.arange(size)[:, None] - first) % size
    times_in_run = (length - months_until + size - 1) // size  # Of each month of the year.
    n_others = usual.n_seen[:, cells] - times_in_run
    others_rainless = usual.n_rainless[:, cells] - times_in_run
    always_wet = (n_others >= _FEWEST_YEARS) & (others_rainless <= _RARELY_RAINLESS * n_others)
    if size == 12:
        is_long = (length >= 12) | ((times_in_run * always_wet).sum(axis=0) >= _ALWAYS_WET_MONTHS)
    else:  # The months between two seasons may have had rain, so it takes one whole season.
        is_long = length - months_until[0] >= size
    is_odd = is_wet[cells] & is_long
    span = np.full((2, is_wet.size), -1)
    span[:, cells[is_odd]] = np.stack([first, last])[:, is_odd] // size
    return span


def _lower_median(values: Array) -> Array:
    """Return the lower median along the first axis, which never falls between two equal halves."""
    middle = np.maximum(np.isfinite(values).sum(axis=0)[None] - 1, 0) // 2
    return np.take_along_axis(np.sort(values, axis=0), middle, 0)


def _span(year: Array, cell: Array, n_cells: int) -> Array:
    """Return each cell's first and last year in a list of findings, or -1."""
    last = np.full(n_cells, -1)
    np.maximum.at(last, cell, year)
    first = last.copy()
    np.minimum.at(first, cell, year)
    return np.stack([first, last])
