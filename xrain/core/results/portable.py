"""Arrange a result so that CDO opens the file that `to_netcdf` makes of it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

_TIME_UNITS = ("year", "month", "day")


def portable(result: Any) -> Any:
    """Return a new result or answer with its text encoded as characters, and in CDO's order.

    CDO stops at NetCDF-4's strings. It also takes the first variable with one dimension and units
    of time for the time axis, which must not be one along the stations.
    """
    if not isinstance(result, xr.Dataset | xr.DataArray):
        return result
    variables = _variables(result)
    if texts := [name for name, variable in variables.items() if _needs_characters(variable)]:
        result = result.copy()  # The input shares its coordinates.
        for name in texts:
            _variables(result)[name].encoding = {"dtype": "S1"}
    if isinstance(result, xr.DataArray):
        return result
    timelike = [name for name, variable in variables.items() if _looks_like_time(variable)]
    axes = [name for name in timelike if name in result.dims]
    if axes and len(axes) < len(timelike):
        return result[list(dict.fromkeys([*axes, *variables]))]
    return result


def _needs_characters(variable: xr.Variable) -> bool:
    if variable.dtype.kind not in "UTO" or variable.encoding.get("dtype") == "S1":
        return False
    if variable.dtype != object:
        return True
    return variable.chunks is None and all(isinstance(v, str) for v in variable.values.flat)


def _looks_like_time(variable: xr.Variable) -> bool:
    return variable.ndim == 1 and str(variable.attrs.get("units")).startswith(_TIME_UNITS)


def _variables(result: xr.Dataset | xr.DataArray) -> Mapping[Any, xr.Variable]:
    return result.variables if isinstance(result, xr.Dataset) else result.coords.variables
