"""Bring a value that the user gives to one form, and match its labels to the places of a result."""

import reprlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.quantities import dequantified, is_quantity, units_text
from xrain.core.places.matching import OtherPlacesError, find_places
from xrain.core.places.positions import Labelled

ByPlace = str | xr.DataArray | None

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value")


def labelled(name: str, given: Any) -> xr.DataArray:
    """Return the value as a DataArray of floats, with its units as an attribute and NaN for gaps.

    A number has no dimension, and a list has the dimension `name`, without a coordinate.
    """
    if isinstance(given, xr.DataArray):
        return _numbers(name, _decoded(dequantified(given)))
    checks.refuse_huge(name, given)
    attrs = {"units": units_text(given)} if is_quantity(given) else {}
    plain = given.magnitude if is_quantity(given) else given
    try:
        array: Any = np.ma.filled(np.ma.asarray(plain, dtype=float), np.nan)
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim > 1:
        raise RainDataError(
            f"{name} must be a number, a list of numbers or a DataArray, not {reprlib.repr(given)}."
        )
    return xr.DataArray(array, dims=(name,) * array.ndim, attrs=attrs)


def _decoded(field: xr.DataArray) -> xr.DataArray:
    """Return the field unpacked, if it was opened with `mask_and_scale=False`."""
    if not any(key in field.attrs for key in _PACKING):
        return field
    bare = xr.Dataset({"value": (field.dims, field.data, field.attrs)})
    decoded = xr.decode_cf(bare, decode_coords=False, decode_timedelta=False)["value"]
    return xr.DataArray(decoded.variable, field.coords, name=field.name)


def _numbers(name: str, field: xr.DataArray) -> xr.DataArray:
    try:
        if field.dtype.kind not in "mM":
            return field.astype(float)
    except (TypeError, ValueError):
        pass
    raise RainDataError(f"{name} holds {field.dtype} values. Give it numbers.")


def matched(name: str, given: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """Return the values in the order of `like`, along the dimensions that the two share.

    `given` may hold more places. It loses its own labels for them, so that arithmetic with `like`
    has nothing left to align. Its other dimensions stay as they are.
    """
    shared = {dim: size for dim, size in given.sizes.items() if dim in like.dims}
    if not shared:
        return given
    # Ids are the last word, since two lists of stations may round their positions differently.
    ids = {dim for dim in shared if given[dim].dtype.kind in "OSUT" and dim in like.indexes}
    idle = [
        label
        for label, coord in given.coords.items()
        if label not in given.xindexes and set(coord.dims) <= ids
    ]
    of_places = given.drop_vars(idle).isel({d: 0 for d in given.dims if d not in shared}, drop=True)
    try:
        order = find_places(of_places, shared, like, like.sizes)
    except OtherPlacesError as error:
        raise RainDataError(
            f"The values of {name} lack some places of the result: {error}. Give one for each "
            "place, with NaN where it is unknown, or select the same places in both."
        ) from None
    own_labels = [
        label
        for label, coord in given.coords.items()
        if label in like.coords or (label in given.xindexes and set(coord.dims) & set(shared))
    ]
    return given.isel(order).drop_vars(own_labels)


def on_places(option: str, given: Any, holder: Labelled, like: xr.DataArray) -> xr.DataArray:
    """Return one value for each place of `like`, in memory. A name is looked up in `holder`.

    The values may be of any type, such as the names of regions.
    """
    if isinstance(given, str):
        if given not in (known := getattr(holder, "variables", holder.coords)):
            raise RainDataError(
                f"There is no {given!r} here. Give {option}= a DataArray, or one of {list(known)}. "
                "A result keeps only the coordinates of its data, so use set_coords first."
            )
        given = holder[given]
    if isinstance(given, pd.Series) and given.index.nlevels == 1:
        given = _from_series(given, like.dims)
    if not isinstance(given, xr.DataArray) or not set(given.dims) <= set(like.dims):
        raise RainDataError(
            f"{option} must be a DataArray along some of {list(like.dims)}, or the name of one, "
            "with a value for each place."
        )
    field = matched(option, _decoded(dequantified(given)).compute(), like)
    return xr.DataArray(field.values, dims=field.dims, attrs=field.attrs)


def _from_series(series: "pd.Series[Any]", dims: tuple[Hashable, ...]) -> xr.DataArray:
    dim = dims[0] if len(dims) == 1 else series.index.name
    return xr.DataArray(series.to_numpy(), {dim: series.index.to_numpy()}, [dim])


def place_weights(weights: ByPlace, holder: Labelled, like: xr.DataArray) -> xr.DataArray:
    """Return how much each place of `like` counts in a summary. A weight of NaN counts as 0."""
    if weights is None:
        return xr.DataArray(1.0)
    weights = on_places("weights", weights, holder, like)
    if weights.dtype.kind not in "fiub" or (weights < 0).any() or np.isinf(weights).any():
        raise RainDataError("weights must be finite numbers of 0 or more. Check them.")
    return weights.fillna(0).astype(float).drop_attrs()
