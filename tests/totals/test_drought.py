"""`drought` and `outlook`."""

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

from tests.climates import dependent
from tests.helpers import ensemble, monthly, random_rain
from xrain import RainDataError, Status
from xrain.cli import main

RAIN = random_rain(40, 4).assign_coords(station=list("abcd"))


@pytest.fixture(scope="module")
def fit():
    return RAIN.sel(time=slice("2010")).rain.fit_totals(lengths=(1, 3, 24))


def test_new_totals_have_the_chances_of_the_fit(fit):
    now = RAIN.rain.drought(fit).sel(time="2018-05-01")
    total = RAIN["pr"].sel(time=slice("2016-06", "2018-05")).sum("time")
    np.testing.assert_allclose(now["total"].sel(length=24), total, rtol=1e-6)
    np.testing.assert_allclose(
        now["percent_of_normal"], 100 * now["total"] / fit["normal"].sel(month=5), rtol=1e-6
    )
    chance = fit.sel(month=5).rain.exceedance(now["total"], side="dry")
    np.testing.assert_allclose(now["chance"], chance, atol=1e-4)
    np.testing.assert_allclose(now["index"], scipy.stats.norm.ppf(chance), atol=1e-3)


def test_the_monthly_update_and_the_reference_years_give_the_same(fit):
    whole = RAIN.rain.drought(lengths=(1, 3, 24), reference_years=(1981, 2010))
    xr.testing.assert_allclose(whole, RAIN.rain.drought(fit))
    newest = RAIN.sel(time=slice("2018-11", "2020-12-10"), station=["d", "b"])
    update = newest.chunk().rain.drought(fit).compute()
    assert update["time"][-1] == np.datetime64("2020-11-01")
    xr.testing.assert_allclose(
        update.isel(time=-1), whole.sel(time="2020-11-01", station=["d", "b"])
    )
    assert update["index"].sel(length=24).count("time").values.tolist() == [2, 2]


def test_the_fitted_years_are_not_widened():
    found = monthly(np.random.default_rng(0).gamma(3, 20, (30, 12, 200))).rain.drought()
    share = (found["chance"] < 0.05).sum(["time", "station"]) / found["chance"].count(
        ["time", "station"]
    )
    assert ((share > 0.04) & (share < 0.06)).all()


@pytest.mark.filterwarnings("ignore:The .name. property is deprecated")  # Within xclim.
def test_the_spi_is_xclims():
    from xclim.indices import standardized_precipitation_index

    totals = RAIN["pr"].resample(time="MS").sum()
    options = {
        "freq": None,
        "window": 6,
        "dist": "gamma",
        "method": "APP",
        "fitkwargs": {"floc": 0},
    }
    right = standardized_precipitation_index(totals.assign_attrs(units="mm/d"), **options)
    found = RAIN.rain.drought(lengths=6, method="gamma")["index"][0]
    np.testing.assert_allclose(found, right.transpose(*found.dims), atol=1e-3)


@pytest.mark.parametrize("method", ["months", "gamma"])
def test_a_rainless_month_is_a_drought_only_in_a_wet_season(method):
    months = np.random.default_rng(0).gamma(30, 2, (31, 12))
    months[:24, 6], months[:, 7], months[30, [0, 6]] = 0, 0, 0
    months[30, 11] = 1500
    found = monthly(months).rain.drought(lengths=1, reference_years="1951-1980", method=method)
    last = found.isel(length=0, time=slice(-12, None))
    assert last["chance"][6:8].values == pytest.approx([0.4, 0.5], abs=0.02)
    assert np.isfinite(last["index"]).all()
    assert last["category"][[0, 7, 11]].values.tolist() == [0, 5, 10]


def test_a_long_total_bears_a_few_missing_months(fit):
    time = RAIN["time"].dt
    for n_months, is_known in (2, True), (3, False):
        gappy = RAIN.where((time.year != 2015) | (time.month > n_months))
        now = gappy.rain.drought(fit).sel(time="2015-12-01", length=24)
        assert (now["n_missing"] == n_months).all()
        assert (now["total"].notnull() == is_known).all()
        if is_known:
            normal = fit["normal"].sel(length=1)
            observed = gappy["pr"].sel(time=slice("2014", "2015")).sum("time")
            right = 100 * observed / (2 * normal.sum("month") - normal[:2].sum("month"))
            np.testing.assert_allclose(now["percent_of_normal"], right, rtol=1e-5)


def test_members_share_a_fit_and_keep_their_index():
    runs = ensemble().transpose("time", "station", "member")
    pooled = runs.chunk(member=1).rain.drought(lengths=3, pool="member").compute()
    xr.testing.assert_allclose(
        pooled, runs.rain.drought(runs.rain.fit_totals(lengths=3, pool="member"))
    )


def test_the_table_has_the_latest_month_or_those_selected(fit):
    now = RAIN.rain.drought(fit)
    assert set(now.rain.table()["time"]) == {"2020-12-01"}
    assert len(now.sel(time="2019").rain.table()) == 4 * 3 * 12
    with pytest.raises(RainDataError, match="its own method="):
        RAIN.rain.drought(fit, method="gamma")


def test_an_outlook_from_mid_month(fit):
    ahead = RAIN.sel(time=slice("2020-03-10")).rain.outlook(fit, since="2020-01", until="2021-06")
    normal = fit["normal"].sel(length=1)
    np.testing.assert_allclose(
        ahead["so_far"], RAIN["pr"].sel(time=slice("2020", "2020-03-10")).sum("time")
    )
    np.testing.assert_allclose(
        ahead["normal"], normal.sum("month") + normal[:6].sum("month"), rtol=1e-6
    )
    np.testing.assert_allclose(
        ahead["normal_so_far"], normal[:2].sum("month") + normal[2] * 10 / 31, rtol=1e-6
    )
    np.testing.assert_allclose(ahead["needed"], ahead["normal"] - ahead["so_far"])
    np.testing.assert_allclose(ahead.rain.exceedance(ahead["normal"]), ahead["chance_of_normal"])
    np.testing.assert_allclose(ahead.rain.exceedance(ahead.rain.quantile(0.1), side="dry"), 0.1)
    assert (ahead["days_ahead"] == 547 - 70).all()


def test_a_period_that_is_over_or_has_not_begun(fit):
    over = RAIN.rain.outlook(fit, since="2019-01", until="2019-03")
    np.testing.assert_allclose(over.rain.quantile([0.1, 0.9]), [over["so_far"]] * 2)
    np.testing.assert_array_equal(over["chance_of_normal"], over["so_far"] > over["normal"])
    ahead = RAIN.rain.outlook(fit, since="2022-01", until="2022-03")
    np.testing.assert_allclose(
        ahead.rain.quantile(0.01),
        fit["dry_level"].sel(return_period=100, length=3, month=3),
        rtol=0.02,
    )
    lacking = RAIN.where(RAIN["time"].dt.year < 2020).rain.outlook(fit, since="2020", until="2021")
    assert (lacking["status"] == Status.NO_DATA).all()
    with pytest.raises(RainDataError, match="until must be a month or a day"):
        RAIN.rain.outlook(fit, since="2020-01", until="2020-02-30")


def test_a_dry_start_foretells_a_dry_rest():
    months = dependent(0.3, years=400)[..., 0]
    fit = monthly(months).rain.fit_totals(lengths=1)
    start, rest = months[:, :4].sum(axis=1), months[:, 4:].sum(axis=1)
    is_dry = start < np.quantile(start, 0.2)
    now = monthly(months[is_dry].T[None], 2500).isel(time=slice(4))
    ahead = now.rain.outlook(fit, since="2500-01", until="2500-12")
    lower, median, upper = (ahead.rain.quantile([0.1, 0.5, 0.9]) - ahead["so_far"]).values
    assert np.mean(rest[is_dry] < median) == pytest.approx(0.5, abs=0.1)
    assert np.mean((lower < rest[is_dry]) & (rest[is_dry] < upper)) == pytest.approx(0.8, abs=0.08)


def test_the_commands_and_their_reports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RAIN.sel(time=slice("2020-03-10")).to_netcdf("rain.nc")
    for line in (
        "totals rain.nc --years 1981-2010 --lengths 3,12 -o fit.nc",
        "drought rain.nc --reference-years 1981-2010 --lengths 3,12 -o own.xlsx",
        "drought rain.nc --fit fit.nc -o saved.xlsx",
        "drought rain.nc --fit fit.nc -o now.html",
        "outlook rain.nc --fit fit.nc --since 2020-01 --until 2020-06 -o ahead.html",
    ):
        assert main(line.split()) == 0
    pd.testing.assert_frame_equal(pd.read_excel("own.xlsx"), pd.read_excel("saved.xlsx"))
    assert "The 12 months to February 2020 had" in (tmp_path / "now.html").read_text()
    assert "no forecast of the weather" in (tmp_path / "ahead.html").read_text()
    assert (
        "The 3 months to December 2020 had"
        in RAIN.isel(station=0).rain.drought(lengths=3).rain.report()
    )
