"""A small synthetic grid to try xrain on."""

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.inputs.rain.variable import DAILY_ATTRS
from xrain.core.inputs.time.axis import ONE_DAY, dates_of
from xrain.urn.generator import generate
from xrain.urn.seasons import BASIS, MODENA, MODENA_THRESHOLD, fortnight_of

_LAT = np.linspace(43.5, 46.0, 6)
_LON = np.linspace(9.0, 12.5, 8)
_SEA = ((0, 0), (0, 1), (1, 0))
_INTENSITY_RISE = 0.4  # Over the record, in the northernmost row.
_FREQUENCY_FALL = 0.3  # Over the record, in the southernmost row.


def sample(*, seed: int = 0) -> xr.Dataset:
    """Make a small dataset to try xrain on: sixty years of synthetic daily rain on a 6 × 8 grid.

    The rain is drawn from the urn model of Modena, made wetter in the west and drier in the east.
    Two trends are planted: in the north rain falls harder (by up to 40% over the record), and in
    the south it falls less often (by up to 30%). Three cells are sea, and hold NaN. Nothing is
    downloaded, and no value is an observation.

    Args:
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
    """
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    time = np.arange("1961-01-01", "2021-01-01", ONE_DAY, dtype="datetime64[D]")
    fortnight = fortnight_of(dates_of(time))
    elapsed = np.linspace(0, 1, time.size)
    rain = np.empty((time.size, _LAT.size, _LON.size), np.float32)
    for row, north in enumerate(np.linspace(-1, 1, _LAT.size)):
        for column, wetness in enumerate(np.geomspace(1.3, 0.5, _LON.size)):
            curves = MODENA @ BASIS.T
            curves[[2, 4]] *= wetness  # Shorter dry spells, and heavier wet days.
            days = generate(rng, curves, fortnight, MODENA_THRESHOLD)
            harder = 1 + _INTENSITY_RISE * max(north, 0) * elapsed
            kept = rng.random(time.size) >= _FREQUENCY_FALL * max(-north, 0) * elapsed
            rain[:, row, column] = days * harder * kept
    for row, column in _SEA:
        rain[:, row, column] = np.nan
    attrs = DAILY_ATTRS | {"long_name": "synthetic daily rain"}
    return xr.Dataset(
        {"pr": (("time", "lat", "lon"), rain, attrs)},
        {
            "time": ("time", time.astype("datetime64[ns]"), {"standard_name": "time"}),
            "lat": ("lat", _LAT, {"standard_name": "latitude", "units": "degrees_north"}),
            "lon": ("lon", _LON, {"standard_name": "longitude", "units": "degrees_east"}),
        },
        {
            "Conventions": "CF-1.11",
            "title": "Synthetic sample of daily rain",
            "source": "synthetic: drawn from the Modena urn model of Morelli and Santangelo",
        },
    )
