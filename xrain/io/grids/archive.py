"""Open NetCDF files or Zarr stores as one lazy Dataset."""

import warnings
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Any, cast

import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.core.inputs.time_axis import holds_times
from xrain.core.inputs.units import parse_units
from xrain.io.paths import Paths, expand, is_zarr

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_archive(path: Path) -> bool:
    if path.is_dir():
        return is_zarr(path)
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def open_archive(paths: Paths) -> xr.Dataset:
    """Open NetCDF files or a Zarr store as one Dataset, without loading the rain into memory.

    The data is read in chunks that follow its layout on disk, up to dask's `array.chunk-size`.
    Unlike a plain `xarray.open_mfdataset`, this refuses files whose units, calendars or grids
    disagree.

    Args:
        paths: Files, folders or patterns such as `"pr_*.nc"`, in any order.

    Raises:
        RainDataError: If a file cannot be read, or the files do not fit together.
    """
    files = expand(paths)
    parts = [_open(file) for file in files]
    if len({_time(part).dtype.kind for part in parts if _time_dim(part)}) > 1:
        # Some years lie beyond datetime64.
        _close(parts)
        parts = [_open(file, use_cftime=True) for file in files]
    if len(parts) == 1:
        return parts[0]
    try:
        _check_units(files, parts)
        joined = _join(parts)
    except RainDataError:
        _close(parts)
        raise
    joined.set_close(partial(_close, parts))
    return joined


def open_groups(path: Path) -> xr.DataTree | None:
    """A NetCDF file with groups as a lazy tree, or None if it has no groups."""
    import netCDF4

    def below(group: Any) -> list[str]:
        return [group.path, *(name for child in group.groups.values() for name in below(child))]

    if path.is_dir():
        return None
    with netCDF4.Dataset(path) as root:
        groups = below(root)
    if len(groups) == 1:
        return None
    parts = {group: _open(path, group=group) for group in groups}
    tree = xr.DataTree.from_dict(parts)
    tree.set_close(partial(_close, list(parts.values())))
    return tree


def _close(parts: list[xr.Dataset]) -> None:
    for part in parts:
        part.close()


def _open(path: Path, use_cftime: bool | None = None, group: str | None = None) -> xr.Dataset:
    if not is_archive(path):
        raise RainDataError(f"{path} is neither NetCDF nor Zarr. Leave it out, or fetch it again.")
    if path.is_dir():
        need_extra("zarr", "zarr", "Reading Zarr")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            opened = xr.open_dataset(
                path,
                engine="zarr" if path.is_dir() else "netcdf4",
                decode_times=xr.coders.CFDatetimeCoder(use_cftime=use_cftime),
                decode_timedelta=False,
                cache=False,
                group=group,
            )
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise RainDataError(f"{path} cannot be read ({reason}). Fetch it again.") from error
    _check_length(path, opened)
    chunks = _chunks(opened)
    part = opened.assign(
        {
            name: v.variable.chunk({d: chunks.get(d, -1) for d in v.dims})
            for name, v in opened.items()
            if v.dtype.kind in "fiu" and v.ndim
        }
    )
    if _time_dim(part) is None and "time" in part.coords and part["time"].ndim == 0:
        part = part.expand_dims("time")  # One day to a file.
    part.set_close(opened.close)
    return part


def _check_length(path: Path, dataset: xr.Dataset) -> None:
    """The library reads the lost end of a classic NetCDF file as zeros, which would be dry days."""
    if path.is_dir():
        return
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    stored = (
        v.size * v.encoding.get("dtype", v.dtype).itemsize for v in dataset.variables.values()
    )
    if classic and sum(stored) > path.stat().st_size:
        dataset.close()
        raise RainDataError(f"{path} is shorter than its header says. Fetch it again.")


def _chunks(dataset: xr.Dataset) -> dict[Hashable, Any]:
    """Whole chunks of the largest variable on disk, joined up to dask's preferred size."""
    from dask.array.core import normalize_chunks

    numeric = [v for v in dataset.data_vars.values() if v.dtype.kind in "fiu" and v.ndim and v.size]
    if not numeric:
        return {}
    largest = max(numeric, key=lambda variable: variable.size)
    on_disk = largest.encoding.get("chunksizes") or largest.encoding.get("chunks")
    previous = tuple(map(min, on_disk or (1, *largest.shape[1:]), largest.shape))
    chunks = normalize_chunks("auto", largest.shape, dtype=largest.dtype, previous_chunks=previous)
    return dict(zip(largest.dims, chunks, strict=True))


def _time_dim(dataset: xr.Dataset) -> Hashable | None:
    return next((dim for dim in dataset.xindexes if holds_times(dataset.variables[dim])), None)


def _time(dataset: xr.Dataset) -> xr.DataArray:
    return dataset[_time_dim(dataset)]


def _check_units(files: list[Path], parts: list[xr.Dataset]) -> None:
    first: dict[Hashable, tuple[Path, str]] = {}
    for file, part in zip(files, parts, strict=True):
        for name, variable in part.data_vars.items():
            units = str(variable.attrs.get("units", ""))
            other_file, other = first.setdefault(name, (file, units))
            if units != other and _meaning(units) != _meaning(other):
                raise RainDataError(
                    f"{name!r} has the units {other!r} in {other_file} and {units!r} in {file}. "
                    "Convert them to the same units first."
                )


def _meaning(units: str) -> float | str:
    try:
        return parse_units(units).mm
    except RainDataError:
        return units


def _join(parts: list[xr.Dataset]) -> xr.Dataset:
    dim = _time_dim(parts[0])
    # Fixed variables, such as the positions of stations, must agree between files.
    rules: dict[str, Any] = {
        "data_vars": "minimal",
        "coords": "minimal",
        "compat": "equals",
        "join": "exact",
        "combine_attrs": "override",
    }
    try:
        if dim and all(_same_but_for_time(parts[0], part, dim) for part in parts):
            return xr.concat(sorted(parts, key=lambda part: part[dim].values[0]), dim, **rules)
        return cast(xr.Dataset, xr.combine_by_coords(parts, **rules))
    except (ValueError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise RainDataError(
            f"The files do not fit together ({reason}). Give files of one grid and one calendar."
        ) from error


def _same_but_for_time(a: xr.Dataset, b: xr.Dataset, dim: Hashable) -> bool:
    same_names = set(a.data_vars) == set(b.data_vars) and set(a.xindexes) == set(b.xindexes)
    return same_names and all(a.indexes[n].equals(b.indexes[n]) for n in a.xindexes if n != dim)
