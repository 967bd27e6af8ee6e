"""Open one NetCDF file or Zarr store, so that any damage is reported under its name."""

import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.io.grids.classic import WIDTHS, is_cut_short
from xrain.io.paths import is_zarr

_SIGNATURES = (*WIDTHS, b"\x89HDF")


def is_archive(path: Path) -> bool:
    if path.is_dir():
        return is_zarr(path)
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def open_file(path: Path, use_cftime: bool = False, group: str | None = None) -> xr.Dataset:
    """As it is stored, and not yet on dask."""
    if not is_archive(path):
        raise RainDataError(f"{path} is neither NetCDF nor Zarr. Leave it out, or fetch it again.")
    if path.is_dir():
        need_extra("zarr", "zarr", "Reading Zarr")
    with _reading(path), warnings.catch_warnings():
        if not path.is_dir() and is_cut_short(path):
            raise RainDataError(f"{path} is shorter than its header says. Fetch it again.")
        warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        opened = xr.open_dataset(
            path,
            engine="zarr" if path.is_dir() else "netcdf4",
            decode_times=_TimesIfCF(use_cftime=use_cftime or None),
            decode_timedelta=False,
            cache=False,
            group=group,
        )
    for name, variable in opened.variables.items():
        if name not in opened.xindexes:
            variable.data = indexing.LazilyIndexedArray(_Guarded(variable.copy(deep=False), path))
    return opened


def on_dask(data: xr.Dataset) -> xr.Dataset:
    chunks = _chunks(data)
    return data.assign(
        {
            name: v.chunk({d: chunks.get(d, -1) for d in v.dims})
            for name, v in data.data_vars.variables.items()
            if v.dtype.kind in "fiu" and v.ndim
        }
    )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (RainDataError, MemoryError, Warning):
        raise
    except Exception as error:  # Each codec has an error of its own.
        reason = str(error).partition("\n")[0]
        raise RainDataError(f"{path} cannot be read ({reason}). Fetch it again.") from error


class _TimesIfCF(xr.coders.CFDatetimeCoder):
    """Leaves other times as numbers, for `date_steps`."""

    def decode(self, variable: xr.Variable, name: Hashable = None) -> xr.Variable:
        try:
            return super().decode(variable, name)
        except ValueError:
            return variable


class _Guarded(BackendArray):
    """A stored array that knows its file, in whichever thread or worker it is read."""

    def __init__(self, stored: xr.Variable, path: Path) -> None:
        self.stored, self.path = stored, path
        self.shape, self.dtype = stored.shape, stored.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with _reading(self.path):
            return self.stored[key].values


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
