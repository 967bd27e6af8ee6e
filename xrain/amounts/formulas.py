"""From the L-statistics of a sample to a fitted distribution."""

from dataclasses import dataclass

import numpy as np

from xrain.amounts.families import Family
from xrain.amounts.shapes import match_ratios
from xrain.core.status import Status, first_reason
from xrain.core.types import Arrays


@dataclass(frozen=True)
class Fitter:
    family: Family
    min_wet: int
    nearest: bool

    def fit(self, sample: Arrays) -> Arrays:
        status = first_reason(
            no_data=np.isnan(sample["wet_freq"]),
            all_dry=sample["n_wet"] == 0,
            too_short=sample["n_wet"] < self.min_wet,
            degenerate=sample["tau2"] == 0,
        )
        usable = status == Status.OK
        tau2 = np.where(usable, sample["tau2"], np.nan)
        gamma1, gamma2, inside = match_ratios(self.family, tau2, sample["tau3"], self.nearest)
        status[usable & ~inside] = Status.OUTSIDE_RANGE
        beta = sample["l1"] * np.exp(-self.family.log_mean(gamma1, gamma2))
        return {"beta": beta, "gamma1": gamma1, "gamma2": gamma2, **sample, "status": status}
