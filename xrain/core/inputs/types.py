"""What an analysis takes."""

from typing import TypeAlias, TypeVar

import xarray as xr

RainData: TypeAlias = xr.Dataset | xr.DataArray
Data = TypeVar("Data", bound=RainData)
