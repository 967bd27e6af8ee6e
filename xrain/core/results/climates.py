"""The coordinates that name the climate of some rain or of a result, such as "warming = 2"."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

_ATTRS = {"long_name": "climate, by its covariate"}


def label(names: Any, dims: tuple[Hashable, ...] = ()) -> xr.Variable:
    return xr.Variable(dims, names, _ATTRS)


def named_in(data: xr.Dataset) -> xr.Variable | None:
    """Return the coordinate `climate`, unless it is absent or the user's own."""
    coord = data.coords.get("climate")
    is_ours = coord is not None and coord.attrs.get("long_name") == _ATTRS["long_name"]
    return data.variables["climate"] if is_ours else None


def unnamed(data: xr.Dataset) -> xr.Dataset:
    return data if named_in(data) is None else data.drop_vars("climate")


def differ(*names: Any) -> bool:
    """Return whether these names are of several climates. What the covariate is called plays no part."""
    return len({str(name).rpartition(" = ")[2] for some in names for name in np.ravel(some)}) > 1
