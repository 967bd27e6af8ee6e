"""Convert amounts of rain to mm, and other values to the units that a result has."""

import re
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.beside.values import labelled
from xrain.core.inputs.quantities import is_quantity
from xrain.core.inputs.rain.units import LEADING_FACTOR, Units, parse_units, unit_registry
from xrain.core.stats.values import MAX_DAILY_MM
from xrain.core.types import Array

_NO_UNITS = ("", "1", "none", "dimensionless")
# The world's record rains grow with this power of their duration.
_RECORD_EXPONENT = 0.475
_SHORTEST_MONTH = 28
# Few places keep up a higher mean for a month or more, and few get less than this in all.
_HIGH_MEAN_MM_A_DAY = 10
_PER_MONTH_OR_YEAR = re.compile(r"(?i)\b(mo|mon|months?|a|yr|years?|annum)\b")


def stated_units(value: xr.DataArray) -> str | None:
    text = str(value.attrs.get("units", "")).strip()
    return None if text.lower() in _NO_UNITS else text


def rain_in_mm(name: str, amount: xr.DataArray, days: float | xr.DataArray = 1) -> xr.DataArray:
    """Return an amount as the total in mm of a period of so many days. It stays lazy if it is.

    Attributes outlive arithmetic, as in `pr * 86400`. So where the stated units make the amount
    more than any rain, and the plain number does not, that is taken, with a warning.
    """
    if (text := stated_units(amount)) is None:
        return amount
    try:
        units = parse_units(text)
    except RainDataError:
        warn(
            f"{name} has the units {text!r}, which do not measure rain, so it is taken as mm. If "
            "it is in mm, give it those units."
        )
        return amount.assign_attrs(units="mm")
    if units == Units(1.0, False):
        return amount
    longest = float(np.max(days))
    factors = partial(_factors, name, text, units, longest)
    # One reading for all the values, so that it depends neither on the place nor on the chunks.
    largest = amount.variable.where(np.isfinite(amount.variable), 0).max()  # type: ignore[no-untyped-call]
    factor, is_mean = xr.apply_ufunc(
        factors, largest, output_core_dims=[[], []], dask="parallelized", output_dtypes=[float] * 2
    )
    total: xr.DataArray = amount * factor * xr.DataArray(days) ** is_mean
    return total.drop_attrs(deep=False).assign_attrs(units="mm")


def _factors(
    name: str, text: str, units: Units, days: float, largest: Array
) -> tuple[Array, Array]:
    """Return the factor to mm, and 1 if that gives a mean for each day of the period, else 0."""
    most, converted = MAX_DAILY_MM * days**_RECORD_EXPONENT, float(largest) * units.mm
    factor, is_mean = units.mm, units.is_rate
    if units.is_rate and days > 1 and not _PER_MONTH_OR_YEAR.search(text):
        # The sum of some days has the same attribute as their mean.
        is_mean = days >= _SHORTEST_MONTH and converted * days <= most
        if converted <= most and (not is_mean or converted >= _HIGH_MEAN_MM_A_DAY):
            taken, total = ("mean", converted * days) if is_mean else ("sum", converted)
            warn(
                f"{name} has the units {text!r}, which leave open whether it is the sum or the mean "
                f"of the days. It is taken as their {taken}, so its largest value is {total:,.4g} "
                "mm. To settle it, give the total, with the units 'mm'."
            )
    total = converted * (days if is_mean else 1)
    if total > most >= largest:
        warn(
            f"{name} has the units {text!r}, by which it reaches {total:,.0f} mm. That cannot be "
            "rain, so it is taken as mm. Arithmetic such as * 86400 keeps the old attribute: set "
            "its units to 'mm'."
        )
        factor, is_mean = 1.0, False
    return np.asarray(factor), np.asarray(float(is_mean))


def in_units(
    name: str, value: xr.DataArray, wanted: str | None, near: xr.DataArray | None = None
) -> xr.DataArray:
    """Return a value that is no rain in the `wanted` units, if both it and they are stated.

    A temperature may be an anomaly, which has no offset. The reading that is closer to `near` wins.
    """
    if (text := stated_units(value)) is None or wanted is None or text == wanted:
        return value
    try:
        quantity = unit_registry().Quantity(np.array([0.0, 1.0]), text)
        offset, one = quantity.to(wanted).magnitude
    except Exception:  # Pint's parser raises many unrelated types.
        warn(f"{name} has the units {text!r}, and is taken as {wanted!r}. Give it those units.")
        return value
    scaled = value * (one - offset)
    if offset and near is not None:
        scaled = scaled + offset * (abs(scaled + offset - near) < abs(scaled - near))
    elif offset:
        scaled = scaled + offset
    return xr.DataArray(scaled).drop_attrs(deep=False).assign_attrs(units=wanted)


def amounts_in_mm(name: str, amounts: Any, *, above: float = 0, days: float = 1) -> Array:
    """Return an option that lists amounts of rain as distinct numbers in mm."""
    if is_quantity(amounts) or isinstance(amounts, xr.DataArray):
        amounts = rain_in_mm(name, labelled(name, amounts), days).values
    return checks.numbers(name, amounts, above=above)


def amount_in_mm(name: str, amount: Any) -> float:
    """Return an option as mm a day, from a number, a quantity, or text such as "0.01 inch"."""
    if is_quantity(amount) or (isinstance(amount, xr.DataArray) and not amount.ndim):
        amount = rain_in_mm(name, labelled(name, amount)).values.tolist()
    if isinstance(amount, str):
        text = amount.strip()
        try:
            if not LEADING_FACTOR.match(text):
                raise RainDataError(text)
            amount = float(text) if LEADING_FACTOR.fullmatch(text) else parse_units(text).mm
        except RainDataError:
            raise RainDataError(
                f"{name} must be mm a day, or a number with units such as '0.01 inch', not {text!r}."
            ) from None
    return checks.number(name, amount, 0, MAX_DAILY_MM)
