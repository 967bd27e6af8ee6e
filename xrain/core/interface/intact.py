"""Make sure that a result still is what its attributes say, before it answers a question."""

import json
from collections.abc import Collection, Hashable
from functools import partial
from typing import Any, Unpack

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.doubt import DOUBTS
from xrain.core.inputs.pool import listed
from xrain.core.inputs.rain.variable import find_rain, holds_rain
from xrain.core.inputs.series import Series, Shared, read_series
from xrain.core.inputs.time.layouts import on_one_time_axis
from xrain.core.inputs.types import RainData
from xrain.core.interface.protocols import ChecksItself
from xrain.core.interface.recognition import kind_of
from xrain.core.interface.registry import ANALYSES, kinds_for
from xrain.core.results.kinds import ASK_FIRST, options_of
from xrain.core.results.seal import input_holds, seal_holds
from xrain.core.types import Array

_OF_ALL_DAYS = ("n_invalid", *DOUBTS)
_CHANGED = (
    "This result was scaled, rounded, added to or averaged, or joined with one of another family or "
    "threshold, so it no longer describes any rain."
)
_JOINED = (
    "This result was joined with one of other months, another variable or other units, so it no "
    "longer says how to read its rain."
)


def intact(result: Any, question: str, kinds: Collection[str] | None = None) -> xr.Dataset:
    """Return the result, to be used in its place: a lazy one is checked when it is computed."""
    module = ANALYSES[
        kind_of(result, kinds_for(question) if kinds is None else kinds, question)
    ].questions
    result = _in_own_shape(result)
    checks = [seal := seal_holds(result)]
    if isinstance(module, ChecksItself):
        checks.append(module.agrees(result, seal is not None))
    return _guarded(result, checks, _CHANGED)


def _in_own_shape(result: xr.Dataset) -> xr.Dataset:
    """Return a fit of storms in the shape that it had before `squeeze`, or a `concat` along `days`."""
    if "fits" in result and "duration" not in result.coords and "duration" not in result.dims:
        fitted_days = np.unique(options_of(result)["days"])  # drop=True took the label away.
        if fitted_days.size == 1:
            result = result.assign_coords(duration=fitted_days[0])
    if "duration" in result.coords and not result["duration"].ndim:
        fitted = {
            name: field.variable.set_dims(("duration", *field.dims))  # type: ignore[no-untyped-call]
            for name, field in result.items()
            if "parameter" in field.dims
        }
        duration = result["duration"].variable.set_dims("duration")  # type: ignore[no-untyped-call]
        result = result.drop_vars("duration").assign(fitted).assign_coords(duration=duration)
    if "duration" not in result.dims or "fits" not in result:
        return result
    if "days" not in result.coords and "days" not in result.dims and result.sizes["duration"] == 1:
        result = result.assign_coords(days=result["duration"].variable[0])
    if "days" not in result["fits"].dims:
        return result
    merged: dict[Hashable, Any] = {}
    for name, field in result.items():
        if "days" in field.dims and name in _OF_ALL_DAYS:
            merged[name] = field.max("days", keep_attrs=True)
        elif "days" in field.dims and "covariate" in str(name) and field.chunks is None:
            first = field.isel(days=0, drop=True)
            merged |= {name: first} if first.variable.broadcast_equals(field.variable) else {}  # type: ignore[no-untyped-call]
    days = result["days"].values
    if np.array_equal(np.sort(days), result["duration"]):  # Each entry has its own duration's fit.
        for name in {"fits", "covariance"} & set(result):
            stacked = result.variables[name]
            each = [
                stacked.isel(days=entry, duration=[i]) for i, entry in enumerate(days.argsort())
            ]
            merged[name] = xr.Variable.concat(each, "duration")  # type: ignore[no-untyped-call]
    return result.assign(merged)


def rain_for(
    result: xr.Dataset,
    data: RainData,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
    *,
    monthly: bool = False,
    **shared: Unpack[Shared],
) -> tuple[xr.Dataset, Series]:
    """Return the checked result, and the rain that a question was given, read as the result's own was.

    That is in its months, years and pool, unless `shared` is given. The question's options win.
    """
    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise RainDataError("This needs the rain itself as well. Give it a Dataset of rain.")
    checks = [None if var and units else input_holds(result, "reading")]
    reading = json.loads(result.attrs.get("xrain_reading", "{}"))
    if var is None and "var" in reading and has_variable(data, reading["var"]):
        var = reading["var"]
    if units is None and "units" in reading:
        stated = find_rain(on_one_time_axis(data), var).attrs.get("units")
        units = reading["units"] if str(stated) == reading["overrode"] else None
    if not shared:
        checks.append(input_holds(result, "season"))
        options = options_of(result)
        shared["pool"] = [d for d in listed(options.get("pool")) if d in data.dims] or None
        shared |= {name: options[name] for name in ("months", "year_start") if name in options}  # type: ignore[typeddict-item]
    return _guarded(result, checks, _JOINED), read_series(
        data, var, units, dim, monthly=monthly, **shared
    )


def has_variable(data: RainData, var: Hashable) -> bool:
    return holds_rain(data, var) if isinstance(data, xr.Dataset) else data.name == var


def _guarded(checked: xr.Dataset, checks: list[xr.Variable | None], problem: str) -> xr.Dataset:
    for holds in (check for check in checks if check is not None):
        zero = xr.apply_ufunc(
            partial(_zero_if, problem), holds, dask="parallelized", output_dtypes=[np.float32]
        )
        if zero.chunks is not None:
            checked = checked.assign(
                {
                    name: field.copy(data=(field + zero).transpose(*field.dims).data)
                    for name, field in checked.variables.items()
                    if name in checked.data_vars
                    and field.dtype.kind == "f"
                    and set(zero.dims) <= set(field.dims)
                }
            )
    return checked


def _zero_if(problem: str, holds: Array) -> Array:
    if not np.all(holds):
        raise RainDataError(f"{problem} {ASK_FIRST}")
    return np.zeros(np.shape(holds), np.float32)
