"""Zarr stores behind a URL or a mapper."""

import asyncio
from collections.abc import Mapping
from typing import Any

import xarray as xr

from xrain.core.errors import RainDataError
from xrain.io.paths import Source, Store

_AT_ONCE = 64  # Requests.


def open_store(store: Store, times: xr.coders.CFDatetimeCoder) -> xr.Dataset:
    decoding: dict[str, Any] = {"decode_times": times, "decode_timedelta": False, "cache": False}
    data = xr.open_dataset(
        _for_zarr(store), engine="zarr", storage_options=store.options or None, **decoding
    )
    if not data.variables:
        raise RainDataError(
            f"{store} shows no variables. Where a server lists no folders, the store needs "
            "consolidated metadata. Add that with zarr.consolidate_metadata."
        )
    return data


def stored_array(store: Source, name: str) -> Any:
    import zarr

    if not isinstance(store, Store):
        return zarr.open_array(store / name, mode="r")
    options = store.options or None
    return zarr.open_group(_for_zarr(store), mode="r", storage_options=options)[name]


def are_present(stored: Any, keys: list[str]) -> list[bool]:
    """Return whether each chunk of an array exists. A web server can be asked, but gives no list."""
    from zarr.core.sync import sync

    async def ask(some: list[str]) -> list[bool]:
        return list(await asyncio.gather(*((stored.store_path / key).exists() for key in some)))

    batches = (keys[start : start + _AT_ONCE] for start in range(0, len(keys), _AT_ONCE))
    return [answer for batch in batches for answer in sync(ask(batch))]


def _for_zarr(store: Store) -> Any:
    """Return what zarr can open. It takes the mappers of fsspec, but no plain one of bytes."""
    from zarr.core.buffer.cpu import Buffer

    if not isinstance(store.source, Mapping) or hasattr(store.source, "fs"):
        return store.source
    return {k: Buffer.from_bytes(v) if isinstance(v, bytes) else v for k, v in store.source.items()}
