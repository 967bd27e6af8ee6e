import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import dataset, days, ensemble, random_rain, shared
from xrain import RainDataError
from xrain.amounts.peaks import RunningTotals
from xrain.core.stats.values import stored_limits


def storms_by_hand(rain, n):
    """The totals by their last day, and the number of days in complete windows."""
    totals = {t: round(sum(rain[t - n + 1 : t + 1]), 3) for t in range(n - 1, len(rain))}
    totals = {t: total for t, total in totals.items() if not np.isnan(total)}
    peaks = {
        t: total
        for t, total in totals.items()
        if total > 0
        and all(total > totals.get(t - k, -1) for k in range(1, n))
        and all(total >= totals.get(t + k, -1) for k in range(1, n))
    }
    return peaks, len({t - k for t in totals for k in range(n)})


@given(
    st.integers(0, 999), st.sampled_from([1, 2, 3, 4, 7, 30, 90]), st.sampled_from([0, 0.005, 0.2])
)
def test_peaks_equal_a_search_by_hand(seed, n, missing):
    rain = np.round(random_rain(2, 2, seed, missing=missing)["pr"].values.T.copy())
    follows = np.arange(rain.shape[1]) > 0
    found = RunningTotals(rain, follows, stored_limits(np.float64, 1), 1).peaks(n)
    for own, peaks in zip(rain, found, strict=True):
        expected, covered = storms_by_hand(own, n)
        assert {t: peaks[t] for t in np.flatnonzero(peaks > 0)} == expected
        assert np.isfinite(peaks).sum() == covered


def test_a_long_wet_record_does_not_overflow():
    rain = np.tile([1500.0, 1500, 0, 0, 0], (1, 2000))
    totals = RunningTotals(rain, np.arange(10_000) > 0, stored_limits(np.float64, 1), 1)
    np.testing.assert_array_equal(totals.peaks(2), np.tile([0, 3000, 0, 0, 0], (1, 2000)))


@pytest.mark.parametrize("method", ["fit_gg", "fit_burr"])
def test_one_day_is_the_daily_fit_and_a_list_is_its_parts(method):
    fit = getattr(random_rain(30).rain, method)
    xr.testing.assert_identical(fit(days=1), fit())
    several = fit(days=[5, 1, 3], bootstrap=20)
    assert several["days"].values.tolist() == [5, 1, 3]
    for n in (1, 3, 5):
        for interval in (False, True):
            xr.testing.assert_allclose(
                several.sel(days=n).rain.return_level(50, interval=interval).drop_vars("days"),
                fit(days=n, bootstrap=20)
                .rain.return_level(50, interval=interval)
                .drop_vars("days", errors="ignore"),
            )


def test_each_storm_counts_once():
    data = random_rain(20, 1).isel(station=0)
    peaks, covered = storms_by_hand(data["pr"].values, 5)
    fit = data.rain.fit_gg(days=5)
    assert (fit["n_wet"], fit["days"]) == (len(peaks), 5)
    assert fit["wet_freq"] == pytest.approx(len(peaks) / covered)
    assert fit["l1"] == pytest.approx(np.mean(list(peaks.values())))


def test_the_level_is_passed_by_one_storm_in_its_period():
    fit = random_rain(300, 1).isel(station=0).rain.fit_gg(days=4)
    unseen = random_rain(200, 30, seed=1)["pr"].rolling(time=4).sum()
    above = (unseen.groupby("time.year").max() > fit.rain.return_level(10)).mean()
    assert above == pytest.approx(1 - np.exp(-0.1), rel=0.2)
    assert fit.rain.exceedance(fit.rain.return_level(10)) * 365.25 == pytest.approx(0.1)


@pytest.mark.parametrize("method", ["fit_gg", "fit_burr"])
@pytest.mark.parametrize("by", [None, "season"])
def test_levels_never_fall_as_days_grow(method, by):
    fit = getattr(random_rain(12, 60, wet=0.08).rain, method)
    options = {"by": by, "outside": "nearest"}
    apart = [fit(days=n, **options).assign_coords(days=n) for n in (1, 2, 3, 6)]
    for whole_year in (False, True):
        levels = [one.rain.return_level([2, 100, 1e3], whole_year=whole_year) for one in apart]
        assert xr.concat(levels, "days").diff("days").min() >= -1e-6
    together = fit(days=[1, 2, 3, 6], **options)
    assert together.rain.exceedance([20, 200]).diff("days").min() >= -1e-12


def test_a_total_crosses_new_year_but_no_gap_and_no_member():
    time = days(30)
    edge = np.isin(time.strftime("%m-%d"), ["12-31", "01-01"])
    data = dataset(edge * (10.0 + time.year.values - 1981), time)

    def mean_storm(rain, **options):
        return rain.rain.fit_gg(days=2, **options)[["n_wet", "l1"]].to_dataarray().values

    whole = data["pr"].sum().item()
    np.testing.assert_allclose(mean_storm(data), [31, whole / 31])
    odd = data.sel(time=data.time.dt.year % 2 == 1)
    np.testing.assert_allclose(mean_storm(odd), [30, odd["pr"].sum() / 30])
    np.testing.assert_allclose(mean_storm(data.where(data.time.dt.year % 2 == 1)), mean_storm(odd))
    twice = xr.concat([data, data], "member")
    np.testing.assert_allclose(mean_storm(twice, pool="member"), [62, whole / 31])


def test_a_saved_fit_still_answers(tmp_path):
    fit = random_rain().rain.fit_gg(days=[1, 4], threshold=1)
    fit.to_netcdf(tmp_path / "fit.nc")
    xr.testing.assert_allclose(
        xr.load_dataset(tmp_path / "fit.nc").rain.return_level(20), fit.rain.return_level(20)
    )
    with pytest.raises(RainDataError, match="without drop=True"):
        fit.sel(days=4, drop=True).rain.return_level(20)


@pytest.mark.parametrize(
    "options",
    [
        {"days": 0},
        {"days": 2.5},
        {"days": [2, 2]},
        {"days": 91},
        {"days": "5"},
        {"days": 2, "lmoments": "binned"},
    ],
    ids=str,
)
def test_bad_days_are_named(options):
    with pytest.raises(RainDataError, match="days"):
        random_rain().rain.fit_gg(**options)


@pytest.mark.parametrize("resamples", [0, 20])
def test_change_takes_days(resamples):
    past = ensemble(2, 20)
    future = past.assign(pr=past["pr"].copy(data=past["pr"].values * 1.2))
    change = future.rain.change(
        past, days=[1, 5], pool="member", resamples=resamples, daily_fit="gg"
    )
    own = past.rain.fit_gg(days=[1, 5], pool="member", outside="nearest").rain.return_level(
        [10, 100]
    )
    np.testing.assert_allclose(change["daily_level_reference"], own)
    np.testing.assert_allclose(change["daily_level_change"], 20, rtol=1e-3)
    new = future.rain.fit_gg(days=[1, 5], pool="member", outside="nearest").rain.exceedance(own)
    np.testing.assert_allclose(change["new_return_period"].sel(event="daily"), 1 / (365.25 * new))
    rows = change.rain.summary().sel(statistic="daily_level")
    assert list(zip(rows["days"].values, rows["return_period"].values, strict=True)) == [
        (1, 10),
        (1, 100),
        (5, 10),
        (5, 100),
    ]
    assert xr.concat([change] * 2, "model").rain.agreement("model")["daily_level_agrees"].all()
    assert "100-year storm of 5 days" in change.rain.report()
    one = future.rain.change(past, days=5, pool="member", resamples=resamples, daily_fit="gg")
    xr.testing.assert_allclose(one, change.sel(days=5))


def test_figures_and_the_report():
    data = random_rain(20, 1).isel(station=0)
    fit = data.rain.fit_gg(days=[5, 1, 2], bootstrap=10)
    curve = fit.rain.plot("durations").axes[0].lines[0]
    np.testing.assert_allclose(curve.get_ydata(), fit.rain.return_level(100).sortby("days"))
    points = fit.sel(days=5).rain.plot("probability", data=data).axes[0].lines[0]
    assert len(points.get_xdata()) == fit["n_wet"].sel(days=5)
    level = data.rain.fit_extremes(days=5).rain.return_level(100).item()
    assert f"more than {level:.0f} mm in 5 days comes once in 100 years" in data.rain.report()


def test_the_levels_hold_on_real_stations():
    from tests.experiments.storms import METHODS, Network, compare

    _, table = compare(
        Network(xr.load_dataset(shared("data/spain_stations.nc"))["pr"], 25, 45, 3),
        {"`fit_gg`": METHODS["`fit_gg`"]},
    )
    ten, hundred, *losses = table["`fit_gg`"][:, 1:].mean(axis=1)
    assert 0.08 < ten < 0.125
    assert hundred < table["GEV"][1, 1:].mean()
    assert np.less(losses, [1.02, 0.93]).all()
