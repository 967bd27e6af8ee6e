"""All use of the private names of xarray, netCDF4 and dask. `opening` can do without this module."""

import ctypes
import mmap
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

import netCDF4
import numpy as np
import xarray as xr
from dask.array.core import getter as getter
from xarray.backends import BackendArray, CachingFileManager, NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK
from xarray.coding.times import decode_cf_datetime as decode_cf_datetime
from xarray.conventions import decode_cf_variables
from xarray.core import indexing

from xrain.io.paths import HDF5_SIGNATURE, Version


@dataclass(unsafe_hash=True)
class File:
    """One version of a NetCDF file, kept open from its first read for as long as xarray sees fit."""

    path: str
    version: Version
    group: str
    lock: Any = field(default=NETCDF4_PYTHON_LOCK, compare=False)

    def __post_init__(self) -> None:
        opener: Any = netCDF4.Dataset
        # All openings share one handle: the library crashes on several that have read text.
        self.manager = CachingFileManager(
            opener, self.path, mode="r", lock=self.lock, manager_id=self.version
        )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the file's lock and this process's NetCDF lock, which differ on a dask worker.

        Each has two parts, and older xarray takes them in any order. So we wait with none held.
        """
        both: tuple[Any, Any] = self.lock, NETCDF4_PYTHON_LOCK
        parts = {part.token: part for lock in both for part in lock.locks}
        busy = next(iter(parts.values()))
        while True:
            with busy, ExitStack() as held:
                for part in [part for part in parts.values() if part is not busy]:
                    if not part.acquire(blocking=False):
                        busy = part
                        break
                    held.callback(part.release)
                else:
                    yield
                    return

    def open(self, times: xr.coders.CFDatetimeCoder) -> tuple[xr.Dataset, set[Hashable]]:
        """Return what `xr.open_dataset` gives, in one visit, and the variables that are not read yet."""
        on_disk: set[Hashable] = set()
        with self.locked(), ExitStack() as stack:
            file = self._below(_visit(self.path, stack))
            store = cast(Any, NetCDF4DataStore)(file, mode="r", lock=False)
            attrs, encoding = file.__dict__, store.get_encoding() | {"source": self.path}
            said = {name: own.__dict__ for name, own in file.variables.items()}
            bounds, stored = {str(own.get("bounds")) for own in said.values()}, {}
            for name, variable in file.variables.items():
                is_clock = variable.ndim == 1 and " since " in str(said[name].get("units"))
                # Joining the files needs their axes, bounds, dates and scalars.
                is_label = variable.dimensions in ((), (name,)) or name in bounds or is_clock
                if is_label and getattr(variable.datatype, "kind", "O") in "fiu":
                    stored[name] = _loaded(variable, said[name], self.path)
                else:
                    stored[name] = own = store.open_store_variable(name, variable)
                    own.data = lazily(partial(self._read, name), own)
                    on_disk.add(name)
        variables, attrs, coords = decode_cf_variables(
            stored, attrs, decode_times=times, decode_timedelta=False
        )
        order = sorted(variables, key=lambda name: name in coords or name in variables[name].dims)
        data = xr.Dataset({name: variables[name] for name in order}, attrs=attrs)
        if others := coords - set(data.xindexes):
            data = data.set_coords(others)
        data.encoding = encoding
        self.manager.close()  # Text was read by name.
        data.set_close(self.manager.close)
        return data, on_disk

    def _below(self, root: Any) -> Any:
        return root if self.group == "/" else root[self.group]

    def _read(self, name: str, key: tuple[Any, ...]) -> Any:
        with self.locked():
            # HDF5 would answer from the cache of any handle that is still open on another version.
            used = _USED[Path(self.path).resolve()]
            for manager, version in list(used.items()):
                if version != self.version:
                    manager.close(needs_lock=False)
            used[self.manager] = self.version
            return _raw(self._below(self.manager.acquire(needs_lock=False)).variables[name])[key]


_USED: dict[Path, WeakKeyDictionary[Any, Version]] = defaultdict(WeakKeyDictionary)


def _visit(path: str, stack: ExitStack) -> Any:
    """Open a NetCDF file, by memory map if it is HDF5: by name, the library first reads a slow 4 MB."""
    with suppress(OSError), Path(path).open("rb") as file:
        if file.read(8) == HDF5_SIGNATURE:
            mapped = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
            # netCDF4 never lets go of the buffer of a file that it refuses, so it gets the address.
            address = np.frombuffer(mapped, np.uint8).ctypes.data
            memory: Any = (ctypes.c_char * len(mapped)).from_address(address)
            return stack.enter_context(netCDF4.Dataset(path, memory=memory))
    return stack.enter_context(netCDF4.Dataset(path))


def _loaded(variable: Any, attrs: dict[str, Any], path: str) -> xr.Variable:
    """Read a variable with the encoding that xarray's store would give it, but faster than the store."""
    dims, shape, chunks = variable.dimensions, variable.shape, variable.chunking()
    encoding = {"dtype": variable.dtype, "source": path, "original_shape": shape}
    encoding |= variable.filters() or {}
    if chunks == "contiguous":
        encoding |= {"contiguous": True, "chunksizes": None}
    elif chunks is not None:
        encoding |= {"contiguous": False, "chunksizes": tuple(chunks)}
        encoding["preferred_chunks"] = dict(zip(dims, chunks, strict=True))
    if (digit := "least_significant_digit") in attrs:
        encoding[digit] = attrs.pop(digit)
    return xr.Variable(dims, np.asarray(_raw(variable)[...]).reshape(shape), attrs, encoding)


def _raw(variable: Any) -> Any:
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


def lazily(read: Callable[[tuple[Any, ...]], Any], like: xr.Variable) -> Any:
    """Data for a variable, of which `read` fetches what is selected."""
    return indexing.LazilyIndexedArray(_Lazy(read, like))


class _Lazy(BackendArray):
    def __init__(self, read: Callable[[tuple[Any, ...]], Any], like: xr.Variable) -> None:
        self.read, self.shape, self.dtype = read, like.shape, like.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self.read)
