"""What a stored value of the rain means: its units, checked against the rest of its metadata."""

import math
import re

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.rain.units import Units, parse_units
from xrain.core.inputs.time.axis import DAY, TimeAxis, find_time, holds_times
from xrain.core.inputs.time.forecast_steps import DAY_LABEL, STAMP
from xrain.core.inputs.time.stamps import read_stamps, seconds
from xrain.core.places.cells import bounds_name
from xrain.core.types import Array

_HOUR = 3600
_METRES = Units(1000.0, False)
_SECONDS = {"s": 1, "mi": 60, "h": _HOUR, "d": DAY}
_METHOD = re.compile(r"((?:\w+\s*:\s*)+)(\w+)((?:\s+(?:where|within|over)\s+\w+|\s*\([^)]*\))*)")
_INTERVAL = re.compile(r"interval:\s*(\d+\.?\d*)\s*(s|mi|h|d)(?:ec|econd|n|nute|r|our|ay)?s?\b")
# Such as "24 hours", "precip_6h" and "3-hourly", but not the times of day "at 7 h" and "06h-06h UTC".
_WINDOW = re.compile(
    r"(?<![\d:.+-])(?<!at )(?<!to )(?<!from )(?<!until )(?<!ending )(?<!and )(\d+)[ -]?(mi|h)"
    r"(?:n|nute|r|our)?(?:s|ly)?\b(?! ?(?:utc|gmt|z|lt|lst|local|to|forecast|lead|-\d)\b|-\d)"
)
_PER_HOUR = re.compile(
    r"(?i)(/|per )\s*\(?([1-9]|12)?\s*h(r|our)?s?\b|(?<!24 )\bh(r|our)?(\*\*|\^)?-1"
)
_NO_TOTAL = ("max", "min", "median", "mid_range", "mode", "range", "standard_dev", "variance")
_ECMWF_NAMES = ("total precipitation", "convective precipitation", "large-scale precipitation")


def stated_units(rain: xr.DataArray, units: str | None, *, monthly: bool = False) -> Units:
    text = units or rain.attrs.get("units") or rain.attrs.get("Units")
    if not text:
        raise RainDataError(
            f"{rain.name or 'The array'} has no units. "
            "Give them with units=, such as 'mm' or 'kg m-2 s-1'."
        )
    parsed = parse_units(str(text), monthly=monthly)
    if parsed.mm == 0:
        raise RainDataError(f"The units {text!r} are zero. Give the right ones with units=.")
    return parsed


def read_units(rain: xr.DataArray, units: str | None, axis: TimeAxis | None = None) -> Units:
    """Return the units of the rain, checked against its other metadata.

    A given `units` skips those checks.
    """
    monthly = axis is not None and axis.step == "month"
    stated = stated_units(rain, units, monthly=monthly)
    if units:
        return stated
    method, interval = _time_method(rain)
    if method.startswith(_NO_TOTAL):
        raise RainDataError(
            f"The cell_methods of {_name(rain)} say that each value is a {method} over time, and no "
            "total. Use the totals or, if these are totals after all, give their units with units=."
        )
    if method == "sum" and stated.is_rate:
        return _sum(rain, stated, interval, 30 * DAY if monthly else spacing(rain, axis))
    if not (stated.is_rate or monthly):
        _check_window(rain, axis)
    elif axis and not (method or monthly) and _PER_HOUR.search(_text(rain)):
        _doubt_hourly_rate(rain)
    if method == "sum" or stated.is_rate or parse_units(_text(rain)).is_rate:  # As mm/month is.
        return stated
    if monthly and str(rain.attrs.get("GRIB_stepType")).startswith("avg") and stated == _METRES:
        return Units(stated.mm, True)  # ECMWF's monthly means are metres a day.
    if method == "mean":
        return _mean(rain, stated, interval, spacing(rain, axis), monthly)
    _check_ecmwf(rain, stated, axis)
    return stated


def stated_window(rain: xr.DataArray) -> float:
    """Return the seconds that each value covers according to the variable's attributes or name, or NaN."""
    if "PREC_ACC_DT" in rain.attrs:
        return 60 * float(rain.attrs["PREC_ACC_DT"])
    for text in (rain.attrs.get("long_name", ""), rain.name):
        if match := _WINDOW.search(str(text).lower().replace("_", " ")):
            return float(match[1]) * _SECONDS[match[2]] or math.nan
    return math.nan


def _check_window(rain: xr.DataArray, axis: TimeAxis | None) -> None:
    coords = [coord for coord in rain.coords.variables.values() if coord.ndim == 1]
    has_bounds = any(
        c.attrs.get("long_name") == DAY_LABEL or (bounds_name(c) and holds_times(c)) for c in coords
    )
    if has_bounds or math.isnan(window := stated_window(rain)):
        return
    step = DAY if axis else spacing(rain)
    if abs(window / step - 1) > 0.01:
        fault = "the values overlap" if window > step else "the rain of the hours between is absent"
        remedy = "Select those that meet end to end" if window > step else "Get all the steps"
        _object(
            f"{_name(rain)} says that each value covers {window / _HOUR:g} h, but they are "
            f"{step / _HOUR:g} h apart, so {fault}. {remedy}. If each is the total of its step after "
            "all, as after resample, say so with units=.",
            sure=window > step or ("PREC_ACC_DT" in rain.attrs and step < DAY),
        )


def _doubt_hourly_rate(rain: xr.DataArray) -> None:
    said = " ".join(str(rain.attrs.get(key, "")) for key in ("long_name", "GRIB_stepType"))
    if not re.search(r"(?i)mean|averag|avg", said):
        warn(
            f"{_name(rain)} has daily values in {_text(rain)!r}, and nothing says that they are means. "
            "resample().sum() keeps the old units, and each day would then be read many times too large. "
            f"Settle it with units=: 'mm' for daily totals, or {_text(rain)!r} for mean rates."
        )


def spacing(rain: xr.DataArray, axis: TimeAxis | None = None) -> float:
    """Return the usual seconds from one step to the next, or NaN if they cannot be told."""
    try:
        gaps = seconds(np.diff(np.unique(_stamps(rain, axis)[:200])))
    except (RainDataError, TypeError):
        return math.nan
    return float(np.median(gaps)) if gaps.size else math.nan


def _stamps(rain: xr.DataArray, axis: TimeAxis | None) -> Array:
    return axis.stamps if axis else read_stamps(find_time(rain, None))


def _name(rain: xr.DataArray) -> str:
    return str(rain.name or "the array")


def _text(rain: xr.DataArray) -> str:
    return str(rain.attrs.get("units") or rain.attrs.get("Units"))


def _object(message: str, *, sure: bool) -> None:
    """Raise if `sure`, and otherwise warn: attributes survive `resample`, so they may be out of date."""
    if sure:
        raise RainDataError(message)
    warn(message)


def _time_method(rain: xr.DataArray) -> tuple[str, float]:
    """Return the method over time in `cell_methods`, such as "sum", and its interval in seconds, or NaN."""
    method, interval = "", math.nan
    for axes, how, rest in _METHOD.findall(str(rain.attrs.get("cell_methods", "")).lower()):
        if re.search(r"time|\b(t|day|month)\b", axes) and "over years" not in rest:
            stated = _INTERVAL.search(rest)
            interval = float(stated[1]) * _SECONDS[stated[2]] if stated else math.nan
            method, interval = how, DAY if "over days" in rest else interval
            if how.startswith(_NO_TOTAL):
                break
    return method, interval


def _sum(rain: xr.DataArray, rate: Units, interval: float, step: float) -> Units:
    if math.isnan(step):
        return rate
    step = DAY if 0.75 * DAY <= step < 27 * DAY else step  # Odd hours of reading, or gaps.
    # A total in mm/day for a day, or in mm/hr for an hour, is the same read either way.
    powers = np.log10(rate.mm * step / DAY / np.array([1, 25.4]))
    if np.isclose(powers, powers.round(), rtol=0, atol=1e-6).any():
        return rate
    if 0 < interval < step:
        return Units(rate.mm * interval / DAY, False)
    raise RainDataError(
        f"The cell_methods of {_name(rain)} say that it is a sum over time, but {_text(rain)!r} is "
        "a rate. Say which holds with units=, such as 'mm' for the total of each step, or "
        f"{_text(rain)!r} for a mean rate."
    )


def _mean(rain: xr.DataArray, depth: Units, interval: float, step: float, monthly: bool) -> Units:
    if 0 < interval < (27 * DAY if monthly else step):
        return Units(depth.mm * DAY / interval, True)
    # E-OBS and others call daily totals means.
    harmless = rain.name == "rr" and "rainfall_amount" in str(rain.attrs.get("standard_name"))
    if monthly or not (harmless or interval == step):
        text, per = _text(rain), "day" if monthly else "h"
        _object(
            f"The cell_methods of {_name(rain)} say that it is a mean over time, but {text!r} is a "
            f"total. Say which holds with units=, such as '{text}/{per}' for a mean of "
            f"{'daily' if monthly else 'hourly'} amounts, or {text!r} for the total of each step.",
            sure=monthly or depth == _METRES,
        )
    return depth


def _check_ecmwf(rain: xr.DataArray, depth: Units, axis: TimeAxis | None) -> None:
    """Warn or raise if ECMWF's `m` may be an hour's amount or a daily mean, and not the step's total."""
    kind, text = str(rain.attrs.get("GRIB_stepType", "")), _text(rain)
    named = str(rain.attrs.get("long_name")).lower() in _ECMWF_NAMES
    from_ecmwf = depth == _METRES and (named or bool(kind))
    # Resampling loses `expver` and the encoding.
    stamp = rain["time"].attrs.get(STAMP) if "time" in rain.coords else None
    untouched = bool(stamp) or ("expver" in rain.coords and rain["expver"].ndim > 0)
    from_file = untouched or "dtype" in rain.encoding
    if axis and axis.step == "month":
        if kind.startswith("avg") or (from_ecmwf and not kind):
            _object(
                f"{_name(rain)} looks like ECMWF's monthly means, which are amounts for a day. Say "
                f"what it is with units=: '{text}/day' for those, or {text!r} for monthly totals.",
                sure=from_ecmwf and from_file,
            )
        return
    if not from_ecmwf or not (step := spacing(rain, axis)) > _HOUR:
        return
    members = rain.coords.get("number", xr.DataArray(0))
    if step == 3 * _HOUR and (members.values.any() or rain.attrs.get("GRIB_totalNumber")):
        return  # ERA5's ensemble has amounts for three hours.
    if step >= DAY and stamp == "start":  # A forecast's steps of a whole day.
        return
    _object(
        f"{_name(rain)} has a step of {step / _HOUR:g} h, but each of ERA5's amounts covers one "
        "hour at any spacing. Download every hour, or say what the values are with units=: 'm/h' "
        "for single hours or a mean of them, or 'm' for totals of whole steps. "
        "For ERA5-Land's running totals, make days with accumulated=.",
        sure=from_file and step < DAY,
    )
