import numpy as np
import pytest
import xarray as xr

from tests.experiments.false_alarms import rejected
from tests.helpers import dataset, days, random_rain, steady


def records_of(table, weak=False):
    """By (year, series), for a table without gaps."""
    before = np.maximum.accumulate(np.vstack([0 * table[:1], table[:-1]]))
    return (table >= 0.1) & ((table >= before) if weak else (table > before))


@pytest.mark.parametrize("ties", ["strict", "weak"])
@pytest.mark.parametrize("period", ["day", "week", "month"])
def test_every_period_against_plain_numpy(period, ties):
    data = np.round(random_rain(years=40, stations=1, wet=0.2).isel(station=0))
    table = data["pr"].convert_calendar("noleap").values.reshape(40, 365)
    if period == "week":
        table = table[:, :364].reshape(40, 52, 7).sum(axis=2)
    if period == "month":
        table = np.add.reduceat(
            table, [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334], axis=1
        )
    records, options = (
        records_of(table, ties == "weak"),
        {"period": period, "ties": ties, "units": "mm"},
    )
    np.testing.assert_allclose(
        data.rain.record_fano(**options).records_mean, records.cumsum(axis=0).mean(axis=1)
    )
    result = data.rain.record_statistics(**options)
    np.testing.assert_allclose(result.rate, records.mean(axis=1))
    np.testing.assert_allclose(result.correlation, np.cov(records), atol=1e-12)
    np.testing.assert_allclose(
        result.count_distribution[-1] * table.shape[1],
        np.bincount(records.sum(axis=0), minlength=41),
    )
    test = data.rain.record_test(shuffles=19, **options)
    assert (test.forward, test.backward) == (
        records.sum(),
        records_of(table[::-1], ties == "weak").sum(),
    )


def test_monthly_input_gives_the_records_of_months():
    data = random_rain(years=20, calendar="noleap")
    months = data.resample(time="MS").sum()
    xr.testing.assert_allclose(
        months.rain.record_fano(period="month", units="mm"), data.rain.record_fano(period="month")
    )


def test_a_seasonal_climate_follows_the_seasonal_theory():
    rng, time = np.random.default_rng(0), days(15)
    wet = rng.random((len(time), 300)) < np.where(time.month > 6, 0.05, 0.6)[:, None]
    result = dataset(wet * rng.uniform(1, 99, wet.shape), time).rain.record_statistics(
        pool="station"
    )
    for name in ("rate", "count_distribution", "correlation"):
        np.testing.assert_allclose(result[name], result[f"{name}_seasonal"], atol=0.006)
        assert abs(result[name] - result[f"{name}_bernoulli"]).max() > 0.02


def test_rising_rain_is_found_and_steady_rain_is_not():
    data = random_rain(years=50, stations=1)
    rising = data["pr"] * xr.DataArray(np.linspace(1, 2, data.sizes["time"]), dims="time")
    result = rising.rain.record_test(units="mm")
    assert result.pvalue == 0.001
    assert result.excess > 3 * result.excess_std
    assert steady().rain.record_test().pvalue == 1


def test_pooling_copies_of_a_station_adds_no_evidence():
    data = random_rain(years=20, stations=1000)
    alone = data.rain.record_test(shuffles=99)
    copies = (
        data.isel(station=slice(9)).expand_dims(copy=4).rain.record_test(shuffles=99, pool="copy")
    )
    np.testing.assert_array_equal(copies.pvalue, alone.pvalue[:9])
    assert 0.03 <= rejected(alone.pvalue) <= 0.07
