import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import random_rain

SHARES = ["more_likely", "more_likely_observed", "cause_rising", "cause_leading"]


@pytest.fixture(scope="module")
def trend():
    return random_rain(stations=8).assign_coords(station=np.arange(8) / 3).rain.wet_freq_trend()


def test_a_weight_of_two_is_a_place_counted_twice(trend):
    times = np.array([2, 0, 1, 3, 1, 1, 5, 1])
    weights = xr.DataArray(times, {"station": trend["station"].values.astype(np.float32)})
    repeated = trend.isel(station=np.repeat(np.arange(8), times)).rain.trend_summary()
    weighted = trend.rain.trend_summary(weights=weights[::-1])
    xr.testing.assert_allclose(weighted[SHARES], repeated[SHARES])
    assert (weighted["n_places"] == 8).all()


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones(8), "must be a DataArray"),
        (xr.DataArray(np.ones(8), dims="lat"), "must be a DataArray along"),
        (xr.DataArray(np.ones(8), {"station": np.arange(8.0)}), "lack some places"),
        (xr.DataArray(-np.ones(8), dims="station"), "0 or more"),
    ],
)
def test_weights_that_do_not_fit_are_refused(trend, weights, message):
    with pytest.raises(xrain.RainDataError, match=message):
        trend.rain.trend_summary(weights=weights)
