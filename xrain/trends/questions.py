"""Questions on the rain equation."""

import xarray as xr

from xrain.core.results.answers import chance_on_side, elementwise
from xrain.core.results.kinds import options_of, require
from xrain.trends import formulas

HAS_DRY_SIDE = False


def exceedance(result: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    require(result, "wet_freq", "intensity")
    above = elementwise(
        lambda f, mu, x: formulas.exceedance(f, mu, x).value,
        result["wet_freq"],
        result["intensity"],
        amount.clip(min=0),
    )
    return chance_on_side(above, amount, side)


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


def agrees(result: xr.Dataset, sealed: bool) -> xr.Variable | None:
    """Return whether the variables agree, for a result without a seal: whether its variance is still that
    of its two numbers.
    """
    if sealed or not {"wet_freq", "intensity", "variance"} <= set(result.variables):
        return None
    f, mu, kept = result["wet_freq"], result["intensity"], result["variance"]
    variance = elementwise(lambda f, mu: formulas.variance(f, mu).value, f, mu)
    return ~(abs(variance - kept) > 1e-5 * abs(kept)).variable
