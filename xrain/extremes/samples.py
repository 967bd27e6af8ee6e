"""The samples that a tail is fitted to: the largest storms, each with its year."""

from typing import NamedTuple

import numpy as np

from xrain.core.types import Array

STORMS_A_YEAR = 2.5
FEWEST_STORMS = 10
# Only the top of a sample is like a tail. Of totals over months, a year has just two or three.
_MOST_SHARE = 1 / 3


class Ranked(NamedTuple):
    """Samples in falling order. Each series uses only its first `size` ranks."""

    values: Array  # By (series, rank).
    year: Array  # By (series, rank).
    size: Array  # By series.
    n_years: int

    @property
    def is_used(self) -> Array:
        return np.asarray(np.arange(self.values.shape[1]) < self.size[:, None])

    def sum_by_year(self, terms: Array | float) -> Array:
        """Return the sums by (year, series) of a term for each value that is used."""
        n_series = self.size.size
        slot = self.year * n_series + np.arange(n_series)[:, None]
        terms = np.where(self.is_used, terms, 0)
        sums = np.bincount(slot.ravel(), terms.ravel(), self.n_years * n_series)
        return sums.reshape(self.n_years, n_series)

    def rescaled(self, factor: Array) -> "Ranked":
        """Return the sample with each value times its factor by (year, series), ranked again."""
        values = self.values * factor[self.year, np.arange(self.size.size)[:, None]]
        order = np.argsort(np.where(self.is_used, -values, np.inf), kind="stable")
        values, year = (np.take_along_axis(part, order, 1) for part in (values, self.year))
        return self._replace(values=values, year=year)


class Peaks(NamedTuple):
    """The storms over a threshold."""

    threshold: Array  # By series: the largest storm that is not fitted.
    excess: Ranked


def peaks_over_threshold(storms: Array, exposure: Array) -> Peaks:
    """Return the storms to fit, from all by (year, rank, series), of which 0 is none.

    `exposure` is the share of each year that was observed, by (year, series).
    """
    n_storms = np.count_nonzero(storms, axis=(0, 1))
    wanted = np.minimum(STORMS_A_YEAR * exposure.sum(axis=0), _MOST_SHARE * n_storms)
    rounded = (wanted + 0.5 + 1e-9).astype(np.intp)
    size = np.minimum(np.maximum(rounded, FEWEST_STORMS), n_storms)
    values, year = _largest_with_years(storms, size.max(initial=0) + 1)
    threshold = values[np.arange(size.size), size]
    excess = np.maximum(values - threshold[:, None], 0)
    return Peaks(threshold, Ranked(excess, year, size, len(storms)))


def ranked_maxima(maxima: Array, used: Array) -> Ranked:
    """Return the sample of the maxima by (year, series) that are `used`. The others must be 0."""
    # Adding 1 for the sort ranks a rainless year above one that is not used.
    values, year = _largest_with_years((maxima + used)[:, None], len(used))
    return Ranked(values - 1, year, used.sum(axis=0), len(used))


def _largest_with_years(values: Array, count: int) -> tuple[Array, Array]:
    """Return the `count` largest by (series, rank), and their years, of values by (year, any, series).

    An argsort would be several times slower. Floats that are not negative are in the order of their
    bits, so each is joined with its year into one integer, and those are sorted.
    """
    n_years, n_each, n_series = values.shape
    keys = values.astype(np.float32).view(np.uint32).transpose(2, 0, 1).astype(np.uint64, order="C")
    keys <<= np.uint64(32)
    keys |= np.arange(n_years, dtype=np.uint64)[:, None]
    keys = keys.reshape(n_series, n_years * n_each)
    keys.sort()
    top = keys[:, : -count - 1 : -1]
    amounts = (top >> np.uint64(32)).astype(np.uint32).view(np.float32)
    return amounts.astype(float), top.astype(np.uint32).astype(np.intp)
