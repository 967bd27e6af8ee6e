"""Open NetCDF files or Zarr stores as one lazy Dataset."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from xrain.core.errors import RainDataError, concerning
from xrain.core.inputs.pool import listed
from xrain.core.inputs.time.model_time import calendar_of_text, date_steps, time_dim
from xrain.io.grids.blocks import rest_on_dask
from xrain.io.grids.joining import join_files
from xrain.io.grids.members import join_members
from xrain.io.grids.opening import is_archive, open_file
from xrain.io.paths import Paths, expand

__all__ = ["is_archive", "open_archive", "open_groups"]


def open_archive(paths: Paths, *, by: str | Sequence[str] | None = None) -> xr.Dataset:
    """Open NetCDF files or a Zarr store as one Dataset, without loading the rain into memory.

    The data is read in blocks of whole chunks on disk, and unpacked on all of dask's threads.
    Unlike a plain `xarray.open_mfdataset`, this refuses files whose units, calendars, grids or
    model runs disagree, and joins those that differ in something harmless, such as rounding.
    Where files overlap in time, that stretch is read at once, and must be equal.

    Args:
        paths: Files, folders or patterns such as `"pr_*.nc"`, in any order.
        by: A global attribute, or several, such as `"variant_label"`. Each becomes a dimension, and
            the files of each run are joined in time. Dates and runs that no file holds are NaN.
            With `"experiment_id"`, each scenario begins with the historical run.

    Raises:
        RainDataError: If a file cannot be read, or the files do not fit together.
    """
    names = listed(by)
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise RainDataError(
            f"open_archive's by= must name global attributes, each once, not {by!r}. "
            "Give one such as 'variant_label'."
        )
    files = expand(paths)
    parts = _open(files)
    if len({part[dim].dtype.kind for part in parts if (dim := time_dim(part))}) > 1:
        # Some years lie beyond datetime64.
        _close(parts)
        parts = _open(files, use_cftime=True)
    if len(parts) == 1 and not names:
        return rest_on_dask(parts[0])
    try:
        opened = dict(zip(files, parts, strict=True))
        joined = join_members(opened, list(map(str, names))) if names else join_files(opened)
    except RainDataError:
        _close(parts)
        raise
    joined.set_close(partial(_close, parts))
    return rest_on_dask(joined)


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
    parts = {group: rest_on_dask(_open([path], group=group)[0]) for group in groups}
    tree = xr.DataTree.from_dict(parts)
    tree.set_close(partial(_close, list(parts.values())))
    return tree


def _close(parts: Iterable[xr.Dataset]) -> None:
    for part in parts:
        part.close()


def _open(
    files: list[Path], use_cftime: bool = False, group: str | None = None
) -> list[xr.Dataset]:
    with ExitStack() as on_error:
        stored = [on_error.enter_context(open_file(file, use_cftime, group)) for file in files]
        calendar, parts = calendar_of_text(stored), []
        for file, opened in zip(files, stored, strict=True):
            with concerning(str(file)):
                part = _with_time_axis(date_steps(opened, calendar, use_cftime))
            if part is not opened:
                part.set_close(opened.close)
            parts.append(part)
        on_error.pop_all()
    return parts


def _with_time_axis(part: xr.Dataset) -> xr.Dataset:
    name = next((name for name in ("time", "valid_time") if name in part.coords), None)
    if time_dim(part) is None and name and part[name].ndim == 0:
        part = part.expand_dims(name)  # One day to a file.
    if (dim := time_dim(part)) and part[dim].dtype.kind in "fiu":
        raise RainDataError(
            f"The times of {dim!r} cannot be decoded from the units {part[dim].attrs['units']!r}. "
            "Correct the units, the calendar or the values."
        )
    return part
