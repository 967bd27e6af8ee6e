import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import xrain
from xrain.plotting import outlines
from xrain.plotting.maps import draw_map
from xrain.plotting.style import panels
from xrain.plotting.wording import Span

CAPE_FAREWELL, EAST_CAPE, CABO_DA_ROCA = (-43.9, 59.8), (178.55, -37.7), (-9.5, 38.78)
CHATHAM = (183.5, -43.9)


def field(lat, lon):
    values = np.random.default_rng(0).random((len(lat), len(lon)))
    values[0, 0] = np.nan
    return xr.DataArray(values, {"lat": lat, "lon": lon}, ("lat", "lon"))


GLOBE = field(np.arange(-85, 90, 10), np.arange(0, 360, 10))
PACIFIC = field(np.arange(-50, -30), (np.arange(165, 190) + 180) % 360 - 180)


def mapped(values, projection=None):
    ax = Figure().add_subplot(projection=projection)
    draw_map(ax, values, "rain")
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def line(ax, name="coasts"):
    found = [layer.get_paths()[0].vertices for layer in ax.collections if layer.get_gid() == name]
    return found[0] if found else None


def gap(points, to):
    return np.nanmin(np.hypot(*(points - to).T))


@pytest.fixture
def coasts():
    pytest.importorskip("mpl_toolkits.basemap_data")


@pytest.fixture
def crs(coasts, monkeypatch):
    module = pytest.importorskip("cartopy.crs")
    monkeypatch.setattr("cartopy.io.Downloader.path", lambda *_: pytest.fail("a download"))
    return module


@pytest.fixture(scope="module")
def trend():
    return xrain.sample().rain.wet_freq_trend()


@pytest.mark.parametrize(
    ("values", "cape", "within"),
    [
        (GLOBE, np.add(CAPE_FAREWELL, (360, 0)), 1.5),
        (PACIFIC, EAST_CAPE, 0.1),
        (PACIFIC, CHATHAM, 0.2),
        (field(np.arange(36, 44), np.arange(-11, 3)), CABO_DA_ROCA, 0.03),
    ],
)
def test_coasts_lie_where_they_should_and_keep_the_limits(coasts, values, cape, within):
    ax = mapped(values)
    assert gap(line(ax), cape) < within
    with outlines.outlines(False):
        bare = mapped(values)
    assert (ax.get_xlim(), ax.get_ylim()) == (bare.get_xlim(), bare.get_ylim())


def test_no_seam_is_drawn_as_a_coast(coasts):
    lon, lat = line(mapped(GLOBE)).T
    assert np.nanmin(lat) > -86
    assert not ((np.diff(lon) == 0) & (lon[1:] % 180 == 0) & (abs(np.diff(lat)) > 1)).any()


def test_coasts_can_be_turned_off(coasts, trend):
    for wanted in (False, True):
        figure = trend.rain.plot(ax=Figure().add_subplot(), coasts=wanted)
        for name in ("coasts", "borders"):
            assert [line(ax, name) is not None for ax in figure.axes[:2]] == [wanted] * 2
    with pytest.raises(xrain.RainDataError, match="True or False"):
        trend.rain.plot(coasts="no")


def test_a_map_does_without_the_package(monkeypatch):
    monkeypatch.setattr(outlines, "_PACKAGE", "mpl_toolkits.absent")
    outlines._segments.cache_clear()
    assert line(mapped(GLOBE)) is None


def test_cells_round_a_pole_are_not_smeared():
    x, y = xr.broadcast(*(xr.DataArray(np.arange(-9.5, 10), dims=dim) for dim in "xy"))
    polar = x.assign_coords(lat=90 - np.hypot(x, y), lon=np.degrees(np.arctan2(y, x)))
    assert isinstance(mapped(polar).collections[0], PathCollection)


def test_a_few_places_that_differ_get_their_own_colour():
    values = xr.ones_like(GLOBE)
    values[3, 3] = 5
    assert mapped(values).collections[0].get_clim() == (1, 5)


@pytest.mark.parametrize("name", ["Robinson", "Orthographic", "InterruptedGoodeHomolosine"])
def test_coasts_follow_a_projection(crs, name):
    projection = getattr(crs, name)()
    points = line(mapped(GLOBE, projection))
    assert gap(points, projection.transform_point(*CABO_DA_ROCA, crs.PlateCarree())) < 1e5
    assert np.nanmax(np.hypot(*np.diff(points, axis=0).T)) < 3e6


def test_the_date_line_on_a_projection(crs):
    ax = mapped(PACIFIC, crs.PlateCarree(180))
    np.testing.assert_allclose(ax.get_xlim(), (-15.5, 9.5))
    assert gap(line(ax), np.subtract(CHATHAM, (180, 0))) < 0.2


def test_panels_share_the_projection_and_extent(crs, trend):
    ax = Figure().add_subplot(projection=crs.Mercator())
    ax.set_extent((0, 20, 40, 50), crs.PlateCarree())
    limits = ax.get_xlim()
    for panel in trend.rain.plot(ax=ax).axes[:2]:
        assert (panel.projection, panel.get_xlim()) == (ax.projection, limits)
        assert line(panel) is not None
    assert len(panels(Figure().add_subplot(projection=crs.Robinson()), 3, 3)) == 9


def test_only_maps_take_a_projection(crs, trend):
    for result, kind in ((trend.isel(lat=2, lon=2), None), (trend, "observed")):
        with pytest.raises(xrain.RainDataError, match="without a projection"):
            result.rain.plot(kind, ax=Figure().add_subplot(projection=crs.Robinson()))


@pytest.mark.parametrize(
    ("months", "name"),
    [
        ([1, 2, 12], "December to February"),
        ([6], "June"),
        ([12, 1], "December and January"),
        ([3, 4, 10], "March, April and October"),
        (range(1, 13), ""),
    ],
)
def test_the_names_of_seasons(months, name):
    assert Span(months).name == name


def test_figures_of_a_season_say_so():
    annual = xrain.sample().rain.convolve_annual(months=(6, 7, 8), return_periods=[100])
    for result, options, label in (
        (annual, {}, "Total of the 100-year dry season (mm)"),
        (annual.rain.gamma_fit(), {}, "Total of the 100-year dry season (mm)"),
        (annual, {"var": "n_years"}, "Number of complete seasons"),
    ):
        ax, bar = result.rain.plot(ax=Figure().add_subplot(), **options).axes
        assert (ax.get_title("left"), bar.get_xlabel()) == ("June to August", label)
    (ax,) = annual.isel(lat=2, lon=2).rain.plot("levels", ax=Figure().add_subplot()).axes
    assert ax.get_legend_handles_labels()[1] == ["Wet season", "Dry season"]
    (ax,) = annual.isel(lat=2, lon=2).rain.plot(ax=Figure().add_subplot()).axes
    heights, edges, _ = ax.patches[-1].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1, abs=0.002)
