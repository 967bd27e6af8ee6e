"""Does simulated rain fall together as real rain does, and what does that cost?"""

import time
from unittest import mock

import dask
import numpy as np
import pandas as pd
import scipy
import xarray as xr

import xrain
from tests.experiments.measure import header, judge, row, stations
from tests.helpers import SHARED, days
from xrain.urn import together
from xrain.urn.fields import white_noise

YEARS = 100


def winters():
    """The model's grid has only winters, and the urn needs whole years: they are laid end to end."""
    grid = xr.load_dataset(SHARED / "data" / "iberia" / "racmo_historical.nc")
    return grid.assign_coords(time=days(5)[: grid.sizes["time"]])


def by_place(rain):
    return rain.transpose("time", ...).values.reshape(rain.sizes["time"], -1)


def with_gaps(model, data):
    """Some runs over the days of the record, end to end, with its gaps."""
    first, last = data.time.dt.year.values[[0, -1]].tolist()
    years = last - first + 1
    rain = model.rain.simulate(years=years, start=first, members=-(-YEARS // years))["pr"].compute()
    rain = rain.sel(time=data.time.dt.floor("D").values).where(data["pr"].notnull().values[:, None])
    return np.concatenate([by_place(run) for run in rain.transpose("member", ...)])


def pair_correlations(rain, runs=1):
    """Of occurrence and of amounts, for the pairs with two years in common."""
    pairs = np.triu_indices(rain.shape[1], 1)
    wet = np.where(np.isnan(rain), np.nan, rain >= 0.0999)
    if np.isfinite(rain).all():
        return np.array([np.corrcoef(values.T)[pairs] for values in (wet, rain)])
    return np.array(
        [pd.DataFrame(v).corr(min_periods=730 * runs).values[pairs] for v in (wet, rain)]
    )


def network_mean(rain):
    """Its deviation and 99th percentile, on days with a fifth of the places."""
    mean = np.nanmean(rain[np.isfinite(rain).mean(axis=1) >= 0.2], axis=1)
    return np.array([mean.std(), np.quantile(mean, 0.99)])


def compare(data):
    """For independent and for correlated places: the errors of pairs, and the network's ratios."""
    found = []
    for spatial in (False, True):
        model = data.rain.fit_urn(spatial=spatial)
        fitted = (model.status == 0).values.ravel()
        real, made = by_place(data["pr"])[:, fitted], with_gaps(model, data)[:, fitted]
        if not spatial:
            observed = pair_correlations(real)
        errors = pair_correlations(made, len(made) // len(real)) - observed
        found.append([*np.nanmean(abs(errors), axis=1), *network_mean(made) / network_mean(real)])
    return found


def yearly_maxima(rain):
    """Of the mean over the places, for one day and for five, by (days, year)."""
    mean = rain.mean([dim for dim in rain.dims if dim != "time"]).compute()
    return np.array([mean.rolling(time=n).sum().groupby("time.year").max() for n in (1, 5)])


def persistent(correlation):
    """A trial: the random numbers of one day are correlated with those of the day before."""

    def noise(rng, n_places, n_days):
        white = white_noise(rng, n_places, n_days) * (1 - correlation**2) ** 0.5
        return scipy.signal.lfilter([1], [1, -correlation], white).astype(np.float32)

    return mock.patch.object(together, "white_noise", noise)


def floods():
    data = stations("german")
    model, real = data.rain.fit_urn(spatial=True), yearly_maxima(data["pr"])
    columns = (
        "Mean yearly maximum: one day",
        "Five days",
        "Simulated years above the record's five days",
    )
    header(
        "500 years of Germany's mean rain, over the record", "From day to day", *columns, "Wet days"
    )
    for correlation in (0, 0.1, 0.2, 0.4):
        with persistent(correlation):
            rain = model.rain.simulate(years=500)["pr"].compute()
        made, wet = yearly_maxima(rain), (rain > 0).mean() / (data["pr"] > 0).mean()
        ratios = (f"{ratio:.2f}" for ratio in made.mean(axis=1) / real.mean(axis=1))
        row(correlation, *ratios, (made[1] > real[1].max()).sum(), f"{wet:.2f}")


def cpu_seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def cost(places, years):
    """Of the fit and of the simulation, for independent and for correlated places."""
    rng = np.random.default_rng(0)
    german = stations("german").isel(station=rng.integers(53, size=places)).drop_vars("station")
    data = german.assign_coords({n: german[n] + rng.normal(0, 0.3, places) for n in ("lat", "lon")})
    fits = [cpu_seconds(lambda s=s: data.rain.fit_urn(spatial=s)) for s in (False, True)]
    models = [data.rain.fit_urn(spatial=spatial) for spatial in (False, True)]
    for length in years:
        runs = [lambda m=m, n=length: m.rain.simulate(years=n).compute() for m in models]
        yield length, fits, np.min([[cpu_seconds(run) for run in runs] for _ in range(3)], axis=0)


def accuracy():
    columns = "Error of pairs: occurrence", "Amounts", "Daily mean: deviation", "99th percentile"
    header("Independent / correlated places, against the record", "Network", *columns)
    networks = {name: stations(name) for name in ("german", "spain", "ceara")} | {
        "racmo": winters()
    }
    for name, data in networks.items():
        if name == "ceara":
            data = data.isel(station=slice(None, None, 3))
        targets = [(0, 0.07)] * 2 + [(0.85, 1.15)] * 2 if name == "german" else [()] * 4
        cells = zip(*compare(data), targets, strict=True)
        row(name, *(f"{a:.3f} / {judge(name, b, *ends, style='{:.3f}')}" for a, b, ends in cells))


def speed():
    header(
        "CPU seconds for 2,000 places, independent / correlated",
        "Years",
        "Fit",
        "Simulate",
        "Ratio",
    )
    with dask.config.set(scheduler="synchronous"):
        xrain.sample().rain.fit_urn(spatial=True).rain.simulate(years=1).compute()
        for years, fits, runs in cost(2000, (30, YEARS)):
            both = (" / ".join(f"{s:.2f}" for s in pair) for pair in (fits, runs))
            row(years, *both, judge("spatial simulation", runs[1] / runs[0], high=5))


def main():
    accuracy()
    floods()
    speed()
