"""The distributions of the totals of some lengths, for each month in which they end."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays
from xrain.totals.climatology import Climatology, Independent, Together, weights_of
from xrain.totals.distribution import Total
from xrain.totals.months import complete_totals

Method = Literal["months", "gamma"]

PARAMETERS = ("normal", "prob_zero", "dry_shape", "wet_shape", "degrees_of_freedom")
_FEWEST_TOTALS = 5  # Of one length and month, for their own spread to be used.
_LARGEST_SHAPE = 1e6


@dataclass(frozen=True)
class TotalsFitter:
    lengths: Array
    method: Method
    min_years: int
    in_season: Array  # Whether each month of the year is.

    def fit(self, totals: Array) -> Arrays:
        """Return the fit by (length, month, cell), from totals by (member, year, month, cell).

        `degrees_of_freedom` and `seen_variance` are by (length, cell).
        """
        climatology = Climatology(totals.astype(float))
        n_years, status = self.years_and_status(climatology)
        observed = complete_totals(climatology.totals, self.lengths)
        if self.method == "gamma":
            found = _plain_gamma(observed, self.min_years)
        else:
            found = self._from_months(climatology, observed)
        found["annual_mean"] = climatology.months.mean.sum(axis=0)
        found = only_where(status == Status.OK, found)
        return {name: field.astype(np.float32) for name, field in found.items()} | {
            "n_years": n_years,
            "status": status,
        }

    def years_and_status(self, climatology: Climatology) -> tuple[Array, Array]:
        """Return the years of each cell's least observed month, and its status."""
        months = climatology.months
        n_years = months.n[self.in_season].min(axis=0)
        return n_years, first_reason(
            no_data=~months.n[self.in_season].any(axis=0),
            too_short=n_years < self.min_years,
            all_dry=~(months.maximum > 0).any(axis=0),
            degenerate=~(months.variance > 0).any(axis=0),
        )

    def _from_months(self, climatology: Climatology, observed: list[Array]) -> Arrays:
        together = {
            span: _stacked_together([climatology.together(span, last) for last in range(12)])
            for span in set(np.minimum(self.lengths, 12).tolist())
        }
        by_length = []
        for length, totals in zip(self.lengths.tolist(), observed, strict=True):
            # Whole years hold the same months, wherever they end.
            lasts = range(12) if length % 12 else [0]
            each = [climatology.independent(weights_of(length, last)) for last in lasts]
            parts = Independent(*map(np.stack, zip(*each, strict=True)))
            variance_ratio, _, error = together[min(length, 12)]
            if length > 12:  # Only one of its years is cut where the total is.
                mean_ratio = variance_ratio.mean(axis=0)
                variance_ratio = mean_ratio + (variance_ratio - mean_ratio) * 12 / length
            new = climatology.new_total(parts, length, variance_ratio, error)
            fields = dict(
                zip(PARAMETERS, np.broadcast_arrays(*new[: len(PARAMETERS)]), strict=True)
            )
            fields["degrees_of_freedom"] = 1 / (1 / new.degrees_of_freedom[self.in_season]).mean(
                axis=0
            )
            by_length.append(fields | {"seen_variance": self._seen_variance(totals, new)})
        stacked = {name: np.stack([fields[name] for fields in by_length]) for name in by_length[0]}
        return stacked | {"hurst": climatology.persistence.hurst}

    def _seen_variance(self, totals: Array, new: Total) -> Array:
        """Return the variance of the record's own totals, as a share of that of new ones."""
        variance = new.mean_if_wet**2 * (1 - new.prob_zero) * (1 / new.wet_shape + new.prob_zero)
        squares = moments((totals - new.normal) ** 2)
        counts = (squares.n >= _FEWEST_TOTALS) & (squares.mean > 0) & self.in_season[:, None]
        share = ratio(np.where(counts, squares.mean / variance, 0).sum(axis=0), counts.sum(axis=0))
        return np.asarray(np.nan_to_num(share, nan=1))


def levels(total: Total, periods: Array) -> Arrays:
    """Return the dry and the wet levels, with the period as a new first axis."""
    scores = scipy.special.ndtri(1 / periods).reshape(-1, *[1] * total.normal.ndim)
    return {
        "dry_level": total.amount(scores).astype(np.float32),
        "wet_level": total.amount(-scores).astype(np.float32),
    }


def distribution_of(fit: Arrays, method: Method) -> Total:
    """Return the distribution of new totals, by (length, month, cell)."""
    normal, prob_zero, dry_shape, wet_shape, degrees = (
        fit[name].astype(float) for name in PARAMETERS
    )
    return Total(normal, prob_zero, dry_shape, wet_shape, degrees[:, None], method == "gamma")


def _stacked_together(by_month: list[Together]) -> Together:
    return Together(*map(np.stack, zip(*by_month, strict=True)))


def _plain_gamma(observed: list[Array], min_years: int) -> Arrays:
    """Return the standard SPI's fit: Thom's estimate of a gamma, from the overlapping totals."""
    totals = np.stack(observed, axis=1)
    totals[abs(totals) < 1e-7] = 0  # What is left of the rounding in a running sum.
    every, wet = moments(totals), moments(np.where(totals > 0, totals, np.nan))
    mean_log = moments(np.log(np.where(totals > 0, totals, np.nan))).mean
    thom = np.maximum(np.log(wet.mean) - mean_log, 0.5 / _LARGEST_SHAPE)
    # One wet total has no spread, and is taken as exponential.
    shape = np.where(wet.n > 1, (1 + np.sqrt(1 + 4 * thom / 3)) / (4 * thom), 1)
    prob_zero = 1 - ratio(wet.n, every.n)
    fields = dict(zip(PARAMETERS, (every.mean, prob_zero, shape, shape), strict=False))
    by_length = every.mean[:, 0].shape
    return only_where(every.n >= min(min_years, _FEWEST_TOTALS), fields) | {
        "degrees_of_freedom": np.full(by_length, np.inf),
        "seen_variance": np.ones(by_length),
    }
