"""`by=`: join the files of each run in time, and stack the runs along new dimensions."""

import itertools
import re
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, concerning
from xrain.core.inputs.time.model_time import time_dim
from xrain.core.places.cells import bounds_name, grid_mappings
from xrain.io.grids.joining import Files, common_frame, join_files
from xrain.io.grids.provenance import check_one_ensemble, continued_by

Labels = tuple[Any, ...]

_OF_ONE_FILE = ("chunksizes", "chunks", "preferred_chunks", "original_shape", "source")


def join_members(files: Files, by: Sequence[str]) -> xr.Dataset:
    labels = {name: _labels(files, name) for name in by}
    check_one_ensemble({file: part.attrs for file, part in files.items()}, by)
    axes = [sorted({x for own in labels[name].values() for x in own}, key=_natural) for name in by]
    groups: dict[Labels, Files] = {}
    for file, part in files.items():
        for key in itertools.product(*(labels[name][file] for name in by)):
            groups.setdefault(key, {})[file] = part
    runs, called = {}, {}
    for key, group in groups.items():
        said = ", ".join(f"{name}={x!r}" for name, x in zip(by, key, strict=True))
        with concerning(f"For {said}"):
            run = join_files(group, by).drop_vars(by, errors="ignore")
            if time_dim(run) is None:
                raise RainDataError(f"{next(iter(group))} has no dates. Leave it out.")
            if clash := set(by) & set(run.dims):
                raise RainDataError(f"{clash.pop()!r} is a dimension already. Leave it out of by=.")
        # Errors name a run by a file of its own, which a shared historical one is not.
        own = min(group, key=lambda file: sum(len(labels[name][file]) for name in by))
        runs[key], called[key] = run, own
    timed = {key: _timed(run) for key, run in runs.items()}
    if not set.intersection(*map(set, timed.values())):
        raise RainDataError(
            f"No variable is in all runs: they have {sorted({str(t) for t in timed.values()})}. "
            "Give only the files of the rain, with one name for it."
        )
    frame, fitted = common_frame(
        {called[key]: run for key, run in runs.items()}, {n for t in timed.values() for n in t}
    )
    names = dict.fromkeys(name for own in timed.values() for name in own)
    placed = {key: fitted[file] for key, file in called.items()}
    stacked = frame.assign({name: _stacked(name, placed, frame, by, axes) for name in names})
    first, *others = (part.attrs for part in files.values())
    stacked.attrs = {
        name: value
        for name, value in first.items()
        if name not in by and all(np.array_equal(value, attrs.get(name, "")) for attrs in others)
    }
    return stacked.assign_coords(dict(zip(by, axes, strict=True)))


def _labels(files: Files, name: str) -> dict[Path, list[Any]]:
    """Return each file's labels: its attribute `name`, except that a historical run gets every scenario's."""
    own: dict[Path, Any] = {}
    spelling: dict[str, Any] = {}
    for file, part in files.items():
        value = np.asarray(part.attrs.get(name, ""))
        if value.size != 1 or not (text := str(value.item()).strip()):
            raise RainDataError(
                f"{file} has no global attribute {name!r} with one value. Leave that file out, or "
                f"give open_archive's by= one of its attributes: {list(part.attrs)}."
            )
        label = value.item() if value.dtype.kind in "fiu" else text
        own[file] = spelling.setdefault(text.lower(), label)
    if any(isinstance(label, str) for label in own.values()):
        own = {file: str(label) for file, label in own.items()}
    distinct = set(own.values())
    return {file: continued_by(label, distinct) or [label] for file, label in own.items()}


def _natural(label: Any) -> list[Any]:
    """Return a sort key that puts r2 before r10."""
    if not isinstance(label, str):
        return [label]
    return [int(x) if i % 2 else x for i, x in enumerate(re.split(r"(\d+)", label.lower()))]


def _timed(run: xr.Dataset) -> list[Hashable]:
    helpers = {bounds_name(v) for v in run.variables.values()}
    helpers |= {name for v in run.variables.values() for name in grid_mappings(v)}
    return [
        name
        for name, v in run.data_vars.variables.items()
        if time_dim(run) in v.dims and v.dtype.kind in "fiu" and name not in helpers
    ]


def _stacked(
    name: Hashable,
    runs: dict[Labels, xr.Dataset],
    frame: xr.Dataset,
    by: Sequence[str],
    axes: list[list[Any]],
) -> xr.Variable:
    dim = time_dim(frame)
    held = {
        key: run[name].reindex({dim: frame.indexes[dim]}, copy=False).variable
        for key, run in runs.items()
        if name in run
    }
    first = next(iter(held.values()))
    nan = np.array(np.nan, np.result_type(first.dtype, np.float32))
    import dask.array as da

    blank = da.broadcast_to(nan, first.shape, chunks=first.chunks)

    def below(key: Labels) -> Any:
        if len(key) < len(axes):
            return np.stack([below((*key, label)) for label in axes[len(key)]])
        return held[key].transpose(*first.dims).data if key in held else blank

    # One run's packing may not hold the values of another, or NaN.
    encoding = {k: v for k, v in first.encoding.items() if k not in (*_OF_ONE_FILE, "dtype")}
    return xr.Variable((*by, *first.dims), below(()), first.attrs, encoding)
