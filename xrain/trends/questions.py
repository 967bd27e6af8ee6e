"""Questions on the rain equation."""

import xarray as xr

from xrain.core.queries import elementwise
from xrain.core.results import options_of, require
from xrain.trends import formulas

KINDS = ("rain_equation",)
HAS_DRY_SIDE = False


def exceedance(result: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    require(result, "wet_freq", "intensity")
    above = elementwise(
        lambda f, mu, x: formulas.exceedance(f, mu, x).value,
        result["wet_freq"],
        result["intensity"],
        amount.clip(min=0),
    )
    above = above.where((amount >= 0) | above.isnull(), 1)
    return above if side == "wet" else 1 - above


def return_level(result: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    require(result, "wet_freq", "intensity", "days_per_year")
    correct = options_of(result)["correct"]
    return elementwise(
        lambda f, mu, period, days: formulas.return_level(f, mu, period, days, correct).value,
        result["wet_freq"],
        result["intensity"],
        years,
        result["days_per_year"],
    )
