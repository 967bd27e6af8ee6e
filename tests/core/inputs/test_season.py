"""`months=`, against a selection of the same days."""

import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import no_compute, random_rain, run, small_blocks, steady, takes
from xrain.core.interface.registry import ANALYSES

WINTER = (12, 1, 2)


def selected(data, months):
    return data.sel(time=data["time"].dt.month.isin(months))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("fit_gg", {}),
        ("fit_burr", {"by": "month"}),
        ("compare_fits", {"by": "season"}),
        ("rain_equation", {}),
        ("record_fano", {}),
        ("record_fano", {"period": "week"}),
        ("record_statistics", {"period": "month"}),
    ],
)
def test_a_season_is_a_selection(method, options, calendar, lazy):
    data = random_rain(calendar=calendar, missing=0.01)
    with small_blocks(), no_compute():
        result = run(data.chunk(time=400) if lazy else data, method, months=WINTER, **options)
    xr.testing.assert_allclose(result.compute(), run(selected(data, WINTER), method, **options))


@pytest.mark.parametrize("method", takes("months"))
def test_other_months_play_no_part(method):
    data = random_rain()
    other = data.where(data["time"].dt.month.isin(WINTER), 3 * data)
    options = ANALYSES[method].trials[0] | {"months": WINTER}
    xr.testing.assert_allclose(run(other, method, **options), run(data, method, **options))


def test_return_periods_count_seasons():
    fit = random_rain(stations=1).isel(station=0).rain.fit_gg(months=WINTER)
    assert fit["days_per_year"] == 90.25
    expected = fit.rain.to_scipy().isf(1 / (10 * 90.25 * fit["wet_freq"]))
    assert fit.rain.return_level(10) == pytest.approx(expected)


def test_the_months_of_a_season_give_one_level():
    data = random_rain(years=60)
    level = data.rain.fit_gg(by="month", months=WINTER).rain.return_level(5, whole_year=True)
    np.testing.assert_allclose(
        level, data.rain.fit_gg(months=WINTER).rain.return_level(5), rtol=0.05
    )


def test_a_winter_is_resampled_and_shuffled_in_one_piece():
    data = random_rain(calendar="360_day").sel(time=slice("1981-03", "1992-11"))
    moved = data.assign_coords(time=data.indexes["time"].shift(30, "D"))  # Into one calendar year.
    for method, options in (
        ("fit_gg", {"bootstrap": 20}),
        ("record_test", {"shuffles": 19}),
    ):
        xr.testing.assert_allclose(
            run(data, method, months=WINTER, **options),
            run(moved, method, months=(1, 2, 3), **options),
        )


def test_screening_counts_the_days_of_the_season_alone():
    summers = selected(steady(years=20).where(lambda d: d["time"].dt.day != 1), (6, 7, 8))
    summers["pr"][::2] *= 0
    result = summers.rain.screen(months=(6, 7, 8), min_years=20)
    assert result["record_length"] == pytest.approx(20 - 1 / 92)
    assert result["missing_share"] == pytest.approx(59 / 1839)
    assert result["passed"]


def test_flags_of_other_months_are_not_counted():
    data = random_rain(stations=1)
    data["quality_flag"] = (data["time"].dt.month == 5).broadcast_like(data["pr"]).astype(int)
    assert data.rain.screen(months=WINTER)["flagged_share"] == 0
    assert data.isel(time=slice(None, None, -1)).rain.screen(months=[5])["flagged_share"] == 1


def test_a_forecast_is_scored_for_a_season():
    data = random_rain()
    forecast = data.rain.forecast(xrain.modena())
    xr.testing.assert_allclose(
        data.rain.verify(forecast, months=WINTER), selected(data, WINTER).rain.verify(forecast)
    )


def test_months_without_data_are_refused():
    with pytest.raises(xrain.RainDataError, match=r"no day in months=\[7\]"):
        selected(random_rain(), WINTER).rain.fit_gg(months=[7])
