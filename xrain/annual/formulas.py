"""The distribution of a sum of windows, from their values by (year, window, cell)."""

from dataclasses import dataclass

import numpy as np

from xrain.annual import kernels
from xrain.core.moments import moments
from xrain.core.status import Status, first_reason, only_where, ratio
from xrain.core.types import Array, Arrays


@dataclass(frozen=True)
class Settings:
    return_periods: Array
    bins: int
    distribution: bool
    min_years: int


def variance_ratio(values: Array, total: Array) -> Array:
    """The variance of the totals over the sum of the windows' variances, on complete years."""
    complete = np.where(np.isnan(total)[:, None], np.nan, values)
    return ratio(moments(total).variance, moments(complete).variance.sum(axis=0))


def convolution(values: Array, has_data: Array, settings: Settings) -> Arrays:
    """Everything that `convolve_annual` estimates."""
    windows = moments(values)
    lowest, highest = windows.minimum.sum(axis=0), windows.maximum.sum(axis=0)
    status = first_reason(
        no_data=~has_data,
        too_short=windows.n.min(axis=0) < settings.min_years,
        all_dry=highest == 0,
    )
    total = values.sum(axis=1)
    estimates = only_where(
        (status == Status.OK) | (status == Status.ALL_DRY),
        {
            "annual_mean": windows.mean.sum(axis=0),
            "annual_std": np.sqrt(windows.variance.sum(axis=0)),
            "prob_zero": ratio((values == 0).sum(axis=0), windows.n).prod(axis=0),
            "variance_ratio": variance_ratio(values, total),
            "min_total": lowest,
            "max_total": highest,
            # Each window may spill one bin past its maximum.
            "bin_width": highest / (settings.bins - values.shape[1] - 1),
        },
    )
    width = estimates["bin_width"]
    pmf, dry, wet = kernels.convolve_cells(
        values,
        width,
        estimates["prob_zero"],
        1 / settings.return_periods,
        settings.bins,
        settings.distribution,
    )
    return {
        **({"pmf": pmf.T} if settings.distribution else {}),
        "dry_level": np.clip(dry * width, lowest, highest),
        "wet_level": np.clip(wet * width, lowest, highest),
        "total": total,
        **estimates,
        "n_years": np.isfinite(total).sum(axis=0, dtype=np.int32),
        "status": status,
    }
