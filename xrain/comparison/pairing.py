"""Read two records so that they can be compared: by the same options, at the same places."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, concerning
from xrain.core.inputs.pool import Pool, listed, warn_if_places
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.time.layouts import on_one_time_axis
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import has_variable
from xrain.core.places.cells import Cells
from xrain.core.places.matching import OtherPlacesError, find_places
from xrain.core.places.positions import LABELS, positions
from xrain.core.types import Fields


def read_pair(
    sides: dict[str, RainData],
    var: Hashable | None,
    units: str | None,
    pool: Pool,
    dim: Hashable | None,
    **shared: Any,
) -> tuple[Series, Series]:
    """Return both records. An option that names a variable or a dimension holds for the side with it."""
    for name, data in sides.items():
        if not isinstance(data, xr.Dataset | xr.DataArray):
            raise RainDataError(
                f"{name} must be a Dataset or a DataArray of rain, not {type(data).__name__}. "
                "Open files first, and give a tree for both sides or for neither."
            )
    sides = {name: on_one_time_axis(data) for name, data in sides.items()}
    has_var = {name: var is not None and has_variable(data, var) for name, data in sides.items()}
    own_var = {
        name: var if has or not any(has_var.values()) else None for name, has in has_var.items()
    }
    stated = {}
    for name, data in sides.items():
        with concerning(f"In {name}"):
            stated[name] = find_rain(data, own_var[name]).attrs.get("units") if units else None
    if all(stated.values()) and len(set(stated.values())) > 1:
        raise RainDataError(
            f"units= would hold for both sides, which state different ones: {stated}. "
            "Correct the attribute 'units' of the one that is wrong instead."
        )
    pair: list[Series] = []
    for name, data in sides.items():
        absent = [dim for dim in listed(pool) if dim not in data.dims]
        own_pool = [
            d
            for d in listed(pool)
            if d not in absent or all(d not in s.dims for s in sides.values())
        ]
        is_known = any(dim in side.dims or dim in side.coords for side in sides.values())
        own_dim = dim if dim in data.dims or dim in data.coords or not is_known else None
        own_units = units if not stated[name] or all(stated.values()) else None
        with concerning(f"In {name}"):
            series = read_series(
                data, own_var[name], own_units, own_dim, monthly=True, pool=own_pool, **shared
            )
        if not pair:
            warn_if_places(series.members, own_pool)
        options = series.cells.options | {
            "pool": pool if isinstance(pool, str | None) else listed(pool)
        }
        pair.append(replace(series, cells=replace(series.cells, options=options)))
    return pair[0], pair[1]


def in_common_years(a: Series, b: Series) -> tuple[Series, Series]:
    labels = [series.season.year_of(series.dates) for series in (a, b)]
    years = [label[s.season.holds(s.dates)] for label, s in zip(labels, (a, b), strict=True)]
    if not (common := np.intersect1d(years[0], years[1])).size:
        spans = " and ".join(f"{own[0]} to {own[-1]}" for own in years)
        raise RainDataError(
            f"The two records have no year in common: they cover {spans}. "
            "To compare them all the same, give common_years=False."
        )
    return a.only(np.isin(labels[0], common)), b.only(np.isin(labels[1], common))


class Pairing:
    """The cells that two records share. Raises `OtherPlacesError` if their places differ.

    One side may have further dimensions, such as members or models, and each is then compared.
    """

    def __init__(self, subject: Series, reference: Series) -> None:
        own, other = _sizes(subject), _sizes(reference)
        shared = {dim: size for dim, size in other.items() if dim in own}
        extra = {*own, *other} - set(shared)
        places = _place_dims(subject.cells) | _place_dims(reference.cells)
        if len(shared) < min(len(own), len(other)) or extra & places:
            raise OtherPlacesError(f"their dimensions are {list(own)} and {list(other)}")
        if differing := [dim for dim, size in shared.items() if own[dim] != size]:
            raise OtherPlacesError(f"they differ in the size of {differing[0]!r}")
        self._order = find_places(
            reference.cells.coords.drop_dims(extra, errors="ignore"),
            shared,
            subject.cells.coords,
            own,
        )
        self._sizes = own | other
        added = {
            name: c.variable
            for name, c in reference.cells.coords.coords.items()
            if extra & set(c.dims)
        }
        coords = subject.cells.coords.assign_coords(
            {n: v.isel(self._order, missing_dims="ignore") for n, v in added.items()}
        )
        self.cells = replace(subject.cells, dims=tuple(self._sizes), coords=coords)

    def spread(self, fields: Fields, series: Series, *, reorder: bool) -> Fields:
        """Return the fields of one side, on the shared cells."""
        spread = {}
        for name, field in fields.items():
            own = {
                f"own {i}": size
                for i, size in enumerate(field.shape[: field.ndim - len(series.cells.dims)])
            }
            variable = xr.Variable((*own, *series.cells.dims), field)
            variable = variable.isel(self._order) if reorder else variable
            spread[name] = variable.set_dims(own | self._sizes).data  # type: ignore[no-untyped-call]
        return spread


def _sizes(series: Series) -> dict[Hashable, int]:
    return dict(zip(series.cells.dims, series.shape, strict=True))


def _place_dims(cells: Cells) -> set[Hashable]:
    """Return those that are surely places, and no members or models."""
    located = {dim for coord in positions(cells.coords) or () for dim in coord.dims}
    return located | set(cells.dims) & {*LABELS, "lat", "lon", "x", "y", "rlat", "rlon"}
