import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy import special, stats

import xrain
from tests.helpers import dataset, days, no_compute, random_rain, shared, small_blocks
from xrain.cli.commands import commands
from xrain.urn import fields, quantiles, spatial

LON = np.array([0, 0.3, 1, 2, 4, 8.0])
KM = 111.19 * abs(LON - LON[:, None])
PAIRS = np.triu_indices(LON.size, 1)


def storms(seed=0, reach=300, years=30):
    """On the equator: it rains where a normal field is high, and the more the higher it is."""
    rng, time = np.random.default_rng(seed), days(years)
    field = rng.multivariate_normal(0 * LON, np.exp(-KM / reach), len(time))
    rain = np.where(field > 0.25, 0.1 + 8 * abs(field - 0.25) ** 1.5, 0)
    return dataset(rain, time).assign_coords(lat=("station", 0 * LON), lon=("station", LON))


def correlation(rain):
    return np.corrcoef(rain.transpose(..., "time").values.reshape(-1, rain.sizes["time"]))


def assert_reach(model, truth):
    """By the curve, since a few pairs do not tell its three parameters apart."""
    own = model.isel(station=0).sel(aspect="occurrence")
    sill, reach, power = (own[f"spatial_{name}"].item() for name in ("sill", "range", "power"))
    found = sill * np.exp(-((KM[PAIRS] / reach) ** power))
    np.testing.assert_allclose(found, np.exp(-KM[PAIRS] / truth), atol=0.03)


def rain_of(model, **options):
    return model.rain.simulate(**{"years": 3} | options)["pr"].compute()


@pytest.fixture(scope="module")
def model():
    return storms().rain.fit_urn(spatial=True)


@pytest.fixture(scope="module")
def made(model):
    return rain_of(model, years=600)


def test_pairs_go_together_as_in_the_record(made):
    real = storms()["pr"]
    for of in (lambda rain: rain > 0, lambda rain: rain):
        np.testing.assert_allclose(correlation(of(made)), correlation(of(real)), atol=0.04)


def test_the_fit_finds_the_field_that_made_the_wet_days(model):
    assert_reach(model, 300)
    own = model.isel(station=0).sel(aspect="occurrence")
    count = own.pair_count
    assert count.sum() == 15
    assert (own.pair_distance * count).sum() / 15 == pytest.approx(KM[PAIRS].mean(), rel=1e-3)
    observed = correlation(storms()["pr"] > 0)[PAIRS].mean()
    assert (own.pair_observed * count).sum() / 15 == pytest.approx(observed)


def test_the_urns_are_those_of_the_plain_fit(model):
    plain = storms().rain.fit_urn()
    xr.testing.assert_equal(model[list(plain)], plain)


@pytest.mark.parametrize("coupling", [0, 0.9])
def test_each_place_keeps_its_own_statistics(model, coupling):
    """The amount must not depend on the spell before, though that sets the chance of rain."""
    steady = {"q": 0.3, "alpha": 2.0, "beta": 0.2, "amount_shape": 0.5, "amount_scale": 9.0}
    known = model.assign({name: 0 * model[name] + value for name, value in steady.items()})
    rain = rain_of(known.assign(spatial_coupling=coupling), years=400).values
    gamma = stats.gamma(0.5, scale=9)
    for own in rain.T[[0, 3]]:
        wet = np.flatnonzero(own)
        spell, chances = np.diff(wet) - 1, gamma.sf(own[wet[1:]]) / gamma.sf(0.1)
        for k in range(4):
            dry = (0.3 + 2 * k) / (1 + 2.2 * k)
            assert (spell > k).sum() / (spell >= k).sum() == pytest.approx(dry, abs=0.012)
        for chosen in (spell == 0, spell > 2):
            assert stats.kstest(chances[chosen], "uniform").pvalue > 1e-3


@pytest.mark.parametrize("threshold", [0, 0.1, 1, 10])
def test_the_tables_invert_the_truncated_gamma(threshold):
    scores = np.linspace(-4, 5.9, 23)
    for shape in (0.1, 0.4, 1, 3, 100):
        for scale in (0.1, 1, 10, 100):
            tables = quantiles.amount_tables(
                *np.array([[[shape]], [[scale]]], float), 1.0 * threshold
            )
            found = [threshold + quantiles.excess_of(tables, 0, 0, score) for score in scores]
            above = special.ndtr(-scores) * special.gammaincc(shape, threshold / scale)
            exact = scale * special.gammainccinv(shape, above)
            np.testing.assert_allclose(found, exact, rtol=3e-3, atol=1e-4)


@pytest.mark.parametrize("decay", [(0.98, 800, 1.2), (0.8, 350, 0.6), (0.9999, 300, 2)])
def test_many_places_have_the_stated_correlation(decay):
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(47, 55, 600), rng.uniform(175, 185, 600)
    lat[:50], lon[:50] = lat[50], lon[50]
    points = fields.points_of(lat, (lon + 180) % 360 - 180)
    order, neighbours = fields.coarse_to_fine(points)
    (field,) = fields.fields_of(points[order], neighbours, [fields.Decay(*decay)])
    factor = fields.correlate(field, np.eye(600, dtype=np.float32))
    lat, lon = np.deg2rad([lat[order], lon[order]])
    half = np.sin((lat - lat[:, None]) / 2) ** 2
    half += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    stated = decay[0] * np.exp(-((2 * 6371 * np.arcsin(np.sqrt(half)) / decay[1]) ** decay[2]))
    np.fill_diagonal(stated, 1)
    np.testing.assert_allclose((factor**2).sum(axis=1), 1, atol=1e-5)
    assert abs(factor @ factor.T - stated).mean() < 0.01


def test_a_seed_gives_the_same_rain_under_any_chunks(model, made):
    data = storms().chunk(time=1000, station=4).assign_coords(storms().coords)
    with small_blocks(), no_compute():
        fit = data.rain.fit_urn(spatial=True)
        lazy = fit.rain.simulate(years=9)
    assert len(lazy.chunks["time"]) > 3
    assert fit.chunks["station"] == fit.status.chunks[0]
    xr.testing.assert_allclose(fit.compute(), model)
    start = made[: lazy.sizes["time"]]
    xr.testing.assert_equal(lazy["pr"].variable.compute(), start.variable)
    np.testing.assert_array_equal(lazy["time"], start["time"])
    assert not rain_of(model, seed=1).equals(rain_of(model))


def test_the_order_of_places_and_the_units_do_not_matter(model):
    turned = (storms() / 1000).isel(station=slice(None, None, -1)).transpose()
    fit = turned.rain.fit_urn(spatial=True, units="m").isel(station=slice(None, None, -1))
    xr.testing.assert_allclose(fit.spatial_range, model.spatial_range, rtol=1e-3)
    np.testing.assert_array_equal(
        rain_of(model.isel(station=slice(None, None, -1)))[:, ::-1], rain_of(model)
    )


def test_a_saved_model_and_a_selection_of_places(model, made, tmp_path):
    model.to_netcdf(tmp_path / "urn.nc")
    with xrain.open_archive(tmp_path / "urn.nc") as again:
        xr.testing.assert_equal(rain_of(again), rain_of(model))
        some = rain_of(again.isel(station=[3, 1]), years=300)
    assert correlation(some)[0, 1] == pytest.approx(correlation(made)[3, 1], abs=0.02)
    for one in (0, [0]):
        assert rain_of(model.isel(station=one)).notnull().all()
    masked = rain_of(model.where(model.lon > 1))
    assert masked.notnull().all("time").values.tolist() == (LON > 1).tolist()
    assert rain_of(model.where(model.lon > 99)).isnull().all()


@pytest.mark.parametrize("dim", ["member", "gcm"])
def test_members_and_models_stay_apart(dim):
    runs = xr.concat([storms(), storms(reach=60)], dim, coords="all")
    fit = runs.rain.fit_urn(spatial=True)
    for i, reach in enumerate([300, 60]):
        assert_reach(fit.isel({dim: i}), reach)
    found = correlation(rain_of(fit, years=100).transpose(dim, ...) > 0)
    assert abs(found[:6, 6:]).max() < 0.03 < found[0, 1]
    apart = [rain_of(fit.isel({dim: i}, drop=True), years=100) > 0 for i in (0, 1)]
    assert abs(correlation(xr.concat(apart, dim))[:6, 6:]).max() < 0.03


def test_simulated_members_stay_apart(model):
    found = correlation(rain_of(model, years=100, members=2) > 0)
    assert abs(found[:6, 6:]).max() < 0.03 < found[6, 7]


def test_pooled_members_and_a_sample_of_days(monkeypatch):
    monkeypatch.setattr(spatial, "_MOST_VALUES", 60_000)
    runs = xr.concat([storms(seed, years=10) for seed in range(4)], "member")
    fit = runs.chunk(member=1, time=999).rain.fit_urn(spatial=True, pool="member")
    assert fit.spatial_range.values[0, 0] == pytest.approx(300, rel=0.15)


def test_places_without_data_and_at_one_position():
    data = storms().isel(station=[0, 0, 2, 3, 4])
    data["pr"][:, 3] = np.nan
    data["pr"][:7000, 4] = np.nan
    data = data.assign_coords(lat=data.lat.where(data.lon != 2))
    rain = rain_of(data.rain.fit_urn(spatial=True), years=100)
    assert rain.notnull().all("time").values.tolist() == [True, True, True, False, True]
    assert correlation(rain[:, :2] > 0)[0, 1] > 0.95


def test_a_grid_in_any_layout(grid):
    """The cells of the sample are independent, and stay so."""
    fit = grid.transpose("lon", "time", "lat").rain.fit_urn(spatial=True)
    rain = rain_of(fit, years=100)
    xr.testing.assert_equal(rain.notnull().all("time"), fit.status == 0)
    xr.testing.assert_equal(rain_of(fit.transpose(), years=100).transpose(*rain.dims), rain)
    land = rain.stack(cell=["lat", "lon"]).dropna("cell")
    assert correlation(land > 0)[np.triu_indices(3, 1)].max() < 0.06
    rotated = fit.rename(lat="rlat", lon="rlon")
    rotated["rlat"].attrs, rotated["rlon"].attrs = {}, {}
    np.testing.assert_array_equal(rain_of(rotated, years=100), rain)


def without_overlap():
    data = storms().isel(station=[0, 1])
    data["pr"][:5000, 0] = data["pr"][5000:, 1] = np.nan
    return data


def too_many():
    many = random_rain(1, 1).chunk().isel(station=np.zeros(10_001, int))
    return many.assign_coords(lat=0.0, lon=("station", np.linspace(0, 9, 10_001)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (random_rain, "position of each place"),
        (lambda: storms().isel(station=0), "two places or more"),
        (lambda: storms().assign_coords(lat=("station", 1e5 * LON)), "not degrees"),
        (lambda: storms().assign_coords(lat=("station", [np.nan, *LON[1:]])), "1 with rain"),
        (lambda: storms().expand_dims(member=2).stack(cell=["member", "station"]), "unstack"),
        (without_overlap, "overlap"),
        (too_many, "at most 10,000 places"),
    ],
)
def test_what_the_fit_refuses(data, words):
    with pytest.raises(xrain.RainDataError, match=words), no_compute():
        data().rain.fit_urn(spatial=True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.drop_vars(["lat", "lon"]), "position of each place"),
        (lambda m: m.drop_vars("spatial_range"), "no spatial_range"),
        (lambda m: m.isel(aspect=0), "every aspect"),
        (lambda m: m.assign(spatial_range=m.spatial_range + m.lon), "not fitted together"),
        (lambda m: m.assign(spatial_power=m.spatial_power + 2), "at most 2"),
    ],
)
def test_what_the_simulation_refuses(model, change, words):
    with pytest.raises(xrain.RainDataError, match=words):
        rain_of(change(model))


def test_the_figure_shows_one_network(model):
    ax = Figure().add_subplot()
    model.rain.plot("correlation", ax=ax)
    km, observed = ax.lines[0].get_data()
    assert km[0] == pytest.approx(KM[0, 1], rel=1e-3)
    assert observed[0] == pytest.approx(correlation(storms()["pr"] > 0)[0, 1])
    two = xr.concat([model, model.assign(pair_observed=model.pair_observed / 2)], "member")
    with pytest.raises(xrain.RainDataError, match="one member"):
        two.rain.plot("correlation", ax=Figure().add_subplot())


def test_the_commands(model, tmp_path):
    rain, urn, made = (str(tmp_path / f"{name}.nc") for name in ("rain", "urn", "made"))
    storms().to_netcdf(rain)
    for words in (
        ["urn", rain, "--spatial", "-o", urn],
        ["simulate", urn, "--years=3", "-o", made],
    ):
        assert CliRunner().invoke(commands, words, catch_exceptions=False).exit_code == 0
    np.testing.assert_allclose(xr.load_dataset(made)["pr"], rain_of(model), rtol=1e-4)


def test_german_rain_falls_together():
    data = xr.load_dataset(shared("data/german_stations.nc"))
    real, rain = data["pr"].dropna("time"), rain_of(data.rain.fit_urn(spatial=True), years=100)
    for of in (lambda rain: rain >= 0.0999, lambda rain: rain):
        errors = correlation(of(rain)) - correlation(of(real))
        assert abs(errors[np.triu_indices(53, 1)]).mean() < 0.07
    for of in (np.std, lambda mean: np.quantile(mean, 0.99)):
        assert of(rain.values.mean(axis=1)) == pytest.approx(of(real.values.mean(axis=1)), rel=0.15)
