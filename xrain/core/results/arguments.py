"""The arguments of a question: converted to the result's units, and matched to its places."""

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import in_units, rain_in_mm
from xrain.core.inputs.beside.values import labelled, matched
from xrain.core.inputs.rain.units import may_measure_rain, parse_units
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.results.answers import Values
from xrain.core.results.kinds import Var, coordinate, options_of, refuse_clashes

# Questions sum or search along these, so an argument that had one would lose it unnoticed.
_INNER_DIMS = {"bin", "duration", "parameter", "other_parameter", "replicate", "score"}


def read_argument(
    result: xr.Dataset, name: str, given: Values, var: Var | None = None
) -> xr.DataArray:
    """Return a plain number, such as a probability, ready for arithmetic with the result."""
    return _with_axis(_for_places(result, name, given), name, given, var)


def read_amount(result: xr.Dataset, given: Values) -> xr.DataArray:
    """Return an amount in the units of the result, which are mm unless it is of another quantity."""
    amount, units = _for_places(result, "amount", given), units_of_amounts(result)
    if units and may_measure_rain(units) and not (wanted := parse_units(units)).is_rate:
        converted = rain_in_mm("amount", amount, days_of_amounts(result))
        is_unstated = "units" not in converted.attrs
        amount = converted if is_unstated else converted / wanted.mm
    else:
        amount = in_units("amount", amount, units)
    return _with_axis(amount, "amount", given, Var("amount", units))


def read_periods(result: xr.Dataset, given: Values, above: float) -> xr.DataArray:
    """Return return periods in years."""
    periods = in_units("return_period", _for_places(result, "return_period", given), "year")
    if periods.chunks is None and (periods <= above).any():
        raise RainDataError(f"return_period must be above {above:g}, not {float(periods.min()):g}.")
    return _with_axis(periods, "return_period", given, None)


def read_like(
    result: xr.Dataset, name: str, given: Values, like: xr.DataArray, long_name: str
) -> xr.DataArray:
    """Return a value in the units of the result's variable `like`, such as its mean covariate."""
    units = like.attrs.get("units")
    value = in_units(
        name, _for_places(result, name, given), units, near=like.mean().reset_coords(drop=True)
    )
    return _with_axis(value, name, given, Var(long_name, units))


def units_of_amounts(result: xr.Dataset) -> str | None:
    """Return "mm", or the units of the quantity that was convolved."""
    return result["bin_width"].attrs.get("units") if "bin_width" in result else "mm"


def days_of_amounts(result: xr.Dataset) -> float | xr.DataArray:
    """Return how many days an amount of this result covers: a year or season, a storm, or one."""
    if "length" in result.coords:
        return result["length"] * float(mean_months("standard").mean())
    if "so_far" in result:
        return float(options_of(result)["n_days"])
    if "annual_mean" in result:
        months = np.array(options_of(result).get("months") or range(1, 13))
        return float(mean_months("standard")[months - 1].sum())
    return float(result["days"].max()) if "days" in result.coords else 1


def _for_places(result: xr.Dataset, name: str, given: Values) -> xr.DataArray:
    value = labelled(name, given)
    for dim in _INNER_DIMS & set(value.dims) & set(result.dims):
        raise RainDataError(
            f"{name} has the dimension {dim!r}, and the result needs that name for its own. "
            f"Rename it first, for example with .rename({{{dim!r}: 'input_{dim}'}})."
        )
    if not isinstance(given, xr.DataArray) and "n_invalid" in result and _is_users(result, name):
        refuse_clashes([name], result["n_invalid"])
    if not isinstance(given, xr.DataArray) or "status" not in result:
        return value
    return matched(name, value, result["status"])


def _is_users(result: xr.Dataset, name: str) -> bool:
    """Return whether a coordinate came with the rain, and is not what is left of a selection."""
    if name not in result.coords or (name == "covariate" and "covariate_mean" in result):
        return False
    return result[name].attrs.get("long_name") not in ("return period", "amount of rain")


def _with_axis(value: xr.DataArray, name: str, given: Values, var: Var | None) -> xr.DataArray:
    """Label a number or a list with its own values. A DataArray has its labels already."""
    if isinstance(given, xr.DataArray):
        return value
    axis = coordinate(name, np.atleast_1d(value.values), var)
    along_axis = xr.DataArray(axis.values, {name: axis})
    return along_axis if value.ndim else along_axis.isel({name: 0})
