"""`percent=`: the allowance for climate that a standard prescribes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import in_units
from xrain.core.inputs.beside.values import labelled, matched

Allowance = float | xr.DataArray | pd.DataFrame

_LEVELS = ("days", "return_period")


def read_allowance(given: Any, fit: xr.Dataset) -> xr.DataArray:
    """Return the percent for the durations, periods and places of a fit."""
    if isinstance(given, pd.DataFrame):
        given = xr.DataArray(
            given.to_numpy(), [given.index.to_numpy(), given.columns.to_numpy()], _LEVELS
        )
    percent = in_units("percent", labelled("percent", given), "percent").compute()
    if not set(percent.dims) <= {*_LEVELS, *fit["n_invalid"].dims}:
        raise RainDataError(
            "percent must be one number, or a DataArray by days, return_period or place."
        )
    for dim in set(_LEVELS) & set(percent.dims):
        wanted = np.ravel(fit[dim])
        if dim not in percent.coords or not np.isin(wanted, percent[dim]).all():
            raise RainDataError(
                f"percent needs the coordinate {dim!r}, with each of {wanted.tolist()}."
            )
        percent = percent.sel({dim: fit[dim].values})
    if (percent <= -100).any() or np.isinf(percent).any() or percent.isnull().all():
        raise RainDataError("percent must be finite, and above -100. Give a rise by a fifth as 20.")
    plain = percent.drop_vars([*_LEVELS, "hours"], errors="ignore").drop_attrs(deep=False)
    return matched("percent", plain, fit["n_invalid"])
