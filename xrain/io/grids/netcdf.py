"""What `xr.open_dataset` gives for a NetCDF file, in one visit that leaves the file closed."""

import mmap
from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, cast
from weakref import WeakSet

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, CachingFileManager, NetCDF4DataStore
from xarray.conventions import decode_cf_variables
from xarray.core import indexing

from xrain.io.grids.unpacking import LIBRARY_LOCK, Version

HDF5_SIGNATURE = b"\x89HDF"


class Contents(NamedTuple):
    variables: dict[Hashable, xr.Variable]
    coords: set[Hashable]
    attrs: dict[Hashable, Any]
    encoding: dict[str, Any]
    on_disk: set[Hashable]  # The variables that have not been read.
    close: Any


def read_contents(
    path: str, version: Version, group: str | None, times: xr.coders.CFDatetimeCoder
) -> Contents:
    """Axes, bounds, dates and scalars are read now, since joining the files needs them."""
    handle = _Handle(path, version)
    with LIBRARY_LOCK, _visit(path) as root:
        file = _group(root, group)
        store = cast(Any, NetCDF4DataStore)(file, mode="r", lock=False)
        attrs, encoding = file.__dict__, store.get_encoding() | {"source": path}
        said = {name: variable.__dict__ for name, variable in file.variables.items()}
        bounds = {str(own.get("bounds")) for own in said.values()}
        stored: dict[Hashable, xr.Variable] = {}
        on_disk: set[Hashable] = set()
        for name, variable in file.variables.items():
            dims, dtype = variable.dimensions, variable.datatype
            is_clock = len(dims) == 1 and " since " in str(said[name].get("units"))
            is_label = dims in ((), (name,)) or name in bounds or is_clock
            if is_label and isinstance(dtype, np.dtype) and dtype.kind in "fiu":
                stored[name] = _loaded(_raw(file, name), said[name], path)
            else:
                stored[name] = lazy = store.open_store_variable(name, variable)
                lazy.data = indexing.LazilyIndexedArray(_Stored(handle, group, name, lazy))
                on_disk.add(name)
    variables, attrs, coords = decode_cf_variables(
        stored, attrs, decode_times=times, decode_timedelta=False
    )
    coords |= {name for name, v in variables.items() if v.dims == (name,)}
    return Contents(dict(variables), coords, dict(attrs), encoding, on_disk, handle.manager.close)


def _visit(path: str) -> Any:
    """Given only a name, the library first reads 4 MB, which takes five times as long as the rest."""
    import netCDF4

    with suppress(OSError), Path(path).open("rb") as file:
        if file.read(4) == HDF5_SIGNATURE:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            return netCDF4.Dataset(path, memory=cast(bytes, mapped))
    return netCDF4.Dataset(path)


def _loaded(variable: Any, attrs: dict[str, Any], path: str) -> xr.Variable:
    """As xarray's store would describe it, which takes longer than reading it."""
    dims, shape, chunks = variable.dimensions, variable.shape, variable.chunking()
    encoding = {"dtype": variable.dtype, **(variable.filters() or {})}
    if chunks == "contiguous":
        encoding |= {"contiguous": True, "chunksizes": None}
    elif chunks is not None:
        preferred = dict(zip(dims, chunks, strict=True))
        encoding |= {
            "contiguous": False,
            "chunksizes": tuple(chunks),
            "preferred_chunks": preferred,
        }
    if (digit := "least_significant_digit") in attrs:
        encoding[digit] = attrs.pop(digit)
    encoding |= {"source": path, "original_shape": shape}
    # Indexing spends five times as long on the key as on the read.
    whole = ([0] * len(shape), list(shape), [1] * len(shape))
    values = variable._get(*whole) if shape and all(shape) else variable[...]
    return xr.Variable(dims, np.asarray(values).reshape(shape), attrs, encoding, fastpath=True)


def _group(root: Any, group: str | None) -> Any:
    return root[group] if group and group != "/" else root


def _raw(file: Any, name: str) -> Any:
    variable = file.variables[name]
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


class _Handle:
    """One version of a file, opened when it is needed, and kept open as long as xarray sees fit."""

    def __init__(self, path: str, version: Version) -> None:
        import netCDF4

        self.path, self.version = path, version
        opener: Any = netCDF4.Dataset
        self.manager = CachingFileManager(opener, path, mode="r", lock=LIBRARY_LOCK)

    def acquire(self) -> Any:
        """HDF5 would answer from the cache of any handle that is still open on another version."""
        used = _USED[Path(self.path).resolve()]
        for other in list(used):
            if other.version != self.version:
                other.manager.close(needs_lock=False)
        used.add(self)
        return self.manager.acquire(needs_lock=False)


_USED: dict[Path, WeakSet[_Handle]] = defaultdict(WeakSet)


class _Stored(BackendArray):
    """The numbers as they are stored."""

    def __init__(self, handle: _Handle, group: str | None, name: str, like: xr.Variable) -> None:
        self.handle, self.group, self.name = handle, group, name
        self.shape, self.dtype = like.shape, like.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with LIBRARY_LOCK:
            return _raw(_group(self.handle.acquire(), self.group), self.name)[key]
