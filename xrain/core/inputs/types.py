"""What an analysis takes."""

from typing import TypeAlias

import xarray as xr

RainData: TypeAlias = xr.Dataset | xr.DataArray
