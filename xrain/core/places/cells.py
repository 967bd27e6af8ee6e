"""The places of the input: everything about it but time, which a result keeps."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.places.positions import Labelled, meaning_of

# The attributes by which CMIP and CORDEX name a run.
MEMBER_ATTRS = ("variant_label", "driving_variant_label", "driving_model_ensemble_member")
RUN_ATTRS = (
    *("source_id", "model_id", "institution_id", "driving_source_id", "driving_model_id"),
    *("experiment_id", "driving_experiment_id", "scenario", *MEMBER_ATTRS),
)
_INHERITED = ("history", "source", "license", *RUN_ATTRS)


@dataclass(frozen=True)
class Cells:
    dims: tuple[Hashable, ...]
    coords: xr.Dataset  # Holds no data variables.
    grid_mapping: str | None  # The attribute, in CF's short or long form.
    attrs: dict[str, Any]  # What a result inherits from the file.
    options: dict[str, Any] = field(default_factory=dict)  # The shared ones.
    reading: dict[str, Any] = field(default_factory=dict)  # The user's `var` and `units`.

    def without(self, dims: Collection[Hashable]) -> "Cells":
        """Return what is left once these dimensions are pooled."""
        return replace(
            self,
            dims=tuple(dim for dim in self.dims if dim not in dims),
            coords=self.coords.drop_dims(dims, errors="ignore"),
            attrs={k: v for k, v in self.attrs.items() if not (dims and k in MEMBER_ATTRS)},
        )


def cells_of(data: Labelled, rain: xr.DataArray, own_dims: Collection[Hashable]) -> Cells:
    """Return the cells of a variable of `data`, whose `own_dims` (such as time) are not places."""
    own = set(own_dims)
    dims = tuple(dim for dim in rain.dims if dim not in own)
    coords = rain.coords.to_dataset().drop_dims(own, errors="ignore").copy()
    others = data.variables if isinstance(data, xr.Dataset) else {}

    def timeless(name: Hashable) -> xr.Variable:
        # A plain open_mfdataset repeats fixed variables along time.
        return others[name].isel(dict.fromkeys(own, 0), missing_dims="ignore").copy(deep=False)

    for name, variable in others.items():
        is_label = meaning_of(name, variable, weak=True) or "cf_role" in variable.attrs
        if is_label and name not in rain.coords and set(variable.dims) <= set(dims):
            coords.coords[name] = timeless(name)
    for coord in list(coords.variables.values()):
        bounds = bounds_name(coord)
        coord.attrs.pop("bounds", None)
        if bounds is not None and bounds in others:
            coord.attrs["bounds"] = bounds
            coords.coords[bounds] = timeless(bounds)

    mappings = grid_mappings(rain)
    for mapping in mappings:
        if mapping in others and mapping not in coords:
            coords.coords[mapping] = xr.Variable((), np.int32(0), others[mapping].attrs)
    for variable in coords.variables.values():
        # How the input was stored may not suit the result, and CF wants no fill in coordinates.
        kept = {k: v for k, v in variable.encoding.items() if k in ("units", "calendar")}
        variable.encoding = kept | ({"_FillValue": None} if variable.dtype.kind == "f" else {})
    attrs = {key: data.attrs[key] for key in _INHERITED if key in data.attrs}
    return Cells(dims, coords, _spelled(mappings, coords), attrs)


def bounds_name(coord: xr.DataArray | xr.Variable) -> str | None:
    name = coord.attrs.get("bounds", coord.encoding.get("bounds"))
    return name if isinstance(name, str) else None


def grid_mappings(variable: xr.DataArray | xr.Variable) -> dict[str, list[str]]:
    """Return the map projections that a variable names, as "crs" or "crs: x y", with their coordinates."""
    text = str(variable.attrs.get("grid_mapping", variable.encoding.get("grid_mapping")) or "")
    short, *parts = re.split(r"([^\s:]+)\s*:", text)
    if not parts:
        return {short.strip(): []} if short.strip() else {}
    return {name: axes.split() for name, axes in zip(parts[::2], parts[1::2], strict=True)}


def _spelled(mappings: dict[str, list[str]], coords: xr.Dataset) -> str | None:
    """Return the attribute, naming only what the result has."""
    kept = {n: [a for a in axes if a in coords] for n, axes in mappings.items() if n in coords}
    long = " ".join(f"{name}: {' '.join(axes)}" for name, axes in kept.items() if axes)
    return long or next(iter(kept), None)
