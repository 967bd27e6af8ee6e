"""Chunks that a Zarr store lacks. Zarr reads them as its own fill value, which may look like rain."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xrain.core.errors import warn
from xrain.core.inputs.rain.units import may_measure_rain
from xrain.core.inputs.time.axis import DAY, holds_times
from xrain.core.inputs.time.stamps import read_stamps, seconds
from xrain.core.types import Array
from xrain.io.grids.remote import are_present, stored_array
from xrain.io.paths import Source

_LONGEST_DRY_CHUNK = 90 * DAY


class Absent(NamedTuple):
    chunks: Array  # Whether each chunk is absent.
    size: tuple[int, ...]
    shape: tuple[int, ...]

    def blank(self, values: Array, key: tuple[Any, ...]) -> Array:
        places = [
            np.arange(n)[k] // size for n, k, size in zip(self.shape, key, self.size, strict=True)
        ]
        return np.where(
            self.chunks[np.ix_(*map(np.ravel, places))].reshape(values.shape), np.nan, values
        )


def absent_chunks(store: Source, field: xr.DataArray) -> Absent | None:
    """Return the absent chunks that must be read as missing, or None if there are none.

    Zarr leaves out a chunk that holds only its fill value, and reads a lost one as that value too.
    If the value decodes to a dry day, short chunks stay dry. Otherwise they are all missing.
    """
    times = [dim for dim in field.dims if holds_times(field[dim].variable)]
    if not times or not _may_be_rain(field):
        return None
    stored = stored_array(store, str(field.name))
    fill = _decoded(stored.fill_value or 0, field)
    if np.isnan(fill):
        return None
    size = stored.shards or stored.chunks
    counts = [-(-n // own) for n, own in zip(stored.shape, size, strict=True)]
    keys = [stored.metadata.encode_chunk_key(index) for index in np.ndindex(*counts)]
    if isinstance(store, Path):
        present = [(store / str(field.name) / key).exists() for key in keys]
    else:
        present = are_present(stored, keys)
    lacking = ~np.array(present, bool).reshape(counts)
    if not lacking.any():
        return None
    stamps = read_stamps(field[times[0]])[: size[field.dims.index(times[0])]]
    is_dry = abs(fill) <= abs(field.encoding.get("scale_factor", 0)) / 2  # Within its rounding.
    are_lost = not is_dry or seconds(stamps[-1:] - stamps[:1])[0] >= _LONGEST_DRY_CHUNK
    warn(
        f"{store} lacks {lacking.sum():,} of the {lacking.size:,} chunks of {field.name}: either they were "
        f"lost, or they held only {'zeros' if is_dry else f'the value {fill:g}'}. They are read as "
        f"{'missing' if are_lost else 'dry'}. To leave no doubt, write the store with to_zarr's "
        "write_empty_chunks=True."
    )
    return Absent(lacking, size, stored.shape) if are_lost else None


def _may_be_rain(field: xr.DataArray) -> bool:
    if "units" in field.attrs:
        return field.dtype.kind in "fiu" and may_measure_rain(field.attrs["units"])
    return field.dtype.kind == "f"  # Whole numbers without units are flags, and mostly 0.


def _decoded(stored: float, field: xr.DataArray) -> float:
    """Return the value that a stored number stands for, by CF 2.5.1 and 8.1."""
    coding = field.encoding
    if any(np.isin(stored, coding.get(name, ())) for name in ("_FillValue", "missing_value")):
        return np.nan
    return float(stored * coding.get("scale_factor", 1) + coding.get("add_offset", 0))
