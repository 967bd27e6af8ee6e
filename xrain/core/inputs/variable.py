"""Find the rain among the variables of a Dataset."""

from collections.abc import Hashable

import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time_axis import bounds_name, holds_times
from xrain.core.inputs.types import RainData
from xrain.core.inputs.units import may_measure_rain

# What xrain writes on the daily rain that it makes or reads.
DAILY_ATTRS = {
    "standard_name": "lwe_thickness_of_precipitation_amount",
    "long_name": "daily precipitation",
    "units": "mm",
    "cell_methods": "time: sum",
}
STANDARD_NAMES = frozenset(
    {
        "lwe_precipitation_rate",
        "lwe_thickness_of_precipitation_amount",
        "precipitation_amount",
        "precipitation_flux",
        "rainfall_amount",
        "rainfall_flux",
        "rainfall_rate",
        "thickness_of_rainfall_amount",
    }
)
USUAL_NAMES = frozenset(
    {
        "apcp",
        "daily_rain",
        "pcp",
        "ppt",
        "pr",
        "prate",
        "prcp",
        "prec",
        "precip",
        "precipitation",
        "precipitation_amount",
        "precipitationcal",
        "prect",
        "rain",
        "rainfall",
        "rr",
        "total_precipitation",
        "tp",
    }
)
_UNDECODED = ("scale_factor", "add_offset", "_FillValue", "missing_value")


def find_rain(data: RainData, var: Hashable | None) -> xr.DataArray:
    """The rain variable, unpacked."""
    if isinstance(data, xr.Dataset):
        rain = data[_choose(data, var)]
    elif not isinstance(data, xr.DataArray):
        raise RainDataError(
            f"Expected an xarray Dataset or DataArray, not {type(data).__name__}. "
            "Open files with xarray first."
        )
    elif var is not None and var != data.name:
        raise RainDataError(f"var={var!r}, but this DataArray is {data.name!r}. Leave var= out.")
    else:
        rain = data
    if rain.dtype.kind not in "fiu":
        raise RainDataError(
            f"{rain.name or 'The array'} holds {rain.dtype} values, not amounts. "
            "Convert it to numbers, or choose the rain with var=."
        )
    if any(key in rain.attrs for key in _UNDECODED):  # Opened with mask_and_scale=False.
        bare = xr.Variable(rain.dims, rain.data, rain.attrs)
        decoded = xr.decode_cf(xr.Dataset({"rain": bare}), decode_coords=False)["rain"]
        rain = xr.DataArray(decoded.variable, rain.coords, name=rain.name)
    return rain


def _choose(dataset: xr.Dataset, var: Hashable | None) -> Hashable:
    if var is not None:
        if var not in dataset.data_vars:
            raise RainDataError(
                f"There is no variable {var!r}. Give var= one of {list(dataset.data_vars)}."
            )
        return var
    for names in _candidates(dataset):
        if len(names) == 1:
            return names[0]
        if names:
            raise RainDataError(
                f"Several variables may be the rain: {names}. Choose one with var=."
            )
    raise RainDataError(
        f"None of the variables {list(dataset.data_vars)} looks like rain on a time axis. "
        "Name one with var=."
    )


def holds_rain(dataset: xr.Dataset, var: Hashable | None) -> bool:
    """Whether the Dataset is one to analyse, and not one of notes or of other weather."""
    if var is not None:
        return var in dataset.data_vars
    by_standard_name, by_name, on_time = _candidates(dataset)
    return bool(by_standard_name or by_name) or any(
        may_measure_rain(dataset[name].attrs.get("units", "mm")) for name in on_time
    )


def _candidates(dataset: xr.Dataset) -> tuple[list[Hashable], ...]:
    """The variables that may be the rain, from the surest sign to the weakest."""
    time_dims = {dim for c in dataset.coords.values() if holds_times(c.variable) for dim in c.dims}
    # A plain open_mfdataset gives a time axis to bounds and grid mappings too.
    helpers = {bounds_name(v) for v in dataset.variables.values()}
    helpers |= {v.attrs.get("grid_mapping") for v in dataset.variables.values()}
    variables = {name: v for name, v in dataset.data_vars.items() if name not in helpers}
    return (
        [n for n, v in variables.items() if str(v.attrs.get("standard_name")) in STANDARD_NAMES],
        [n for n in variables if str(n).lower() in USUAL_NAMES],
        [n for n, v in variables.items() if time_dims & set(v.dims) and v.dtype.kind in "fiu"],
    )
