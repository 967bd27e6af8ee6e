"""Changes whose truth is known."""

import numpy as np
import xarray as xr

from tests.helpers import dataset, days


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
