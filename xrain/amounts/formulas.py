"""From the L-statistics of a sample to a fitted distribution."""

from dataclasses import dataclass, replace

import numpy as np

from xrain.amounts.families import Family
from xrain.amounts.prior import Prior, weigh
from xrain.amounts.refutation import TOP_RANKS, verdict
from xrain.amounts.shapes import match_ratios, match_variation
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.resampling import holding, percentile_interval
from xrain.core.types import Array, Arrays

PARAMETERS = ("beta", "gamma1", "gamma2")
RESAMPLED = (*PARAMETERS, "wet_freq", "at_origin")
# What a fit of several days keeps of all shorter durations, which is all that a level needs.
OF_SHORTER = (*RESAMPLED, "mean_excess", "l1", "tau2", "tau3", "status")


@dataclass(frozen=True)
class Fitter:
    family: Family
    min_wet: int
    nearest: bool
    gamma2: Array | float | None = None
    prior: Prior | None = None

    def fit(self, sample: Arrays) -> Arrays:
        status = first_reason(
            no_data=np.isnan(sample["wet_freq"]),
            all_dry=sample["n_wet"] == 0,
            too_short=sample["n_excess"] < self.min_wet,
            degenerate=sample["tau2"] == 0,
        )
        usable = status == Status.OK
        tau2 = np.where(usable, sample["tau2"], np.nan)
        gamma1, gamma2, inside = match_ratios(self.family, tau2, sample["tau3"], self.nearest)
        fits = inside
        if self.prior is not None:
            gamma1, gamma2, fits = weigh(
                self.family, self.prior, tau2, sample["tau3"], sample["n_excess"]
            )
        elif self.gamma2 is not None:
            gamma1, fits = match_variation(self.family, tau2, self.gamma2)
        if self.gamma2 is not None:
            gamma2 = np.full_like(gamma1, self.gamma2)
        status[usable & ~fits] = Status.OUTSIDE_RANGE
        estimates = {
            "beta": sample["mean_excess"] * np.exp(-self.family.log_mean(gamma1, gamma2)),
            "gamma1": gamma1,
            "gamma2": gamma2,
            "j_shaped": gamma1 <= 1,  # Pareto II has exactly 1, and only falls.
        }
        kept = usable & (fits | self.nearest)
        fit = only_where(kept, estimates) | {"inside": inside, "status": status}
        if TOP_RANKS.keys() <= sample.keys():
            largest = np.stack([sample[name] for name in TOP_RANKS])
            above = self.family.probability(largest, fit["beta"], fit["gamma1"], fit["gamma2"])
            fit["refuted"] = verdict(sample["n_excess"] * above)
        return fit

    @property
    def of_replicates(self) -> "Fitter":
        """Leaving out the replicates that stray from the range would shift an interval."""
        return replace(self, min_wet=3, nearest=True)


def intervals(fit: Arrays, replicates: Arrays, confidence: float) -> Arrays:
    """Return the intervals and replicates, from samples and their fits, by (replicate, ..., cell)."""
    kept = only_where(np.isfinite(fit["beta"]), {name: replicates[name] for name in PARAMETERS})
    kept |= {name: replicates[name] for name in RESAMPLED if name not in kept}
    bounds = {}
    for name, values in kept.items():
        ends = percentile_interval(np.moveaxis(values, 0, -1), confidence)
        bounds[f"{name}_interval"] = holding(ends, fit[name]) if name in fit else ends
    return bounds | {f"{name}_replicates": values for name, values in kept.items()}
