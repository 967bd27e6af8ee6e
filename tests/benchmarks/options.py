"""What the further analyses and options cost, each against its own yardstick."""

from functools import partial

import numpy as np
import pymannkendall

from tests.experiments import urn_baseline
from tests.experiments.measure import (
    header,
    in_turns,
    judge,
    one_thread,
    row,
    seconds,
    standard_case,
    stations,
)
from tests.helpers import CORE
from xrain.core.inputs.doubt import doubts_of
from xrain.core.inputs.series import read_series
from xrain.core.inputs.time.axis import dates_of
from xrain.urn.seasons import fortnight_of


def at_most(what, limit, ours, yardstick):
    a, b = in_turns(ours, yardstick, repeats=4)
    row(what, f"{a:.2f} s", f"{b:.2f} s", f"≤ {limit}× the time", judge(what, a / b, high=limit))


def annual(data):
    plain = data.rain.convolve_annual
    at_most('`dependence="factor"` / plain', 8, partial(plain, dependence="factor"), plain)
    beer_sheva = stations("world").sel(station="IS000051690", time=slice("1948", "2019"))
    time = seconds(beer_sheva.rain.convolution_limits, repeats=3)
    row("`convolution_limits`, one station, 72 years", f"{time:.2f} s", "", "about 1 s", "")


def at_least(what, limit, ours, yardstick, scale=1):
    a, b = seconds(ours, repeats=4), scale * seconds(yardstick, repeats=2)
    row(
        what,
        f"{a:.2f} s",
        f"{b:.2f} s",
        f"≥ {limit}× as fast",
        judge(what, b / a, low=limit, style="{:.1f}×"),
    )


def amounts(data):
    plain = data.rain.fit_gg
    at_most("`fit_burr` / `fit_gg`", 2, data.rain.fit_burr, plain)
    at_most('`by="month"` / `fit_gg`', 2, partial(plain, by="month"), plain)
    few = data.isel(station=slice(200))
    compare = partial(few.rain.compare_fits, outside="nearest")
    fits = compare()
    pairs = [
        ([fits.isel(station=i, family=k).rain.to_scipy() for k in (0, 1)], np.sort(days[days > 0]))
        for i, days in enumerate(few["pr"].values.T)
    ]

    def with_scipy():
        return [
            [abs(law.ppf(np.arange(1, wet.size + 1) / (wet.size + 1)) - wet).mean() for law in laws]
            for laws, wet in pairs
        ]

    np.testing.assert_allclose(fits["er1"].T, with_scipy(), rtol=1e-2)
    at_least("`compare_fits` / SciPy quantiles, 200 cells", 3, compare, with_scipy)


def trends(data):
    sen = partial(data.rain.wet_freq_trend, method="theil-sen")
    result = sen().isel(station=slice(100))
    names = ("wet_freq", "intensity", "total")

    def one_by_one():
        return [[pymannkendall.original_test(y) for y in result[name].values.T] for name in names]

    for name, tests in zip(names, one_by_one(), strict=True):
        np.testing.assert_allclose(result[f"{name}_slope"], [t.slope for t in tests], atol=1e-12)
        np.testing.assert_array_equal(result[f"{name}_score"], [t.s for t in tests])
    scale = data.sizes["station"] / result.sizes["station"]
    at_least(
        "Theil–Sen call / pymannkendall on its three yearly series", 30, sen, one_by_one, scale
    )


def urn(data):
    model, few = data.rain.fit_urn(), 20
    fortnight = fortnight_of(dates_of(data.time.values))

    def one_by_one():
        return np.array(
            [urn_baseline.fit_urn(days, fortnight) for days in data["pr"].values.T[:few]]
        )

    # Independent days leave α and β so loose that a few cells have two optima.
    assert np.median(abs(model["q"].T[:few] - one_by_one()[:, 0]).max("fortnight")) < 1e-3
    scale = data.sizes["station"] / few
    at_least("`fit_urn` / `scipy.optimize.minimize`", 20, data.rain.fit_urn, one_by_one, scale)
    rng, rain = np.random.default_rng(0), partial(model.rain.simulate, years=60)
    at_most(
        "`simulate` / one NumPy gamma value a day",
        2,
        lambda: rain().compute(scheduler="synchronous"),
        lambda: rng.standard_gamma(0.75, data["pr"].shape),
    )


def doubt(data):
    series = read_series(data, None, None, None)
    for method in CORE:
        at_most(
            f"`doubt` / `{method}`", 0.15, partial(doubts_of, series), getattr(data.rain, method)
        )


@one_thread()
def main():
    header("2,000 cells × 60 years", "Call / yardstick", "xrain", "Yardstick", "Target", "Ratio")
    data = standard_case()
    doubt(data)
    annual(data)
    amounts(data)
    trends(data)
    urn(data)
