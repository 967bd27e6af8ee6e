"""Panels, and the user's colours and titles."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import xrain
from xrain import RainDataError, RainDataWarning


@pytest.fixture(autouse=True)
def closed():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fit():
    return xrain.sample().rain.fit_extremes(days=(1, 3), months="JJA")


def fields(figure):
    return [one for ax in figure.axes for one in ax.collections if one.get_gid() == "field"]


def test_a_tree_shares_scale_extent_and_longitudes(fit):
    west = fit.sel(days=1).assign_coords(lon=fit["lon"] - 11)
    other = (
        fit.sel(days=3).isel(lat=slice(3)).assign_coords(lon=(fit["lon"] - 11) % 360).sortby("lon")
    )
    figure = xr.DataTree.from_dict({"A": west, "$B$": other}).rain.plot(
        var="threshold", title="Two"
    )
    a, b = fields(figure)
    assert len(figure.axes) == 3
    assert a.get_clim() == b.get_clim()
    assert a.axes.get_xlim() == b.axes.get_xlim() == (-2.25, 1.75)
    assert a.axes.get_ylim() == b.axes.get_ylim()
    np.testing.assert_allclose(b.get_array().filled(np.nan), fit["threshold"].sel(days=3)[:3])
    assert b.axes.get_title("left") == r"(b) \$B\$"
    assert figure.get_suptitle().startswith("Two\nJune")


def test_an_answer_by_rows_and_columns(fit):
    levels = fit.rain.return_level([10, 50, 100])
    figure = levels.rain.plot(col="return_period", row="days", levels=[0, 50, 80], cmap="Blues")
    last = fields(figure)[-1]
    assert last.axes.get_title("left") == "(f) days = 3, return period = 100"
    np.testing.assert_allclose(
        last.get_array().filled(np.nan), levels.sel(days=3, return_period=100)
    )
    assert (last.norm.boundaries.tolist(), last.cmap.name) == ([0, 50, 80], "Blues")
    assert "once in" not in figure.axes[-1].get_xlabel()


def test_one_end_sets_both_of_a_signed_scale():
    trend = xrain.sample().rain.wet_freq_trend()
    assert fields(trend.rain.plot(var="total_change", vmax=30))[0].get_clim() == (-30, 30)


def test_curves_in_panels(fit):
    figure = fit.isel(lat=3, lon=slice(3)).rain.plot(col="lon", col_wrap=2)
    assert len(figure.axes) == 3
    assert len({ax.get_ylim() for ax in figure.axes}) == 1


def test_the_season_leaves_room_for_a_title(fit):
    figure, ax = plt.subplots()
    fit.rain.plot(ax=ax)
    ax.set_title("Model A")
    assert ax.get_title("left").endswith("\n")
    assert figure.axes[0].get_title() == "Model A"


def test_bad_requests(fit):
    with pytest.raises(RainDataError, match="not 'model'"):
        fit.rain.plot(col="model")
    with pytest.raises(RainDataError, match="vmin below vmax"):
        fit.rain.plot(vmin=5, vmax=1)
    with pytest.warns(RainDataWarning, match="no map"):
        fit.isel(lat=3, lon=3).rain.plot(cmap="Blues")
