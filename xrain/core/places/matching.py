"""Whether two sets of places are the same, by their indexes, names and positions."""

import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.places.cells import Cells
from xrain.core.places.positions import LABELS, Labelled, as_text, positions
from xrain.core.types import Array

_SAME_DEGREES = 1e-3  # About 100 m.
_SAME_SHARE = 1e-6  # Of any other real coordinate: a few roundings of float32.

# So many cells of data, or more, are served by a single place wherever it lies. A model that meets
# just one other gauge is most likely a mix-up, whereas outside chances come from a point nearby.
_SERVES_FROM = {"the model": 2, "external": 1}


class OtherPlacesError(RainDataError):
    """Says what differs. The caller adds which two things were compared, and the remedy."""


@dataclass(frozen=True)
class _Mark:
    """One coordinate that both sets have, as numbers that are within 1 for the same place."""

    name: Hashable
    own: xr.Variable
    wanted: xr.Variable
    is_count: bool = False  # Whole numbers, which may only say in what order the places came.


def find_places(
    own: Labelled,
    own_sizes: Mapping[Hashable, int],
    wanted: Labelled,
    sizes: Mapping[Hashable, int],
) -> dict[Hashable, Array]:
    """Return what to give `own.isel` so that it has the places of `wanted`, in their order.

    The sizes are those of each one's dimensions of places. `own` may hold more places, and may lack
    a dimension such as members. What only one of the two tells of a place is no difference.
    """
    marks = _shared_marks(own, wanted, list(own_sizes))
    found = {}
    for dim, size in own_sizes.items():
        along = (dim,) if dim in sizes else ()
        used = [m for m in marks if m.own.dims == (dim,) and m.wanted.dims == along]
        marks = [m for m in marks if not any(m is other for other in used)]
        if not used and size != sizes.get(dim):
            raise OtherPlacesError(f"they differ in the size of {dim!r}")
        if not used:
            continue
        order = _order(used)
        if order is None and (telling := [m for m in used if not m.is_count]):
            order = _order(telling)
        if order is None:
            raise _differ(used)
        if not along or not np.array_equal(order, np.arange(size)):
            found[dim] = order if along else order[0]
    for mark in marks:
        if not _agrees(replace(mark, own=mark.own.isel(found, missing_dims="ignore"))):
            raise _differ([mark])
    return found


def on_cells(
    field: xr.DataArray,
    own_dims: Collection[Hashable],
    cells: Cells,
    shape: tuple[int, ...],
    what: str,
) -> xr.Variable:
    """Return the field by (*own_dims, *cells). It may hold more cells, or be the same for all."""
    sizes = dict(zip(cells.dims, shape, strict=True))
    own = {dim: size for dim, size in field.sizes.items() if dim not in own_dims}
    if own or math.prod(shape) < _SERVES_FROM.get(what, math.inf):
        try:
            field = field.isel(find_places(field, own, cells.coords, sizes))
        except OtherPlacesError as error:
            raise RainDataError(
                f"The cells of {what} are not those of the data: {error}. Select the same places "
                f"in both, or make {what} from this data. To use one place for others on purpose, "
                "select it and drop its labels with reset_coords(drop=True)."
            ) from None
    every = {dim: field.sizes[dim] for dim in own_dims} | sizes
    return cast(xr.Variable, field.variable.set_dims(every))  # type: ignore[no-untyped-call]


def _differ(marks: list[_Mark]) -> OtherPlacesError:
    names = dict.fromkeys(repr(mark.name) for mark in marks if not _agrees(mark))
    return OtherPlacesError(f"they differ in {' and '.join(names)}")


def _agrees(mark: _Mark) -> bool:
    if any(mark.wanted.sizes.get(dim, size) != size for dim, size in mark.own.sizes.items()):
        return False
    return not (abs(mark.own - mark.wanted) > 1).values.any()


def _order(marks: list[_Mark]) -> Array | None:
    """Return where each wanted place is, unless one is absent or could be either of two."""
    from scipy.spatial import KDTree

    if all(map(_agrees, marks)):
        return np.arange(marks[0].own.size)
    own, wanted = (
        np.nan_to_num(np.column_stack([v.values.ravel() for v in side]), nan=-1e15)
        for side in ([m.own for m in marks], [m.wanted for m in marks])
    )
    distance, nearest = KDTree(own).query(wanted, k=2, p=np.inf)
    certain = (distance[:, 0] <= 1) & (distance[:, 1] > 2 * distance[:, 0])
    return np.asarray(nearest[:, 0]) if certain.all() else None


def _shared_marks(own: Labelled, wanted: Labelled, dims: list[Hashable]) -> list[_Mark]:
    marks = []
    if (here := positions(own)) and (there := positions(wanted)):
        # Sines and cosines make 350° the same as -10°.
        for a, b in zip(here, there, strict=True):
            for wave in (np.sin, np.cos):
                scaled = [
                    xr.Variable(c.dims, wave(np.radians(c.values.astype(float))))
                    / np.radians(_SAME_DEGREES)
                    for c in (a, b)
                ]
                marks.append(_Mark(a.name, scaled[0], scaled[1]))
    placed = {mark.name for mark in marks}
    for name, coord in own.coords.items():
        tells = name in (*dims, *LABELS, "lat", "lon") or "cf_role" in coord.attrs
        if tells and name in wanted.coords and name not in placed:
            marks.append(_mark(name, coord.variable, wanted.coords[name].variable))
    return marks


def _mark(name: Hashable, own: xr.Variable, wanted: xr.Variable) -> _Mark:
    parts = [own.values.ravel(), wanted.values.ravel()]
    kinds = {part.dtype.kind for part in parts}
    if kinds <= set("iuf") and "f" in kinds:
        both = np.concatenate(parts).astype(float)
        numbers = both / (_SAME_SHARE * (np.nan_to_num(abs(both)).max() or 1))
    else:
        texts = np.array([as_text(label) for part in parts for label in part])
        numbers = np.where(texts == "", np.nan, 2.0 * np.unique(texts, return_inverse=True)[1])
    return _Mark(
        name,
        xr.Variable(own.dims, numbers[: own.size].reshape(own.shape)),
        xr.Variable(wanted.dims, numbers[own.size :].reshape(wanted.shape)),
        is_count=kinds <= set("iu"),
    )
