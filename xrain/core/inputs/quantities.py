"""Pint quantities, turned into plain numbers whose attribute `units` says the same."""

from typing import Any

import xarray as xr


def is_quantity(value: Any) -> bool:
    """Return whether this is a pint quantity, without the second that importing pint takes."""
    return hasattr(type(value), "magnitude") and hasattr(type(value), "units")


def units_text(quantity: Any) -> str:
    """Return the units of a quantity in a spelling that `parse_units` reads, such as "kg/m**2/s"."""
    return f"{quantity.units:~C}" or "1"


def dequantified(data: Any) -> Any:
    """Return xarray data without the quantities that pint-xarray puts in. Other things stay."""
    if isinstance(data, xr.DataTree):
        has_any = any(_quantified(node.variables) for node in data.subtree)
        return data.map_over_datasets(lambda node: dequantified(node.copy())) if has_any else data
    if not isinstance(data, xr.Dataset | xr.DataArray):
        return data
    if coords := _quantified(data.coords.variables):
        data = data.drop_vars(coords).assign_coords(coords)
    if isinstance(data, xr.Dataset):
        variables = _quantified(data.variables)
        return data.assign(variables) if variables else data
    for variable in _quantified({data.name: data.variable}).values():
        data = data.copy(deep=False, data=variable.data).assign_attrs(variable.attrs)
    return data


def _quantified(variables: Any) -> dict[Any, xr.Variable]:
    """Return plain copies of those variables that hold a quantity."""
    plain = {}
    for name, variable in variables.items():
        # `.data` would load a variable that is still in its file.
        if is_quantity(held := variable._data):
            attrs = variable.attrs | {"units": units_text(held)}
            plain[name] = xr.Variable(variable.dims, held.magnitude, attrs, variable.encoding)
    return plain
