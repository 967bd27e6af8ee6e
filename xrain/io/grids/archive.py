"""Open NetCDF files or Zarr stores as one lazy Dataset."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import reduce
from pathlib import PurePosixPath
from typing import Any

import xarray as xr

from xrain.core.errors import RainDataError, concerning
from xrain.core.inputs.pool import listed
from xrain.core.inputs.rain.validity import judge_apart
from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.inputs.time.model_time import calendar_of_text, date_steps, time_dim
from xrain.core.places.cells import bounds_name
from xrain.io.grids.blocks import rest_on_dask
from xrain.io.grids.joining import join_files
from xrain.io.grids.members import join_members
from xrain.io.paths import Paths, Source, find_sources, is_archive

__all__ = ["is_archive", "open_archive", "open_groups"]


def open_archive(
    paths: Paths | Mapping[str, bytes],
    *,
    by: str | Sequence[str] | None = None,
    storage_options: dict[str, Any] | None = None,
) -> xr.Dataset:
    """Open NetCDF files or a Zarr store as one Dataset, without loading the rain into memory.

    The data is read in blocks of whole chunks on disk, and unpacked on all of dask's threads.
    Unlike a plain `xarray.open_mfdataset`, this refuses files whose units, calendars, grids or
    model runs disagree, and joins those that differ in something harmless, such as rounding.
    Where files overlap in time, that stretch is read at once, and must be equal.
    If the rain lies in one group of the files, that group is opened.

    Args:
        paths: Files, folders or patterns such as `"pr_*.nc"`, in any order. A Zarr store may also be
            a URL that fsspec knows, or a mapper.
        by: A global attribute, or several, such as `"variant_label"`. Each becomes a dimension, and
            the files of each run are joined in time. Dates and runs that no file holds are NaN.
            With `"experiment_id"`, each scenario begins with the historical run.
        storage_options: What fsspec needs for a URL, such as `{"anon": True}`.

    Raises:
        RainDataError: If a file cannot be read, or the files do not fit together.
    """
    names = listed(by)
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise RainDataError(
            f"open_archive's by= must name global attributes, each once, not {by!r}. "
            "Give one such as 'variant_label'."
        )
    files = find_sources(paths, storage_options)
    with ExitStack() as stack:
        parts, group = _open(files, stack), "/"
        if not any("xrain_kind" in part.attrs or holds_rain(part, None) for part in parts):
            group = _group_of_rain(files, stack)
            parts = parts if group == "/" else _open(files, stack, _upwards(group))
        if len({part[dim].dtype.kind for part in parts if (dim := time_dim(part))}) > 1:
            parts = _open(files, stack, _upwards(group), True)  # Some years lie beyond datetime64.
        judge_apart(parts)
        opened: dict[Any, xr.Dataset] = dict(zip(files, parts, strict=True))
        if names:
            data = join_members(opened, list(map(str, names)))
        else:
            data = join_files(opened) if len(parts) > 1 else parts[0].copy()
        data.encoding |= {"group": group} if group != "/" else {}
        data.set_close(stack.pop_all().close)
    return rest_on_dask(data)


def open_groups(path: Source) -> xr.DataTree | None:
    """Return a NetCDF file with groups as a lazy tree, or None if it has no groups."""
    from xrain.io.grids.opening import groups_of

    if len(groups := groups_of(path)) == 1:
        return None
    with ExitStack() as stack:
        parts = {g: rest_on_dask(_open([path], stack, [g])[0]) for g in groups}
        tree = xr.DataTree.from_dict(parts)
        tree.set_close(stack.pop_all().close)
    return tree


def _group_of_rain(files: list[Source], stack: ExitStack) -> str:
    """Return the uppermost group with rain. IMERG keeps the estimates behind its rain in a lower one."""
    from xrain.io.grids.opening import groups_of

    parts = {g: _open(files[:1], stack, _upwards(g))[0] for g in groups_of(files[0]) if g != "/"}
    rainy = [g for g, p in parts.items() if "xrain_kind" not in p.attrs and holds_rain(p, None)]
    top = [g for g in rainy if not set(_upwards(g)[1:]) & set(rainy)]
    if len(top) > 1 and len(files) > 1:
        raise RainDataError(
            f"{files[0]} has rain in the groups {top}. Choose one with xr.open_mfdataset's group=."
        )
    return top[0] if len(top) == 1 else "/"


def _upwards(group: str) -> list[str]:
    return [group, *map(str, PurePosixPath(group).parents)]


def _open(
    files: list[Source], stack: ExitStack, groups: Sequence[str] = ("/",), use_cftime: bool = False
) -> list[xr.Dataset]:
    """Open `groups[0]` of each file and date its steps. It inherits from the other groups, its parents."""
    from xrain.io.grids.opening import open_file  # Only now, so that importing xrain cannot fail.

    stored = [
        reduce(_inherit, [stack.enter_context(open_file(file, use_cftime, g)) for g in groups])
        for file in files
    ]
    calendar, parts = calendar_of_text(stored), []
    for file, opened in zip(files, stored, strict=True):
        with concerning(str(file)):
            parts.append(_with_time_axis(date_steps(opened, calendar, use_cftime)))
    return parts


def _inherit(group: xr.Dataset, parent: xr.Dataset) -> xr.Dataset:
    """Return the group with its parent's variables and attributes, except where it has its own of that
    name.
    """
    own = [d for d, n in parent.sizes.items() if d in group or group.sizes.get(d, n) != n]
    parent = parent.drop_dims(own).drop_vars(list(group.variables), errors="ignore")
    return group.merge(parent, compat="override").assign_attrs(parent.attrs | group.attrs)


def _with_time_axis(part: xr.Dataset) -> xr.Dataset:
    name = next((name for name in ("time", "valid_time") if name in part.coords), None)
    if time_dim(part) is None and name and part[name].ndim == 0:
        part = part.expand_dims(name)  # One day to a file.
    if (dim := time_dim(part)) and part[dim].dtype.kind in "fiu":
        raise RainDataError(
            f"The times of {dim!r} cannot be decoded from the units {part[dim].attrs['units']!r}. "
            "Correct the units, the calendar or the values."
        )
    if dim and part.sizes[dim] == 1 and "xrain_kind" not in part.attrs:
        # A file of one step may have a time axis that its rain lacks.
        bounds = {bounds_name(v) for v in part.variables.values()}
        maps = {n: v for n, v in part.data_vars.variables.items() if set(v.dims) - {dim}}
        maps = {n: v for n, v in maps.items() if n not in bounds}
        if not any(dim in v.dims for v in maps.values()) and holds_rain(part[list(maps)], None):
            part = part.assign({n: part[n].expand_dims(dim).variable for n in maps})
    return part
