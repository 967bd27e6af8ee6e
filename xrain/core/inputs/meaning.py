"""What a stored value of the rain means."""

import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.units import Units, parse_units


def read_units(rain: xr.DataArray, units: str | None, *, monthly: bool = False) -> Units:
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
