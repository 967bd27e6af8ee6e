"""A tree, against its leaves."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.helpers import ensemble, no_compute, random_rain, run
from xrain.core.interface.registry import ANALYSES


@pytest.fixture(scope="module")
def leaves():
    flux = (random_rain(11, 2, calendar="360_day") / 86_400).rename(station="cell")
    flux["pr"].attrs["units"] = "kg m-2 s-1"
    return {"/gauges": random_rain(), "/models/a": flux}


@pytest.fixture(scope="module")
def tree(leaves):
    warmth = random_rain().rename(pr="tas")
    warmth["tas"].attrs["units"] = "K"
    return xr.DataTree.from_dict(
        leaves | {"/models/warmth": warmth, "/notes": xr.Dataset({"n": 1})}
    )


def assert_leafwise(result, expected):
    found = {node.path: node.to_dataset() for node in result.subtree if node.data_vars}
    assert set(found) == set(expected)
    for path, leaf in expected.items():
        xr.testing.assert_identical(
            found[path], leaf if isinstance(leaf, xr.Dataset) else leaf.to_dataset()
        )


@pytest.mark.parametrize("method", [name for name, known in ANALYSES.items() if known.trials])
def test_every_analysis_maps_over_the_rain(tree, leaves, method):
    options = ANALYSES[method].trials[0]
    if method == "outlook":  # Its trial finds its dates in one Dataset.
        options = {name: date(next(iter(leaves.values()))) for name, date in options.items()}
    assert_leafwise(
        run(tree, method, **options),
        {path: run(leaf, method, **options) for path, leaf in leaves.items()},
    )


@pytest.mark.parametrize(
    "ask",
    [
        lambda data: data.rain.fit_gg().rain.return_level([10, 50]),
        lambda data: data.rain.fit_gg().rain.quantile(0.9),
        lambda data: xrain.cdf(xrain.fit_gg(data=data), 3),
        lambda data: data.rain.convolve_annual().rain.gamma_fit().rain.density(800),
        lambda data: data.rain.convolve_annual().rain.histogram([600, 800, 1000]),
        lambda data: data.rain.rain_equation().rain.exceedance(20),
        lambda data: data.rain.wet_freq_trend().rain.trend_summary(),
        lambda data: data.rain.fit_urn().rain.spell_lengths(),
        lambda data: data.rain.fit_urn().rain.spell_continues(3, 2),
        lambda data: data.rain.fit_urn().rain.simulate(years=2),
        lambda data: data.rain.verify(data.rain.forecast(data.rain.fit_urn())),
    ],
)
def test_every_question_maps_over_the_results(tree, leaves, ask):
    assert_leafwise(ask(tree), {path: ask(leaf) for path, leaf in leaves.items()})


def test_the_one_variable_of_each_node_serves_as_an_array(tree, leaves):
    pvalues = tree.rain.wet_freq_trend().map_over_datasets(
        lambda r: r[["total_pvalue"]] if r else r
    )
    assert_leafwise(
        pvalues.rain.field_significance(),
        {
            p: leaf.rain.wet_freq_trend()["total_pvalue"].rain.field_significance()
            for p, leaf in leaves.items()
        },
    )


def test_a_file_with_groups_stays_lazy_and_its_results_answer_when_saved(tree, leaves, tmp_path):
    tree.to_netcdf(tmp_path / "in.nc")
    with xr.open_datatree(tmp_path / "in.nc", chunks={}) as opened:
        with no_compute():
            fits = opened.rain.fit_gg()
        fits.to_netcdf(tmp_path / "fits.nc")
    with xr.open_datatree(tmp_path / "fits.nc") as saved:
        levels = saved.rain.return_level(10)
    for path, leaf in leaves.items():
        np.testing.assert_allclose(
            levels[path]["return_level"], leaf.rain.fit_gg().rain.return_level(10)
        )


def test_time_and_its_bounds_are_inherited():
    rain = random_rain()
    start, day = rain["time"].values, np.timedelta64(1, "D")
    root = xr.Dataset(
        {"bounds": (("time", "edge"), np.column_stack([start, start + day]))},
        {"time": ("time", start + day, {"bounds": "bounds"})},
    )
    tree = xr.DataTree.from_dict({"/": root, "/a": rain.drop_vars("time")})
    xr.testing.assert_allclose(
        tree.rain.convolve_annual()["a"].to_dataset(), rain.rain.convolve_annual()
    )


def test_a_model_with_one_run_needs_no_dimension_for_it():
    tree = xr.DataTree.from_dict({"many": ensemble(), "one": random_rain()})
    years = tree.rain.convolve_annual(pool="member")
    assert (years["many"]["n_years"][0], years["one"]["n_years"][0]) == (36, 12)
    with pytest.raises(xrain.RainDataError, match="pool must name"):
        tree.rain.convolve_annual(pool="run")


def test_a_branch_gives_its_own_tree_and_a_leaf_draws(tree):
    fits = tree["models"].rain.fit_gg()
    assert list(fits.children) == ["a"]
    ax = Figure().add_subplot()
    fits["a"].rain.plot(ax=ax)
    assert ax.has_data()


def test_messages_name_the_node(tree):
    with pytest.raises(xrain.RainDataError, match=r"^In the node /gauges: pool must"):
        tree.rain.fit_gg(pool="run")
    with pytest.raises(xrain.RainDataError, match=r"Select one of \['/gauges', '/models/a'\]"):
        tree.rain.fit_gg().rain.to_scipy()
    with pytest.raises(xrain.RainDataError, match="No node of this tree holds rain"):
        tree["notes"].rain.fit_gg()
    spoilt = random_rain()
    spoilt["pr"][0] = -999
    with pytest.warns(xrain.RainDataWarning, match="^In the node /bad: 3 values"):
        xr.DataTree.from_dict({"bad": spoilt}).rain.fit_gg()


def test_hours_become_days_in_each_node():
    time = xr.date_range("2000", periods=48, freq="h")
    hours = xr.Dataset({"pr": ("time", [1.0] * 48, {"units": "mm"})}, {"time": time})
    tree = xr.DataTree.from_dict({"a": hours, "b": hours.copy(data={"pr": [2.0] * 48})})
    daily = tree.rain.to_daily(stamp="start")
    assert [daily[node]["pr"].values.tolist() for node in "ab"] == [[24, 24], [48, 48]]
