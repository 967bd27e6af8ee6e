"""Find the rain among the variables of a Dataset."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.rain import names
from xrain.core.inputs.rain.meaning import stated_units
from xrain.core.inputs.rain.units import may_measure_rain
from xrain.core.inputs.rain.validity import unpacked
from xrain.core.inputs.time.axis import holds_times
from xrain.core.inputs.types import RainData
from xrain.core.places.cells import bounds_name, grid_mappings

# What xrain writes on the daily rain that it makes or reads.
DAILY_ATTRS = {
    "standard_name": "lwe_thickness_of_precipitation_amount",
    "long_name": "daily precipitation",
    "units": "mm",
    "cell_methods": "time: sum",
}
_PLUS = " + "
_OF_ONE_PART = ("standard_name", "description", "valid_range", "valid_min", "valid_max")


def find_rain(data: RainData, var: Hashable | None) -> xr.DataArray:
    """Return the rain variable, unpacked, or the sum of its parts under a name such as "PRECC + PRECL"."""
    if isinstance(data, xr.Dataset):
        chosen = _choose(data) if var is None else _named(data, var)
        if not chosen:
            raise RainDataError(
                f"There is no variable {var!r}. Give var= one of {list(data.data_vars)}."
            )
        rain = _added([_with_buckets(data, _numbers(data[name])) for name in chosen])
        if str(chosen[0]).startswith("PREC_ACC") and (minutes := _setting(data, "PREC_ACC_DT")):
            return rain.assign_attrs(PREC_ACC_DT=minutes)
        return rain
    if not isinstance(data, xr.DataArray):
        raise RainDataError(
            f"Expected an xarray Dataset or DataArray, not {type(data).__name__}. "
            "Open files with xarray first, or give files and pandas tables to xrain.read_stations."
        )
    if var is not None and var != data.name:
        raise RainDataError(f"var={var!r}, but this DataArray is {data.name!r}. Leave var= out.")
    # Only a warning, since the user may have picked this array on purpose.
    if var is None and (objection := _objection(data)):
        warn(f"{objection} If you mean to analyse it, name it with var=.")
    return _numbers(data)


def holds_rain(dataset: xr.Dataset, var: Hashable | None) -> bool:
    """Return whether the Dataset is one to analyse, and not one of notes or of other weather."""
    if var is not None:
        return bool(_named(dataset, var))
    variables = {n: v for n, v in _variables(dataset).items() if not names.other_thing(v)}
    return any(_candidates(variables)) or any(
        may_measure_rain(dataset[name].attrs.get("units", "mm"))
        for name in _on_time(dataset, variables)
    )


def bucket_mm(data: RainData) -> float:
    """Return the amount at which WRF empties its running totals, or 0."""
    return _setting(data, "BUCKET_MM")


def running_twin(data: RainData) -> str | None:
    """Return the name of WRF's running totals, which may lie beside its amounts for fixed windows."""
    held = [
        name for name in ("RAINC", "RAINNC", "RAINSH") if name in getattr(data, "data_vars", ())
    ]
    return _PLUS.join(held) if held[:2] == ["RAINC", "RAINNC"] else None


def _setting(data: RainData, name: str) -> float:
    value = np.ravel(data.attrs.get(name, 0))[0]
    return max(float(value), 0) if isinstance(value, np.number) else 0


def _numbers(rain: xr.DataArray) -> xr.DataArray:
    if rain.dtype.kind not in "fiu":
        raise RainDataError(
            f"{rain.name or 'The array'} holds {rain.dtype} values, not amounts. "
            "Convert it to numbers, or choose the rain with var=."
        )
    return unpacked(rain)


def _with_buckets(dataset: xr.Dataset, rain: xr.DataArray) -> xr.DataArray:
    """Add back the buckets that WRF emptied from a running total, which it counts in `I_<name>`."""
    count = dataset.variables.get(f"I_{rain.name}")
    if count is None or count.dims != rain.dims or not bucket_mm(dataset):
        return rain
    return rain.copy(deep=False, data=rain.data + count.data.astype(float) * bucket_mm(dataset))


def _added(parts: list[xr.DataArray]) -> xr.DataArray:
    first, *others = parts
    if not others:
        return first
    name = _PLUS.join(str(part.name) for part in parts)
    total = first.variable.astype(np.result_type(first.dtype, np.float32))
    for part in others:
        factor = 1.0
        if part.attrs.get("units") != first.attrs.get("units"):
            own, wanted = stated_units(part, None), stated_units(first, None)
            factor = own.mm / wanted.mm
            # Snow in other units than the rain is likely the depth of the snow.
            unsure = str(part.name).lower() == "snow" and factor != 1
            factor = np.nan if unsure or own.is_rate != wanted.is_rate else factor
        if np.isnan(factor) or set(part.dims) != set(first.dims):
            raise RainDataError(
                f"The precipitation is {name}, but their units or dimensions differ. "
                "Add them as water yourself, or choose one part with var=."
            )
        total = total + (part.variable if factor == 1 else part.variable * factor)
    total.attrs = {key: value for key, value in first.attrs.items() if key not in _OF_ONE_PART}
    total.attrs["long_name"] = "total precipitation"
    rain = xr.DataArray(total, first.coords, name=name)
    rain.encoding = {k: v for k, v in first.encoding.items() if k == "grid_mapping"}
    return rain


def _named(dataset: xr.Dataset, var: Hashable) -> list[Hashable]:
    if var in dataset.data_vars:
        return [var]
    parts: list[Hashable] = [part.strip() for part in str(var).split("+")]
    return parts if all(part in dataset.data_vars for part in parts) else []


def _choose(dataset: xr.Dataset) -> list[Hashable]:
    """Return the name of the total precipitation, or else the names of all its parts."""
    variables = _variables(dataset)
    rain = {name: v for name, v in variables.items() if not names.other_thing(v)}
    by_standard_name, by_name, liquid = _candidates(rain)
    if not (by_standard_name or by_name) and (parts := _all_parts(rain)):
        return parts
    found = by_standard_name or by_name or liquid or _on_time(dataset, variables)
    if not found and (kind := dataset.attrs.get("xrain_kind")):
        raise RainDataError(f"This is a result of {kind}, and no rain. Give the rain itself.")
    if not found:
        raise RainDataError(
            f"None of the variables {list(dataset.data_vars)} looks like rain on a time axis. "
            "Name one with var=."
        )
    if all(_objection(variables[name]) for name in found):
        name = next((name for name in found if name in rain), found[0])
        raise RainDataError(
            f"{_objection(variables[name])} Use data that has the total or all of its parts. "
            "To analyse this variable all the same, name it with var=."
        )
    if len(found) > 1:
        raise RainDataError(f"Several variables may be the rain: {found}. Choose one with var=.")
    return found


def _objection(variable: xr.DataArray) -> str | None:
    name = variable.name or "The array"
    if thing := names.other_thing(variable):
        return f"{name} is not rain: it calls itself {thing!r}."
    if names.parts_of(variable) and not _stands_alone(variable):
        return f"{name} is only a part of the precipitation."
    return None


def _stands_alone(part: xr.DataArray) -> bool:
    """Return whether a part may pass for the total: it has a total's standard name, or is called rainfall."""
    standard_name = str(part.attrs.get("standard_name"))
    return standard_name in names.STANDARD_NAMES or names.parts_of(part) <= names.LIQUID


def _variables(dataset: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    # A plain open_mfdataset gives a time axis to bounds and grid mappings too.
    helpers = {bounds_name(v) for v in dataset.variables.values()}
    helpers |= {name for v in dataset.variables.values() for name in grid_mappings(v)}
    return {name: v for name, v in dataset.data_vars.items() if name not in helpers}


def _on_time(dataset: xr.Dataset, variables: dict[Hashable, xr.DataArray]) -> list[Hashable]:
    time_dims = {dim for c in dataset.coords.values() if holds_times(c.variable) for dim in c.dims}
    return [n for n, v in variables.items() if time_dims & set(v.dims) and v.dtype.kind in "fiu"]


def _candidates(variables: dict[Hashable, xr.DataArray]) -> tuple[list[Hashable], ...]:
    """Totals by their standard name, totals by their name, and parts that may stand alone."""
    totals = {name: v for name, v in variables.items() if not names.parts_of(v)}
    alone = [name for name, v in variables.items() if name not in totals and _stands_alone(v)]
    standard = {name: str(v.attrs.get("standard_name")) for name, v in variables.items()}
    return (
        [name for name in totals if standard[name] in names.STANDARD_NAMES],
        [name for name in totals if str(name).lower() in names.USUAL_NAMES | names.MODEL_TOTALS],
        [name for name in alone if "rainfall" in standard[name]] or alone,
    )


def _all_parts(variables: dict[Hashable, xr.DataArray]) -> list[Hashable]:
    owners: dict[str, list[Hashable]] = {}
    for name, variable in variables.items():
        if not names.may_be_fresh_snow(variable):
            for key in names.parts_of(variable):
                owners.setdefault(key, []).append(name)
    for needed, extra in names.SUMS:
        if all(key in owners for key in needed):
            found = [name for key in needed + extra for name in owners.get(key, [])]
            if any(len(owners[key]) > 1 for key in needed):
                raise RainDataError(
                    f"Several sums of {found} may be the rain. Choose one with var=, such as "
                    f"'{_PLUS.join(str(owners[key][0]) for key in needed)}'."
                )
            return found
    return []
