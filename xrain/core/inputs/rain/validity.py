"""Unpack the rain, and mark the values that its file declares invalid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.meaning import spacing
from xrain.core.inputs.rain.units import may_measure_rain, parse_units
from xrain.core.inputs.time.axis import DAY
from xrain.core.stats.values import MAX_DAILY_MM, ROUNDING
from xrain.core.types import Array

_UNDECODED = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")
_RANGE = ("valid_range", "valid_min", "valid_max")
_DEFAULT_FILL = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_LEAST_LIMIT_MM = 20  # No product's valid range ends so low: such a limit is in other units.
_AMPLE_LIMIT_MM = 300
_TRACE_MM = 0.05


def unpacked(rain: xr.DataArray) -> xr.DataArray:
    """Return the unpacked rain.

    Values above the valid range, or never written, become inf for `n_invalid`.

    A lower limit adds nothing: negative rain is invalid anyway, and a dry day never is.
    """
    stored = {"dtype": rain.dtype, **rain.encoding, **rain.attrs}
    if any(key in rain.attrs for key in _UNDECODED):  # Opened with mask_and_scale=False.
        bare = xr.Variable(rain.dims, rain.data, rain.attrs)
        decoded = xr.decode_cf(xr.Dataset({"rain": bare}), decode_coords=False)["rain"]
        rain = xr.DataArray(decoded.variable, rain.coords, name=rain.name)
    limit, fill, slack = _codes(rain, stored)
    if np.isnan(limit) and np.isnan(fill):
        return rain
    dtype, codes = np.result_type(rain.dtype, np.float32), (limit, fill, slack)
    if rain.chunks is None:
        values = _marked(rain.values, *codes)
    else:
        values = rain.data.map_blocks(_marked, *codes, meta=np.empty((0,) * rain.ndim, dtype))
    marked = rain.copy(deep=False, data=values)
    marked.attrs = {key: value for key, value in rain.attrs.items() if key not in _RANGE}
    marked.encoding = rain.encoding | {"_FillValue": np.nan}
    return marked


def judge_apart(parts: Sequence[xr.Dataset]) -> None:
    """Apply each file's own valid range and packing, in place, since a join keeps only the first's."""
    for name in {name for part in parts for name in part.data_vars}:
        held = [part for part in parts if name in part and part.variables[name].chunks]
        said = [part.variables[name].encoding | part.variables[name].attrs for part in held]
        if (
            len({repr([one.get(key) for key in ("dtype", *_UNDECODED, *_RANGE)]) for one in said})
            < 2
        ):
            continue
        for part in held:
            own = part.variables[name]
            if may_measure_rain(own.attrs.get("units", "mm")):
                own.data = unpacked(part[name]).data
            own.attrs = {key: value for key, value in own.attrs.items() if key not in _RANGE}
            # The step of the packing stays, since it tells how exact the values are.
            for key in ("dtype", "_FillValue", "missing_value", "_Unsigned"):
                own.encoding.pop(key, None)


def _marked(values: Array, limit: float, fill: float, slack: float) -> Array:
    marked = values.astype(np.result_type(values.dtype, np.float32))
    if not np.isnan(limit):
        marked[values > limit * (1 + ROUNDING)] = np.inf
    if not np.isnan(fill):
        marked[(values > fill - slack) & (values < fill + slack)] = np.inf
    return marked


def _codes(rain: xr.DataArray, stored: dict[Any, Any]) -> tuple[float, float, float]:
    """Return the upper limit and the default fill, unpacked, and half a step of the packing.

    Each is NaN where it would change nothing, which spares a pass over the values.
    """
    on_disk = np.dtype(stored["dtype"])
    declared = _numbers(stored.get("valid_range", stored.get("valid_max")))
    default = None if stored.get("_FillValue") is not None else _DEFAULT_FILL.get(on_disk.str[1:])
    if not declared.size and default is None:
        return np.nan, np.nan, 0
    scale = float(np.ravel(stored.get("scale_factor", 1))[0])
    offset = float(np.ravel(stored.get("add_offset", 0))[0])
    unsigned = on_disk.kind == "i" and str(stored.get("_Unsigned")).lower() == "true"
    dtype = np.dtype(f"u{on_disk.itemsize}") if unsigned else on_disk
    try:
        mm = parse_units(str(stored.get("units", stored.get("Units")))).mm
    except RainDataError:
        mm = 0
    # Without units nothing can be ruled out.
    least, ample, trace, most = (0.0, np.inf, abs(scale), np.inf)
    if mm:
        least, ample, trace = _LEAST_LIMIT_MM / mm, _AMPLE_LIMIT_MM / mm, _TRACE_MM / mm
        most = MAX_DAILY_MM * (31 if spacing(rain) > 2 * DAY else 1) / mm

    limit = np.nan
    if declared.size:
        as_stored = declared.dtype.str[1:] == on_disk.str[1:]
        top = np.iinfo(dtype).max * scale + offset if dtype.kind in "iu" else np.inf
        packed = float((declared.astype(dtype) if as_stored else declared).max()) * scale + offset
        limit = float(declared.max())
        # CF wants the limits packed, in the stored type. In another type they may be either.
        if as_stored or (limit > min(top, most) and packed >= min(ample, top / 2)):
            limit = packed
        most_stored = min(top, most) if scale > 0 else 0
        limit = limit if least < limit < most_stored else np.nan
    fill = np.nan
    if default is not None:
        fill = float(np.array(default, on_disk).astype(dtype)) * scale + offset
    # Some packings put a dry day on the default fill.
    return limit, fill if trace < fill <= most else np.nan, abs(scale) / 2


def _numbers(attribute: Any) -> Array:
    """Some files write their limits as text."""
    if isinstance(attribute, str):
        try:
            attribute = [float(word) for word in attribute.strip("[]()").replace(",", " ").split()]
        except ValueError:
            attribute = None
    values = np.ravel(attribute)
    return values if values.dtype.kind in "fiu" else np.empty(0)
