"""What `change` costs, on 2,000 cells and two periods of 30 years."""

from functools import partial

import numpy as np
import scipy.stats

from tests.experiments.measure import header, in_turns, judge, row, standard_case

FEW = 40


def singles(*sides):
    for side in sides:
        side.rain.rain_equation()
        side.rain.fit_extremes(return_periods=(10, 100))
        side.rain.convolve_annual(dependence="factor", return_periods=(10, 100))


def with_scipy(future, past):
    """The intervals of the three means, from each cell's yearly sums."""
    starts = [np.flatnonzero(np.diff(side["time"].dt.year, prepend=0)) for side in (future, past)]
    intervals = []
    for cell in range(future.sizes["station"]):
        yearly = []
        for side, first in zip((future, past), starts, strict=True):
            rain = side["pr"].values[:, cell]
            sums = [rain, np.ones_like(rain), rain >= 1, rain * (rain >= 1)]
            yearly.append(np.add.reduceat(np.array(sums, float), first, axis=1))

        def percent(a, b, axis, yearly=yearly):
            new, old = (
                sums[:, years].mean(axis=-1) for sums, years in zip(yearly, (a, b), strict=True)
            )
            ratios = new / old
            return 100 * (np.stack([ratios[0], ratios[2] / ratios[1], ratios[3] / ratios[2]]) - 1)

        years = [np.arange(first.size) for first in starts]
        found = scipy.stats.bootstrap(
            years, percent, n_resamples=199, confidence_level=0.9, method="percentile"
        )
        intervals.append(found.confidence_interval)
    return np.array(intervals)


def main():
    data = standard_case()
    past, future = data.sel(time=slice("1990")), data.sel(time=slice("1991", None))
    change = partial(future.rain.change, past)
    header("2,000 cells × 2 × 30 years", "Call", "Time", "Yardstick", "Time", "Ratio")
    plain, single = in_turns(
        partial(change, bootstrap=0), partial(singles, future, past), repeats=3
    )
    row(
        "`bootstrap=0`",
        f"{plain:.2f} s",
        "The single analyses",
        f"{single:.2f} s",
        judge("estimates", plain / single, high=1.2),
    )

    decades = [side.isel(time=slice(3652)) for side in (future, past)]
    short, long = in_turns(partial(decades[0].rain.change, decades[1]), change, repeats=3)
    row(
        "Ten years a side",
        f"{short:.2f} s",
        "Thirty",
        f"{long:.2f} s",
        judge("short", short / long, high=1),
    )

    names = ("total", "wet_freq", "intensity")
    few = [side.isel(station=slice(FEW)) for side in (future, past)]
    ours = change(statistics=names).isel(station=slice(FEW))
    ours = np.stack([ours[f"{name}_interval"].values.T for name in names], axis=-1)
    np.testing.assert_allclose(
        np.diff(ours, axis=1).mean(axis=0),
        np.diff(with_scipy(*few), axis=1).mean(axis=0),
        rtol=0.15,
    )
    means, loop = in_turns(partial(change, statistics=names), partial(with_scipy, *few))
    loop *= data.sizes["station"] / FEW
    row(
        "The three means",
        f"{means:.3f} s",
        "`scipy.stats.bootstrap`",
        f"{loop:.1f} s",
        judge("means", loop / means, low=100, style="{:.0f}× as fast"),
    )
