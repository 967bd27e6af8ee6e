"""Binned L-moments against exact ones."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import dataset, days, pools_stations, random_rain, shared, small_blocks, steady
from xrain import RainDataError, Status
from xrain.amounts import samples
from xrain.core.engine import graph
from xrain.core.results.kinds import options_of

COUNTS = ["n_wet", "wet_freq", "days_per_year", "n_invalid"]
OPTIONS = [{}, {"threshold": 1}, {"by": "month"}, {"threshold": 0}, {"by": "month", "threshold": 0}]


def assert_levels_agree(data, method="fit_gg", **options):
    fit = getattr(data.rain, method)
    exact, binned = fit(lmoments="exact", **options), fit(lmoments="binned", **options)
    xr.testing.assert_equal(binned[COUNTS], exact[COUNTS])
    # A place on the very edge of the family's reach may fall on its other side.
    assert (binned.status != exact.status).mean() < 1e-3
    miss = abs(binned.rain.return_level(100) / exact.rain.return_level(100) - 1)
    assert miss.max() < 1e-3


@pytest.mark.filterwarnings("ignore::xrain.RainDataWarning")
@pytest.mark.parametrize(
    "name",
    [f"{network}_stations" for network in ("us", "world", "german", "ceara", "spain")]
    + ["iberia/racmo_historical", "netcdf/CanESM2_1950-2100"],
)
def test_real_gauges_and_models(name):
    data = xr.load_dataset(shared(f"data/{name}.nc"))
    for options in OPTIONS:
        assert_levels_agree(data, "fit_gg", **options)
        assert_levels_agree(data, "fit_burr", **options)


@pytest.mark.parametrize(
    "options",
    [
        *OPTIONS,
        {"by": "season", "months": (12, 1, 2, 3)},
        {"threshold": 1, "origin": "zero", "outside": "nearest"},
        {"threshold": 10, "pool": "station"},
        {"prior": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("step", [0.1, 0.254, 1])
@pools_stations
def test_rounded_gauges(step, options):
    data = random_rain(years=30, stations=11, missing=0.05)
    data["pr"].values = np.round(data["pr"].values / step) * step
    assert_levels_agree(data, **options)


@pytest.mark.parametrize("threshold", [0, 0.01, 0.1, 1])
def test_a_drizzling_model_in_flux_units(threshold):
    rng, time = np.random.default_rng(0), days(30)
    values = rng.gamma(0.3, np.geomspace(2, 40, 140), (len(time), 140)) / 86400
    data = dataset(values.astype("f4"), time, "kg m-2 s-1")
    assert_levels_agree(data, threshold=threshold, outside="nearest")


@pytest.mark.parametrize("pool", [None, "station"])
@pytest.mark.parametrize("chunks", [{"time": 100}, {"time": 1500, "station": 4}, {"station": 1}])
@pools_stations
def test_chunks_play_no_part(chunks, pool):
    data = random_rain(stations=9, missing=0.05)
    options = {"lmoments": "binned", "by": "season", "pool": pool}
    with small_blocks("100kB"):
        lazy = data.chunk(chunks).rain.fit_gg(**options).compute()
    xr.testing.assert_allclose(lazy, data.rain.fit_gg(**options), rtol=1e-9)


def test_seasonality():
    data = random_rain(years=30)
    binned = data.rain.seasonality(lmoments="binned")
    assert options_of(binned)["lmoments"] == "binned"
    xr.testing.assert_allclose(binned["value"], data.rain.seasonality()["value"], rtol=1e-3)


@pytest.mark.parametrize(
    ("amount", "status"),
    [
        (0, Status.ALL_DRY),
        (np.nan, Status.NO_DATA),
        (2, Status.DEGENERATE),
        (2000, Status.DEGENERATE),
    ],
)
@pytest.mark.filterwarnings("ignore::xrain.RainDataWarning")
def test_records_without_a_fit(amount, status):
    assert steady(float(amount)).rain.fit_gg(lmoments="binned").status == status


@pytest.mark.parametrize("lmoments", ["exact", "binned"])
def test_impossible_values_are_counted(lmoments):
    data = random_rain(stations=1)
    data["pr"][:4, 0] = [-5, 3000, np.inf, -0.001]
    with pytest.warns(xrain.RainDataWarning, match="3 values"):
        assert data.rain.fit_gg(lmoments=lmoments).n_invalid == 3


def test_auto_bins_only_what_would_be_shuffled():
    time = days(60)

    def chosen(cells, chunks):
        values = da.zeros((len(time), cells), dtype="f4", chunks=chunks)
        data = xr.Dataset({"pr": (("time", "station"), values, {"units": "mm"})}, {"time": time})
        return options_of(data.rain.fit_gg())["lmoments"]

    assert chosen(20_000, (365, -1)) == "binned"
    assert chosen(20_000, (-1, -1)) == chosen(20_000, (365, 5000)) == "exact"
    assert chosen(2000, (365, -1)) == "exact"


def test_a_bootstrap_is_exact(monkeypatch):
    monkeypatch.setattr(graph, "SHUFFLE_BYTES", 1000)
    data = random_rain().chunk(time=365)
    with pytest.warns(xrain.RainDataWarning, match="whole series"):
        assert options_of(data.rain.fit_gg(bootstrap=10))["lmoments"] == "exact"
    with pytest.raises(RainDataError, match="bootstrap=0"):
        data.rain.fit_gg(bootstrap=10, lmoments="binned")


def test_change_without_resamples_needs_no_shuffle(monkeypatch):
    first, second = random_rain(years=30), random_rain(years=30, seed=1)
    options = {"statistics": ["daily_level"], "resamples": 0}
    exact = xrain.change(first, second, **options)
    monkeypatch.setattr(graph, "SHUFFLE_BYTES", 1000)
    binned = xrain.change(first.chunk(time=365), second.chunk(time=365), **options).compute()
    xr.testing.assert_allclose(binned["daily_level"], exact["daily_level"], rtol=1e-3)


@pools_stations
def test_refusals(monkeypatch):
    with pytest.raises(RainDataError, match="lmoments"):
        random_rain().rain.fit_gg(lmoments="quick")
    monkeypatch.setattr(samples, "MOST_DAYS", 5000)
    with pytest.raises(RainDataError, match="Pool fewer"):
        random_rain().rain.fit_gg(lmoments="binned", pool="station")
