"""Questions on a fitted distribution of wet-day amounts."""

from collections.abc import Callable
from functools import partial

import xarray as xr

from xrain.amounts.families import FAMILIES, Family
from xrain.core.queries import elementwise
from xrain.core.results import require
from xrain.core.types import Array

KINDS = ("fit_gg",)
HAS_DRY_SIDE = False
PARAMETERS = ("beta", "gamma1", "gamma2")


def exceedance(fit: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    """On any day, wet or dry."""
    above = _ask(Family.probability, fit, amount) * fit["wet_freq"]
    above = above.where((amount >= 0) | above.isnull(), 1)
    return above if side == "wet" else 1 - above


def return_level(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    require(fit, "wet_freq", "days_per_year")
    wet_days = years * fit["days_per_year"] * fit["wet_freq"]
    return _ask(Family.amount, fit, 1 / wet_days.clip(min=1))


def density(fit: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    """Of the wet days alone."""
    return _ask(Family.density, fit, amount)


def _ask(formula: Callable[..., Array], fit: xr.Dataset, argument: xr.DataArray) -> xr.DataArray:
    require(fit, *PARAMETERS, "wet_freq")
    family = FAMILIES[fit.attrs["xrain_kind"].removeprefix("fit_")]
    return elementwise(partial(formula, family), argument, *(fit[name] for name in PARAMETERS))
