"""`rain_equation_from`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import amount_in_mm, amounts_in_mm
from xrain.core.inputs.beside.values import matched
from xrain.core.inputs.quantities import dequantified
from xrain.core.inputs.rain.units import parse_units
from xrain.core.places.cells import cells_of
from xrain.core.results.answers import Values
from xrain.core.results.status import first_reason, only_where
from xrain.core.stats.values import MAX_DAILY_MM, ROUNDING
from xrain.core.types import Array, Arrays
from xrain.trends import formulas
from xrain.trends.correction import Correct, read_correction
from xrain.trends.equation import EQUATION

_SHARES = {"1": 1.0, "": 1.0, "fraction": 1.0, "%": 0.01, "percent": 0.01}


def rain_equation_from(
    wet_freq: Values,
    intensity: Values,
    *,
    threshold: float | str = 1.0,
    amounts: Sequence[float] = (10, 20, 30, 40, 50),
    return_periods: Sequence[float] = (10,),
    correct: Correct = True,
    days_per_year: float = 365.25,
    units: str | None = None,
) -> xr.Dataset:
    """The rain equation for places that have no daily record, but only its two numbers.

    Args:
        wet_freq: The share of the days that are wet, from 0 to 1: a number, or a map as a DataArray.
        intensity: The mean rain of a wet day, in mm unless a DataArray has other units.
        threshold: The least rain of a day that was counted as wet.
        amounts: The daily amounts, in mm, for which to find the chance of a day with more.
        return_periods: The return periods, in years, of the daily return levels.
        correct: The correction of the return levels, as in `rain_equation`.
        days_per_year: The length of the year, or of the season that the two numbers describe.
        units: The units of `intensity`, if it lacks them or has them wrong.

    Returns:
        A result of `rain_equation` without the observed values. It answers `return_level` and
        `exceedance`, and can be plotted. It is lazy if a map is.

    Examples:
        >>> equation = xrain.rain_equation_from(0.3, 8.0)
        >>> round(equation["return_level"].item(), 1)
        78.6
    """
    options: dict[str, Any] = {
        "threshold": amount_in_mm("threshold", threshold),
        "amounts": amounts_in_mm("amounts", amounts),
        "return_periods": checks.numbers("return_periods", return_periods, above=0),
        "days_per_year": checks.number("days_per_year", days_per_year, 1, 366),
    }
    options["correct"] = read_correction(correct, options["return_periods"])
    f, mu = _labelled("wet_freq", wet_freq, intensity), _labelled("intensity", intensity, wet_freq)
    if (share := str(f.attrs.get("units", "1"))) not in _SHARES:
        raise RainDataError(
            f"wet_freq has the units {share!r}, and must be a share of the days. Divide a count of "
            "wet days by the number of all days, and give it the units '1'."
        )
    to_mm = parse_units(units or mu.attrs.get("units") or "mm").mm
    try:
        f, mu = xr.broadcast(f, matched("intensity", mu, f))
    except RainDataError:
        raise RainDataError(
            "wet_freq and intensity are for different places. Bring them to the same, with .rain.at."
        ) from None
    like = f.assign_coords({name: c for name, c in mu.coords.items() if name not in f.coords})
    given = {"f": f.data * _SHARES[share], "mu": mu.data * to_mm}
    fields = passes.map_cells(partial(_estimate, options), given, f.ndim)
    return replace(EQUATION, title="The rain equation", sealed=()).label(
        fields,
        cells_of(like, like, ()),
        options,
        amount=options["amounts"],
        return_period=options["return_periods"],
    )


def _labelled(name: str, values: Any, other: Any) -> xr.DataArray:
    """Return the values with labels.

    A plain array lies along the last dimensions of the other, as in NumPy.
    """
    field = dequantified(values) if isinstance(values, xr.DataArray) else None
    if field is None and not isinstance(values, xr.Dataset):
        field = dequantified(xr.DataArray(values))
        dims = () if isinstance(other, xr.Dataset) else xr.DataArray(other).dims
        if 0 < field.ndim <= len(dims):
            field = xr.DataArray(field.data, dims=dims[-field.ndim :], attrs=field.attrs)
    if field is None or field.dtype.kind not in "fiu":
        raise RainDataError(f"{name} must be a number, an array of numbers or a DataArray.")
    return xr.DataArray(field.astype(float))


def _estimate(options: dict[str, Any], given: Arrays) -> Arrays:
    f, mu, least = given["f"], given["mu"], options["threshold"]
    _refuse(f, (f < 0) | (f > 1), "wet_freq must be a share from 0 to 1", "Give 30% as 0.3.")
    _refuse(
        mu,
        (f > 0) & ((mu <= 0) | (mu < least * (1 - ROUNDING)) | (mu > MAX_DAILY_MM)),
        f"intensity is the mean of the wet days alone, so it is from {least:g} to {MAX_DAILY_MM:,g} mm",
        "Check its units=, and the threshold= of a wet day.",
    )
    mu = np.where(f > 0, mu, np.nan)
    known = (f == 0) | np.isfinite(mu)
    days = np.full(f.shape, options["days_per_year"])
    asked = options["amounts"], options["return_periods"], options["correct"]
    return only_where(known, formulas.estimates(f, mu, days, *asked)) | {
        "status": first_reason(no_data=~known, all_dry=f == 0),
        "n_invalid": np.zeros(f.shape, np.int32),
    }


def _refuse(values: Array, wrong: Array, rule: str, remedy: str) -> None:
    if wrong.any():
        raise RainDataError(f"{rule}, not {values[wrong][0]:g}. {remedy}")
