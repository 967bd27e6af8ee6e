import gc
import json
import sys

import pytest
import xarray as xr
from hypothesis import HealthCheck, settings

import xrain
from tests.helpers import shared

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# At Python's own threshold, the search for garbage takes a tenth of the tests' time.
gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def close_figures():
    """Or a test would see those of whichever ran before it."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def world():
    return xr.load_dataset(shared("data/world_stations.nc"))


@pytest.fixture(scope="session")
def us():
    return xr.load_dataset(shared("data/us_stations.nc"))


@pytest.fixture(scope="session")
def reference():
    return json.loads(shared("reference.json").read_text())


@pytest.fixture(scope="session")
def grid():
    """Thirty years of six cells of the sample, of which three are sea."""
    return xrain.sample().isel(lat=slice(2), lon=slice(3)).sel(time=slice("1991", None))
