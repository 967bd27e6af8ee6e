"""Do the tests and intervals of `change` keep their word? Each US station against itself."""

import numpy as np
import xarray as xr

from tests.benchmarks.measure import header, judge, row, stations
from tests.helpers import dataset, days
from xrain.comparison.summaries import each_statistic

FACTOR = 1.2
SCALED = ("total", "daily_level", "dry_level", "wet_level")


def halves(network, seed, length=None):
    """Each station's complete years, dealt at random into two records."""
    rain = network["pr"].convert_calendar("noleap").transpose("time", "station")
    by_year = rain.values.reshape(-1, 365, rain.sizes["station"])
    rng, dealt = (
        np.random.default_rng(seed),
        np.full((2, len(by_year) // 2, *by_year.shape[1:]), np.nan, np.float32),
    )
    for station in range(by_year.shape[-1]):
        own = by_year[..., station]
        years = rng.permutation(own[np.isfinite(own).mean(axis=1) >= 0.95])
        n = min(len(years) // 2, length or len(years))
        if n >= 20:
            dealt[:, :n, :, station] = years[: 2 * n].reshape(2, n, 365)
    time = days(dealt.shape[1], "noleap")
    return [dataset(half.reshape(len(time), -1), time) for half in dealt]


def holds(result, name, truth):
    lower, upper = result[f"{name}_interval"].transpose("bound", ...).values
    return float(((lower <= truth) & (truth <= upper))[np.isfinite(lower)].mean())


def changes(network, deals, length=None, factor=1.0, statistics=None):
    pairs = [halves(network, seed, length) for seed in range(deals)]
    a, b = (xr.concat(side, "station") for side in zip(*pairs, strict=True))
    a["pr"].values *= factor
    return a.chunk(station=100).rain.change(b.chunk(station=100), statistics=statistics).compute()


def shown(_what, value, _low, _high, style):
    """Short records are shown, and have no target."""
    return style.format(value)


def main():
    us = stations("us")
    for length, check in ((None, judge), (20, shown)):
        same = changes(us, 3, length)
        scaled = {
            (n, float(r.get("return_period", 0))): r
            for n, r in each_statistic(changes(us, 3, length, FACTOR, SCALED))
        }
        years = same["n_years"].where(same["status"] == 0)
        title = f"{int(years.count())} pairs, of {years.median():.0f} years at the median"
        header(title, "Statistic", "Rejected at 5%", "Intervals that hold 0", "That hold 20%")
        for name, one in each_statistic(same):
            period, pvalue = float(one.get("return_period", 0)), one[f"{name}_pvalue"]
            label = f"`{name}`" + f", {period:g} years" * bool(period)
            rejected = float((pvalue < 0.05).sum() / pvalue.count())
            wetter = scaled.get((name, period))
            row(
                label,
                check(label, rejected, 0.03, 0.07, "{:.1%}"),
                check(label, holds(one, name, 0), 0.85, 0.95, "{:.1%}"),
                ""
                if wetter is None
                else check(label, holds(wetter, name, 100 * (FACTOR - 1)), 0.85, 0.95, "{:.1%}"),
            )
