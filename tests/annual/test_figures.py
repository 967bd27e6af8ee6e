"""The figures show the right numbers, and say what a result lacks."""

import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.helpers import monthly, pools_stations
from tests.results import SAVED

MONTHS = np.random.default_rng(0).gamma(2, [5, 40, 50, 40, *[5] * 8], (30, 12))


def drawn(result, kind):
    figure = result.rain.plot(kind, ax=Figure().add_subplot())
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes


def test_the_series_has_the_totals_and_their_mean():
    (ax,) = drawn(monthly(MONTHS).rain.convolve_annual(), "series")
    totals, mean = ax.lines
    np.testing.assert_allclose(totals.get_data(), [np.arange(1951, 1981), MONTHS.sum(axis=1)])
    assert mean.get_ydata()[0] == pytest.approx(MONTHS.sum() / 30)


@pools_stations
def test_no_line_joins_pooled_members():
    pooled = monthly(np.stack([MONTHS, MONTHS], axis=-1)).rain.convolve_annual(pool="station")
    totals = drawn(pooled, "series")[0].lines[0].get_ydata()
    assert np.flatnonzero(np.isnan(totals)).tolist() == [30]


def test_the_pairs_are_the_wettest_or_those_selected():
    assert "window_total" not in monthly(MONTHS).rain.convolve_annual()
    result = monthly(MONTHS).rain.convolve_annual(keep_windows=True)
    np.testing.assert_allclose(result.window_total, MONTHS)
    points = drawn(result, "pairs")[0].lines[0]
    np.testing.assert_allclose(points.get_xydata(), MONTHS[:, 1:3])
    r2 = np.corrcoef(MONTHS[:, 1:3].T)[0, 1] ** 2
    assert points.get_label() == f"March against February, R² = {r2:.3f}"
    chosen = drawn(result.sel(window=[7, 8]), "pairs")[0].lines[0]
    np.testing.assert_allclose(chosen.get_xydata(), MONTHS[:, 6:8])


def test_the_bars_are_the_squared_correlations():
    (ax,) = drawn(monthly(MONTHS).rain.convolve_annual(), "r2")
    total = MONTHS.sum(axis=1)
    for bar, pair in ((0, MONTHS[:, :2].T), (-1, [total[1:], total[:-1]])):
        assert ax.patches[bar].get_height() == pytest.approx(np.corrcoef(pair)[0, 1] ** 2)
    assert ax.lines[0].get_ydata()[0] == pytest.approx(0.361**2, abs=1e-3)  # From tables of r.


@pytest.mark.parametrize("kind", ["series", "r2", "quartiles", "spread", "dry_tail"])
def test_any_quantity_may_have_any_labels(kind):
    coords = {"year": [f"y{i}" for i in range(30)], "window": [r"$\no{$", "b", "c"]}
    values = xr.DataArray(MONTHS[:, :3] - 99, coords, attrs={"units": r"$\no{$"})
    assert drawn(xrain.convolve_windows(values), kind)[0].has_data()


@pytest.mark.parametrize("release", ["format-1", "format-2"])
@pytest.mark.parametrize(
    ("of", "one", "kind", "remedy"),
    [
        *(("convolve_annual", True, kind, None) for kind in ("series", "r2", "spread")),
        ("convolve_annual", True, "pairs", "keep_windows=True"),
        *(("convolution_limits", True, kind, None) for kind in ("limits", "amounts")),
        *(
            ("convolution_limits", True, k, "distribution=True")
            for k in ("density", "ratio", "series")
        ),
        ("convolution_limits", True, "rate", "again"),
        *(
            ("convolution_limits", False, k, "again")
            for k in ("recurrence", "exponents", "extremes")
        ),
    ],
)
def test_a_saved_result_draws_or_says_what_it_lacks(release, of, one, kind, remedy):
    result = xr.load_dataset(SAVED / release / f"{of}.nc").isel({"lon": 1} if one else {})
    if remedy is None:
        assert drawn(result, kind)[0].has_data()
    else:
        with pytest.raises(xrain.RainDataError, match=remedy):
            drawn(result, kind)
