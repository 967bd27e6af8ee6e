"""`survey`, against the analyses of single places summed up with plain NumPy."""

import io
import itertools

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from tests.climates import heavy_rain
from tests.helpers import ensemble, no_compute, small_blocks
from xrain import RainDataError, Status
from xrain.amounts.survey.figures import FIGURES
from xrain.core.stats import weighted

PERCENTILES = [50, 2.5, 5, 25, 75, 95, 97.5]
GOOD = slice(2, None)


@pytest.fixture(scope="module")
def network():
    """Of twelve stations, the first is short and the second empty. Three good ones are south."""
    data = heavy_rain(20, 12).assign_coords(
        station=list("abcdefghijkl"), lat=("station", [5, -5, -40, -9, -1, 0, *range(10, 70, 10)])
    )
    data["pr"][:4000, 0] *= np.nan
    data["pr"][:, 1] = np.nan
    return data


@pytest.fixture(scope="module")
def survey(network):
    return network.rain.survey(min_years=15)


def surveyed(data, **options):
    return data.rain.survey(min_years=15, **options)


def tables(survey):
    return survey.drop_dims("station").drop_vars("n_screened")


def measures(x, weights=None):
    """The L-moments by their definition, over all pairs and triples."""
    x = np.asarray(x)
    w = np.ones(x.size) if weights is None else weights
    known = np.flatnonzero(np.isfinite(x))
    known = known[np.argsort(x[known])]

    def over_sets(coefficients):
        sets = np.array(list(itertools.combinations(known, len(coefficients))))
        return np.average(x[sets] @ coefficients, weights=w[sets].prod(1)) / len(coefficients)

    mean, l2, l3 = over_sets([1]), over_sets([-1, 1]), over_sets([1, -2, 1])
    std = np.sqrt(np.cov(x[known], aweights=w[known]))
    tau2 = l2 / mean if x[known].min() >= 0 else np.nan
    return [*np.nanpercentile(x, PERCENTILES), mean, std, tau2, l3 / l2]


def test_only_the_records_that_pass_are_used(network, survey):
    xr.testing.assert_equal(survey["passed"], network.rain.screen(min_years=15)["passed"])
    assert survey["region"].values.tolist() == ["north", "south", "globe"]
    assert survey["n_places"].values.tolist() == [7, 3, 10]
    assert survey["n_screened"].values.tolist() == [8, 3, 11]
    xr.testing.assert_equal(survey["used"].sum("station").astype(np.int32), survey["n_places"])
    assert survey["status"].values[:3].tolist() == [Status.TOO_SHORT, Status.NO_DATA, Status.OK]
    xr.testing.assert_allclose(tables(survey), tables(surveyed(network.isel(station=GOOD))))


@pytest.mark.parametrize("threshold", [0.1, 1])
def test_table_1_is_of_the_rain_itself(network, threshold):
    value = surveyed(network, threshold=threshold)["value"]
    for region, chosen, month in (("south", slice(2, 5), 0), ("north", slice(5, None), 7)):
        days = network["pr"].isel(station=chosen)
        days = days.sel(time=days["time"].dt.month == month) if month else days
        own = value.sel(region=region, month=month)
        dry, mean = (days < threshold).mean("time"), days.where(days >= threshold).mean("time")
        np.testing.assert_allclose(own.sel(statistic="dry_prob"), measures(dry))
        np.testing.assert_allclose(own.sel(statistic="wet_mean"), measures(mean))


def test_the_cycle(network, survey):
    seasons = network.isel(station=GOOD).rain.seasonality().sel(statistic="tau3")
    own = survey.sel(region="globe", statistic="tau3")
    np.testing.assert_allclose(own["value"].sel(month=3), measures(seasons["value"].sel(month=3)))
    for name in ("d_min", "d_neg", "d_pos", "d_max"):
        np.testing.assert_allclose(own[name], measures(seasons[name]))
    counts = np.bincount(seasons["runs"].astype(int), minlength=13)
    np.testing.assert_allclose(own["runs_share"], counts[2::2] / 10)
    years = np.array([year for year in itertools.product((0, 1), repeat=12) if sum(year) == 6])
    runs = (years != np.roll(years, 1, axis=1)).sum(axis=1)
    np.testing.assert_allclose(survey["runs_null"], np.bincount(runs)[2::2] / len(years))


@pytest.mark.parametrize("families", [("gg", "burr"), ("gamma", "burr", "weibull")])
def test_tables_2_and_3(network, families):
    globe, good = (
        surveyed(network, families=families).sel(region="globe"),
        network.isel(station=GOOD),
    )
    monthly = good.rain.compare_fits(by="month", families=families)
    assert not monthly["inside"].all()
    every = {0: good.rain.compare_fits(families=families)} | dict(monthly.groupby("month"))
    for (month, fits), family in itertools.product(every.items(), families):
        fits = fits.squeeze()
        own, fit = globe.sel(month=month, family=family), fits.sel(family=family)
        both = fits["inside"].all("family").values
        assert (own["n_fitted"], own["n_compared"]) == (fit["inside"].sum(), both.sum())
        assert own["inside_share"] == pytest.approx(fit["inside"].mean())
        assert own["j_shaped_share"] == pytest.approx(fit["j_shaped"].sum() / 10)
        np.testing.assert_allclose(own["gamma1"], measures(fit["gamma1"]))
        for error in ("er1", "er2", "er3", "er4"):
            np.testing.assert_allclose(own[error], measures(fit[error][both]))
            wins = abs(fit[error]) == abs(fits[error]).min("family")
            assert own["best_share"].sel(error=error) == pytest.approx(wins[both].mean())
    counts = np.bincount(monthly["inside"].sel(family="burr").sum("month"), minlength=13)
    np.testing.assert_allclose(globe["months_inside_share"].sel(family="burr"), counts / 10)


def test_weighted_measures():
    x, w = np.random.default_rng(0).gamma(1, size=(2, 9))
    np.testing.assert_allclose(weighted.describe(x, np.full(9, 3.0)), measures(x))
    np.testing.assert_allclose(weighted.describe(x, w)[7:], measures(x, w)[7:])
    faded = weighted.describe(np.append(x, 50), np.append(w, 1e-12))
    np.testing.assert_allclose(faded, weighted.describe(x, w))
    # The window is 5/8 wide, and starts at 3/16: 1/16 of it lies on the 0, and 9/16 on the 10.
    assert weighted.describe(np.array([0.0, 10]), np.array([1.0, 3]))[0] == pytest.approx(9)
    np.testing.assert_equal(weighted.describe(x[:1], w[:1]), [x[0]] * 8 + [np.nan] * 3)


def test_weights(network):
    area = xr.DataArray(np.arange(12.0) - 2, {"station": network["station"].values}).clip(0)
    own = surveyed(network, weights=area[::-1]).sel(region="globe")
    fit = network.rain.fit_burr(by="month").isel(station=GOOD)
    assert own["n_places"] == 9
    np.testing.assert_allclose(
        own["inside_share"].sel(family="burr")[1:],
        fit["inside"].weighted(area[GOOD]).mean("station"),
    )
    np.testing.assert_allclose(
        own["gamma2"].sel(family="burr", measure="mean")[1:],
        fit["gamma2"].weighted(area[GOOD]).mean("station"),
    )
    named = surveyed(network.assign(area=7 * area), weights="area")
    xr.testing.assert_allclose(named.sel(region="globe"), own)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["b", "a", ""], ["a", "b"]),
        (["b", "a", None], ["a", "b"]),
        ([b"b", b"a", b" "], ["a", "b"]),
        ([10, 9, np.nan], ["9", "10"]),
    ],
)
def test_regions(network, survey, labels, names):
    data = network.assign_coords(region=("station", np.repeat(labels, [5, 6, 1])))
    own = surveyed(data, regions="region")
    assert own["region"].values.tolist() == [*names, "all"]
    assert own["n_places"].values.tolist() == [6, 3, 10]
    np.testing.assert_allclose(own["value"][1:], survey["value"][1:])
    xr.testing.assert_equal(surveyed(data, regions=data["region"][::-1]), own)


def test_no_latitudes_and_one_place(network, survey):
    bare = surveyed(network.drop_vars("lat"))
    xr.testing.assert_allclose(tables(bare), tables(survey).sel(region=["globe"]))
    one = surveyed(network.isel(station=3).chunk(time=999)).compute()
    assert one["n_places"].values.tolist() == [0, 1, 1]
    assert one["value"].sel(region="north").isnull().all()
    unknown = surveyed(network.assign_coords(lat=network["lat"].where(network["lat"] > 0)))
    assert unknown["n_places"].values.tolist() == [6, 0, 10]


def test_a_grid_is_its_cells(grid):
    cells = grid.stack(station=["lat", "lon"]).reset_index("station")
    own = surveyed(grid, weights=grid["lat"] - 43).drop_dims(["lat", "lon"])
    xr.testing.assert_allclose(own, surveyed(cells, weights=cells["lat"] - 43).drop_dims("station"))


def test_a_pool_is_screened_as_one_record():
    runs = ensemble(years=10)
    runs["quality_flag"] = xr.zeros_like(runs["pr"], int)
    runs["quality_flag"][1, :20, 0] = 1
    own = runs.rain.survey(pool="member", min_years=30)
    np.testing.assert_allclose(own["record_length"], 3 * 3652 / 365.25)
    assert own["status"].values.tolist() == [Status.OUTSIDE_RANGE, Status.OK, Status.OK]
    fits = runs.rain.fit_gg(pool="member")["gamma2"][1:]
    np.testing.assert_allclose(own["gamma2"].sel(family="gg", measure="mean", month=0), fits.mean())


def test_a_season(network, survey):
    winter = network.sel(time=network["time"].dt.season == "DJF")
    with pytest.raises(RainDataError, match="give months="):
        surveyed(winter)
    own = surveyed(winter, months=(12, 1, 2))
    xr.testing.assert_allclose(own["er2"].sel(month=[1, 12]), survey["er2"].sel(month=[1, 12]))
    assert not own["n_fitted"].sel(month=7).any()
    assert own["inside_share"].sel(month=7).isnull().all()
    np.testing.assert_allclose(own["months_inside_share"][..., :4].sum("n_months"), 1)
    with pytest.raises(RainDataError, match="twelve months"):
        drawn(own, "runs")
    for kind in set(FIGURES["survey"]) - {"runs", "deviations"}:
        drawn(own, kind)


def test_it_is_lazy_and_reads_once(network, survey):
    reads = []

    def read(block):
        reads.append(block.size)
        return block

    lazy = network.chunk(time=2000, station=5)
    lazy["pr"].data = lazy["pr"].data.map_blocks(read, meta=np.empty((0, 0)))
    with small_blocks(), no_compute():
        result = surveyed(lazy)
    xr.testing.assert_allclose(result.compute(), survey)
    assert sum(reads) == network["pr"].size


def test_nothing_passes(network):
    words = r"Of 11 with data, the longest has 20.0 years.* 11 shorter than 50 years.* min_years="
    with pytest.raises(RainDataError, match=words):
        network.rain.survey()
    with no_compute():
        lazy = network.chunk(station=5).rain.survey()
    with pytest.raises(RainDataError, match=words):
        lazy["gamma1"].compute()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: surveyed(d, regions="country"), "no 'country'"),
        (lambda d: surveyed(d, regions=["a"] * 12), "regions must be a DataArray"),
        (lambda d: surveyed(d, regions=d["lat"] / 7), "whole numbers"),
        (lambda d: surveyed(d, regions=d["lat"][:5]), "regions lack"),
        (lambda d: surveyed(d, regions=xr.DataArray("all")), "Rename"),
        (lambda d: surveyed(d, weights=0 * d["lat"]), "weight 0"),
        (lambda d: surveyed(d, weights="lat"), "0 or more"),
        (lambda d: surveyed(d.rename(station="region")), "Rename it"),
        (lambda d: surveyed(d.isel(station=1)), "No place has a valid day"),
        (lambda d: surveyed(d, max_missing=20), "max_missing"),
    ],
)
def test_refusals(network, call, words):
    with pytest.raises(RainDataError, match=words):
        call(network)


def drawn(result, kind):
    figure = result.rain.plot(kind, ax=Figure().add_subplot())
    figure.savefig(io.BytesIO(), dpi=20)
    return figure.axes


@pytest.mark.parametrize("kind", FIGURES["survey"])
def test_a_selection_draws_and_names_stay_text(network, kind):
    name = r"$\nonsense{$"
    own = surveyed(network, regions=xr.where(network["lat"] < 0, name, "b"))
    assert drawn(own.sel(region=name, month=1, family="burr"), kind)[0].has_data()


def test_the_figures_show_the_tables(network, survey):
    south = survey.sel(region="south")
    heights = [bar.get_height() for bar in drawn(south, "runs")[1].containers[0]]
    np.testing.assert_allclose(heights, 100 * south["runs_share"].sel(statistic="wet_mean"))
    box = drawn(south, "shapes")[1].patches[0].get_path().vertices[:, 1]
    quartiles = south["gamma2"].sel(family="gg", month=0, measure=["p25", "p75"])
    np.testing.assert_allclose([box.min(), box.max()], quartiles)
    fit = network.isel(station=slice(5, None)).rain.fit_burr(by="month").sel(month=2)
    expected = [(fit["j_shaped"] == 0).sum(), fit["j_shaped"].sum(), (~fit["inside"]).sum()]
    for result in (survey.sel(region="north", month=2), fit):
        points = drawn(result, "areas")[0].collections
        assert [len(part.get_offsets()) for part in points] == expected


def test_the_us_stations(us):
    globe = us.rain.survey().sel(region="globe", month=0)
    fit = us.isel(station=us.rain.screen()["passed"].values).rain.fit_gg()
    assert globe["n_places"] == fit.sizes["station"] == 358
    for name, median in (("gamma1", 0.99), ("gamma2", 0.62)):
        np.testing.assert_allclose(
            globe[name].sel(family="gg", measure="median"), fit[name].median()
        )
        assert fit[name].median() == pytest.approx(median, abs=0.005)
