"""How far the counts of records can be read."""

import xarray as xr

_SHARE_OF_SERIES = 0.95


def well_sampled(result: xr.Dataset) -> xr.DataArray:
    """Return whether nearly all series reach each n. Those that go further are a season, and no sample."""
    return result["n_series"] >= _SHARE_OF_SERIES * result["n_series"].max("n")


def at_last_n(field: xr.DataArray, result: xr.Dataset) -> xr.DataArray:
    """Return the field at each cell's last n that is well sampled."""
    return field.where(result["n"] == well_sampled(result).sum("n")).sum("n", min_count=1)
