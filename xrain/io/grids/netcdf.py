"""What `xr.open_dataset` gives for a NetCDF file, in one visit that leaves the file closed."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, CachingFileManager, NetCDF4DataStore
from xarray.conventions import decode_cf_variables
from xarray.core import indexing

from xrain.io.grids.unpacking import LIBRARY_LOCK


class Contents(NamedTuple):
    variables: dict[Hashable, xr.Variable]
    coords: set[Hashable]
    attrs: dict[Hashable, Any]
    encoding: dict[str, Any]
    on_disk: set[Hashable]  # The variables that have not been read.
    close: Any


def read_contents(path: str, group: str | None, times: xr.coders.CFDatetimeCoder) -> Contents:
    """Axes, bounds, dates and scalars are read now, since joining the files needs them."""
    import netCDF4

    manager = CachingFileManager(netCDF4.Dataset, path, mode="r", lock=LIBRARY_LOCK)
    with LIBRARY_LOCK, netCDF4.Dataset(path) as root:
        file = _group(root, group)
        store: Any = NetCDF4DataStore(file, mode="r", lock=False)
        stored, attrs = dict(store.get_variables()), dict(store.get_attrs())
        encoding = store.get_encoding() | {"source": path}
        bounds = {str(v.attrs.get("bounds")) for v in stored.values()}
        on_disk: set[Hashable] = set()
        for name, v in stored.items():
            is_clock = v.ndim == 1 and " since " in str(v.attrs.get("units"))
            is_label = v.dims in ((), (name,)) or name in bounds or is_clock
            if is_label and v.dtype.kind in "fiu":
                v.data = np.asarray(_raw(file, name)[...])
            else:
                v.data = indexing.LazilyIndexedArray(_Stored(manager, group, name, v))
                on_disk.add(name)
    variables, attrs, coords = decode_cf_variables(
        stored, attrs, decode_times=times, decode_timedelta=False
    )
    coords |= {name for name, v in variables.items() if v.dims == (name,)}
    return Contents(dict(variables), coords, dict(attrs), encoding, on_disk, manager.close)


def _group(root: Any, group: str | None) -> Any:
    return root[group] if group and group != "/" else root


def _raw(file: Any, name: str) -> Any:
    variable = file.variables[name]
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


class _Stored(BackendArray):
    """The numbers as they are stored. The file is opened again when they are needed."""

    def __init__(self, manager: Any, group: str | None, name: str, like: xr.Variable) -> None:
        self.manager, self.group, self.name = manager, group, name
        self.shape, self.dtype = like.shape, like.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with LIBRARY_LOCK:
            return _raw(_group(self.manager.acquire(needs_lock=False), self.group), self.name)[key]
