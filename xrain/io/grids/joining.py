"""Join files: each variable along time, and then the tiles of a grid side by side."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.units import parse_units
from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.inputs.time.axis import DAY
from xrain.core.inputs.time.model_time import merge_versions, time_dim
from xrain.core.inputs.time.stamps import seconds
from xrain.core.places.cells import bounds_name
from xrain.core.types import Array
from xrain.io.grids.provenance import check_one_run
from xrain.io.grids.rosters import with_all_gauges

Files = dict[Path, xr.Dataset]
Held = dict[Path, xr.Variable]  # One variable, in each file that has it.

_ROUNDING = 1e-6  # A few times that of float32.
_SHARE_OF_CELL = (2e-4, 0.1)  # A shift below the first is rounding; above the second, never.
_ONE_GRID = "Give files of one grid, or regrid them to one."
_TREE = (
    "Runs on different grids, calendars or time steps cannot share dimensions. Open each model "
    "on its own, and put them in a tree with xr.DataTree.from_dict."
)


class _MisfitError(RainDataError):
    """Files do not fit together. `cause` omits the remedy, which applies only to files of one run."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause


def join_files(files: Files, by: Sequence[str] = ()) -> xr.Dataset:
    """Join the files of one run into one Dataset. The rain is read only where files overlap."""
    if len({str(part.indexes.get("expver")) for part in files.values()}) > 1:
        files = {file: merge_versions(part) for file, part in files.items()}
    _check_units(files)
    files = with_all_gauges(files)
    tiles, split = _tiles(_one_name_for_time(files))
    # Runs that are labelled along a dimension of their own are not spliced.
    labelled = any(v.dtype.kind != "f" for held in split.values() for v in held.values())
    for group in tiles if labelled else [files]:
        check_one_run({f: part.attrs for f, part in group.items() if holds_rain(part, None)}, by)
    try:
        joined = [whole for tile in tiles for whole in _join_in_time(tile)]
        return joined[0] if len(joined) == 1 else _side_by_side(joined)
    except RainDataError:
        raise
    except (ValueError, TypeError) as error:
        for name, held in split.items():  # The likelier cause.
            _the_same(name, held)
        raise RainDataError(f"The files do not fit together ({error}). {_ONE_GRID}") from error


def common_frame(runs: Files, names: Collection[Hashable]) -> tuple[xr.Dataset, Files]:
    """Return what the runs share apart from the variables `names`, on all their dates; and the runs to
    match.
    """
    _check_units(runs)
    runs = _one_name_for_time(runs)
    (first_file, first), *_ = runs.items()
    dim = time_dim(first)
    # A scalar such as the number of the member may differ, unlike the position of a single cell.
    own = {
        name
        for run in runs.values()
        for name, v in run.variables.items()
        if not v.ndim
        and name in first.variables
        and not _alike(_read(v), _read(first[name].variable))
        if "grid_mapping_name" not in v.attrs and not str(name).lower().startswith(("lat", "lon"))
    }
    try:
        for name, held in _tiles(runs)[1].items():
            _the_same(name, held)
        for name in names:
            sizes = {f: dict(run[name].sizes) | {dim: 0} for f, run in runs.items() if name in run}
            (one, usual), *others = sizes.items()
            if other := next((f for f, size in others if size != usual), None):
                raise RainDataError(f"{name!r} has other sizes in {other} than in {one}.")
        rest = {f: run.drop_vars([*names, *own], errors="ignore") for f, run in runs.items()}
        (frame,) = _join_in_time(rest)
        for file, run in runs.items():
            if not _keeps_step(run, frame, dim):
                other = next(f for f in (first_file, *runs) if f != file)
                raise RainDataError(f"The time steps of {file} do not match those of {other}.")
    except RainDataError as error:
        cause = error.cause if isinstance(error, _MisfitError) else error
        raise RainDataError(f"{cause} {_TREE}") from None
    return frame, runs


def _keeps_step(run: xr.Dataset, frame: xr.Dataset, dim: Hashable) -> bool:
    """Return whether the shared time axis keeps the run's step.

    Midnight and noon stamps would make half-days.
    """
    own, shared = run.indexes[dim], frame.indexes[dim]
    at = shared.get_indexer(own)
    if own.size > 1:
        steps = [np.asarray((t[1:] - t[:-1]).total_seconds()) for t in (own, shared)]
        if steps[1].min() < 0.75 * steps[0].min():
            return False
    if (name := bounds_name(frame[dim])) not in frame.variables:
        return True
    edges = [_read(data.variables[name].transpose(dim, ...)) for data in (run, frame)]
    return _alike(edges[0], edges[1][at])


def _check_units(files: Files) -> None:
    first: dict[Hashable, tuple[Path, str]] = {}
    is_daily = cache(partial(_is_daily, files))
    for file, part in files.items():
        for name, variable in part.data_vars.variables.items():
            units = str(variable.attrs.get("units", ""))
            other_file, other = first.setdefault(name, (file, units))
            if units != other and _meaning(units, is_daily()) != _meaning(other, is_daily()):
                raise RainDataError(
                    f"{name!r} has the units {other!r} in {other_file} and {units!r} in {file}. "
                    "Convert them to the same units first."
                )


def _meaning(units: str, is_daily: bool) -> object:
    """Return what a stored 1 stands for. Only on a daily axis is a depth the same as a rate for a day."""
    try:
        meaning = parse_units(units)
    except RainDataError:
        return units
    return meaning.mm, meaning.is_rate and not is_daily


def _is_daily(files: Files) -> bool:
    stamps = [part[dim].values[:3] for part in files.values() if (dim := time_dim(part))]
    if max(map(len, stamps), default=0) == 1:  # A file for each step.
        stamps = [np.unique(np.concatenate(stamps))]
    steps = [abs(seconds(np.diff(own))).min() for own in stamps if own.size > 1]
    return bool(abs(min(steps, default=DAY) / DAY - 1) < 0.1)


def _one_name_for_time(files: Files) -> Files:
    """The files with their time and its bounds renamed as in the first file that has each."""
    first: dict[int, Hashable] = {}
    renamed = dict(files)
    for file, part in files.items():
        if (dim := time_dim(part)) is None:
            continue
        own = [dim]
        if (bounds := bounds_name(part.variables[dim])) in part.variables:
            own.append(bounds)
        names = {n: first[i] for i, n in enumerate(own) if first.setdefault(i, n) != n}
        if names:
            part = part.drop_vars(list(names.values()), errors="ignore").rename(names)
            if bounds in names:
                part.variables[first[0]].encoding.pop("bounds", None)
                part.variables[first[0]].attrs["bounds"] = names[bounds]
            renamed[file] = part
    return renamed


def _alike(a: Array, b: Array, is_axis: bool = False) -> bool:
    """Return whether they are equal but for rounding."""
    kinds = {a.dtype.kind, b.dtype.kind}
    if a.shape != b.shape or "f" not in kinds or kinds - set("fiu"):
        return a.shape == b.shape and bool(((a == b) | ((a != a) & (b != b))).all())
    if (a == b).all():
        return True
    slack = _ROUNDING * np.abs(a[np.isfinite(a)]).max(initial=0)
    if is_axis and a.size > 1:
        slack = np.clip(slack, *np.abs(np.diff(a.astype(float))).min() * np.array(_SHARE_OF_CELL))
    return np.allclose(a, b, rtol=0, atol=slack, equal_nan=True)


def _tiles(files: Files) -> tuple[list[Files], dict[Hashable, Held]]:
    """Return the files of each part of the grid, and the axes along which those parts differ."""
    axes: dict[Hashable, Held] = defaultdict(dict)
    places: dict[Path, dict[Hashable, Path]] = defaultdict(dict)
    for file, part in files.items():
        dim = time_dim(part)
        for name in [n for n in part.xindexes if n != dim]:
            own, seen = part.variables[name], axes[name]
            values = own.values
            like = next((f for f, v in seen.items() if _alike(v.values, values, True)), file)
            if not np.array_equal(seen.setdefault(like, own).values, values):
                part = part.assign_coords({name: seen[like]})
            places[file][name] = like
        files[file] = part
    split = {name: held for name, held in axes.items() if len(held) > 1}
    tiles: dict[Hashable, Files] = defaultdict(dict)
    for file, part in files.items():
        tiles[tuple(places[file].get(name) for name in split)][file] = part
    return list(tiles.values()), split


def _side_by_side(parts: list[xr.Dataset]) -> xr.Dataset:
    rules: dict[str, Any] = {"data_vars": "minimal", "coords": "minimal", "compat": "equals"}
    joined = xr.combine_by_coords(parts, join="exact", combine_attrs="override", **rules)
    return cast(xr.Dataset, joined)


def _read(small: xr.Variable) -> Array:
    """Compute a small variable in this process, since a trip to a cluster for each file would be slow."""
    data = small.data
    return np.asarray(data.compute(scheduler="synchronous") if hasattr(data, "dask") else data)


def _the_same(name: Hashable, held: Held) -> xr.Variable:
    (first_file, first), *others = held.items()
    if others and name != "expver" and "grid_mapping_name" not in first.attrs:
        values = _read(first)
        for file, other in others:
            if other.dims != first.dims:
                other = other.transpose(*first.dims, ..., missing_dims="ignore")
            if not _alike(values, _read(other)):
                raise _MisfitError(f"{name!r} differs between {first_file} and {file}.", _ONE_GRID)
    return first


def _join_in_time(files: Files) -> list[xr.Dataset]:
    """Join the files along time into a list of one Dataset. If none has dates, they are returned apart."""
    dims = {file: dim for file, part in files.items() if (dim := time_dim(part))}
    if not dims:
        return list(files.values())
    dim = next(iter(dims.values()))
    time, places = _time_axis({f: files[f].variables[dim] for f in dims if files[f].sizes[dim]})
    variables: dict[Hashable, Held] = defaultdict(dict)
    for file in [*places, *(file for file in files if file not in dims)]:
        for name, variable in files[file].variables.items():
            variables[name][file] = variable
    coords = {name for part in files.values() for name in part.coords}
    labels = coords | {bounds_name(v) for name in coords for v in variables[name].values()}
    bounds = {bounds_name(v) for v in variables.pop(dim).values()}
    joined, has_whole = {dim: time}, False
    for name, held in variables.items():
        if not all(dim in v.dims for v in held.values()):
            joined |= _fixed(name, held, dim, name in labels)
            continue
        is_data = name not in labels and all(v.dtype.kind in "fiu" for v in held.values())
        variable, at = _end_to_end(name, held, places, time, check=is_data)
        if at.size == time.size:
            joined[name], has_whole = variable, has_whole or is_data
        elif is_data:  # An extra variable is missing where a file lacks it.
            gappy = xr.DataArray(variable, {dim: at})
            joined[name] = gappy.reindex({dim: np.arange(time.size)}).variable
        elif name in bounds:
            _check_spare_bounds(variable, time.values[at], dim, min(places.keys() - held))
    if not has_whole and (
        timed := [n for n in joined if n not in labels and dim in joined[n].dims]
    ):
        raise _MisfitError(
            f"None of {timed} has all the dates of the files.",
            "Give only the files of the rain, with one name for it.",
        )
    if bounds_name(time) in variables.keys() - joined.keys():
        for said in (time.attrs, time.encoding):
            said.pop("bounds", None)
    axes = {name: joined.pop(name) for name in list(joined) if name in coords}
    return [xr.Dataset(joined, axes, files[next(iter(places))].attrs)]


def _time_axis(times: Held) -> tuple[xr.Variable, dict[Path, Array]]:
    """Return the merged time axis, and the indices of each file's steps on it, with the earliest file
    first.
    """
    _check_calendars(times)
    times = dict(sorted(times.items(), key=lambda item: item[1].values[0]))
    stamps = np.concatenate([time.values for time in times.values()])
    axis, _, place = np.unique(stamps, return_index=True, return_inverse=True)
    cuts = np.cumsum([time.size for time in times.values()])[:-1]
    first = next(iter(times.values()))
    time = xr.Variable(first.dims, axis, first.attrs, first.encoding)
    return time, dict(zip(times, np.split(place, cuts), strict=True))


def _fixed(
    name: Hashable, held: Held, dim: Hashable, is_label: bool
) -> dict[Hashable, xr.Variable]:
    """One copy of a variable that lacks time in some file. Raises unless it is the same in all."""
    timed = {file: v for file, v in held.items() if dim in v.dims}
    if not is_label and any(v.ndim > 1 for v in timed.values()):
        raise RainDataError(
            f"{name!r} has dates in {next(iter(timed))}, and none in "
            f"{min(held.keys() - timed)}. Leave that file out, or give it a time axis."
        )
    if timed and name == "expver":
        return {}
    return {name: _the_same(name, held | {file: v.isel({dim: 0}) for file, v in timed.items()})}


def _check_calendars(times: Held) -> None:
    calendars = {getattr(t.values[0], "calendar", "standard"): file for file, t in times.items()}
    if len(calendars) > 1:
        (a, first), (b, second), *_ = calendars.items()
        raise _MisfitError(
            f"The calendar is {a!r} in {first} and {b!r} in {second}.",
            "Give files of one calendar.",
        )


def _check_spare_bounds(bounds: xr.Variable, stamps: Array, dim: Hashable, without: Path) -> None:
    """Raise if bounds that some files lack cannot be dropped, since the stamps alone give other dates."""
    edges = bounds.transpose(dim, ...).values
    if ((stamps >= edges[:, -1]) & (edges[:, 0] < edges[:, -1])).any():
        raise _MisfitError(
            f"{without} has no time bounds, whereas other files are stamped at the end of theirs.",
            "Give it bounds too, or leave it out.",
        )


def _end_to_end(
    name: Hashable, held: Held, places: dict[Path, Array], time: xr.Variable, check: bool
) -> tuple[xr.Variable, Array]:
    """Return the variable with each step once and in order, and the places of those steps along `time`."""
    dim, first = time.dims[0], next(iter(held.values()))
    for file, v in held.items():
        if check and dict(v.sizes) | {dim: 0} != dict(first.sizes) | {dim: 0}:
            raise _MisfitError(
                f"{name!r} has the sizes {dict(first.sizes)} in {next(iter(held))} and "
                f"{dict(v.sizes)} in {file}.",
                _ONE_GRID,
            )
    pieces = [v if v.dims == first.dims else _laid_out(v, first, dim) for v in held.values()]
    whole = xr.Variable.concat(pieces, dim)  # type: ignore[no-untyped-call]
    place = np.concatenate([places[file] for file in held])
    at, kept, which = np.unique(place, return_index=True, return_inverse=True)
    again = np.flatnonzero(kept[which] != np.arange(place.size))
    # Each file may be packed to its own step.
    said = [v.encoding for v in held.values()]
    step = max(float(np.abs(own.get("scale_factor", 0)).max()) for own in said)
    step *= len({str([own.get("scale_factor"), own.get("add_offset")]) for own in said}) > 1
    # A few steps come first, so that files which differ throughout are not read whole.
    for steps in (again[:30], again[30:]) if check else ():
        if steps.size:
            a, b = whole.isel({dim: kept[which[steps]]}), whole.isel({dim: steps})
            equal = np.isclose(b.data, a.data, _ROUNDING, step, equal_nan=True)
            if not (same := xr.Variable(a.dims, equal).all(set(a.dims) - {dim}).values).all():
                bad = steps[same.argmin()]
                owner = [file for file in held for _ in places[file]]
                raise _MisfitError(
                    f"{owner[kept[which[bad]]]} and {owner[bad]} both hold "
                    f"{str(time.values[place[bad]])[:10]}, with different values of {name!r}.",
                    "Give the files of one run and one version, or cut one to end where the other starts.",
                )
    return (whole if np.array_equal(kept, np.arange(place.size)) else whole.isel({dim: kept})), at


def _laid_out(variable: xr.Variable, like: xr.Variable, dim: Hashable) -> xr.Variable:
    """Return the variable with the dimensions of `like`.

    Bounds may have another name for their second one.
    """
    if set(variable.dims) == set(like.dims):
        return variable.transpose(*like.dims)
    dims = like.transpose(dim, ...).dims
    return xr.Variable(dims, variable.transpose(dim, ...).data).transpose(*like.dims)
