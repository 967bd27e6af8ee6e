"""`fit_gg`."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from xrain.amounts.families import GG
from xrain.amounts.formulas import Fitter
from xrain.amounts.samples import SEASONS, By, plan_samples
from xrain.core import checks, passes
from xrain.core.results import STATUS, Kind, Var
from xrain.core.series import read_series
from xrain.core.types import Arrays, RainData
from xrain.core.units import amount_in_mm

_VARIABLES = {
    "beta": Var("scale", "mm"),
    "gamma1": Var("shape of the left tail"),
    "gamma2": Var("shape of the right tail"),
    "l1": Var("mean of the wet days", "mm"),
    "tau2": Var("L-variation of the wet days"),
    "tau3": Var("L-skewness of the wet days"),
    "wet_freq": Var("share of the valid days that are wet"),
    "n_wet": Var("number of wet days"),
    "status": STATUS,
}
_DAYS = Var("number of days in a year that the fit stands for")


def fit_gg(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    min_wet: int = 20,
    outside: Literal["nan", "nearest"] = "nan",
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the Generalized Gamma distribution to the wet days, by L-moments."""
    threshold = amount_in_mm("threshold", threshold)
    checks.choice("outside", outside, ("nan", "nearest"))
    fitter = Fitter(GG, checks.integer("min_wet", min_wet, 3), outside == "nearest")
    series = read_series(data, var, units, dim)
    sampler = plan_samples(series, by, threshold)
    fields = passes.whole_series(series.values, sampler.statistics, partial(_estimate, fitter, by))
    groups = (by,) if by else ()
    variables = {name: replace(v, dims=groups) for name, v in _VARIABLES.items()}
    kind = Kind("fit_gg", f"{GG.title} fit", variables | {"season": Var("season", None)})
    options = {"by": by, "threshold": threshold, "min_wet": min_wet, "outside": outside}
    result = kind.label(
        fields, series.cells, options, month=np.arange(1, 13, dtype=np.int32), season=SEASONS
    )
    return result.assign(days_per_year=(groups, sampler.days.squeeze(), _DAYS.attrs))


def _estimate(fitter: Fitter, by: By, sample: Arrays) -> Arrays:
    fit = fitter.fit(sample)
    return fit if by else {name: v if name == "n_invalid" else v[0] for name, v in fit.items()}
