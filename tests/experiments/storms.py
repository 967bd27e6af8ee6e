"""Design rainfall on years that a fit has not seen, and on rain whose truth is known."""

import warnings
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from tests.experiments.measure import (
    header,
    judge,
    row,
    stations,
)
from tests.helpers import SHARED, dataset, days
from xrain import RainDataWarning

DAYS, PERIODS, WINTER = (1, 3, 5), np.array([10, 100]), (12, 1, 2)


GAUGES = ("US", "Germany", "Spain", "Ceará", "World")


class Network(NamedTuple):
    rain: xr.DataArray  # By (time, station), in mm.
    fitted: int  # So many years are fitted, at the places that have at least `least`.
    least: int
    repeats: int
    months: tuple | None = None


def model_rain(*names):
    rain = xr.concat([xr.load_dataset(SHARED / "data" / name)["pr"] for name in names], "time")
    rain = rain.stack(station=[d for d in rain.dims if d != "time"], create_index=False)
    to_mm = 86400 if "s-1" in rain.attrs["units"] else 1
    return (
        (rain * to_mm)
        .clip(min=0)
        .drop_attrs(deep=False)
        .assign_attrs(units="mm")
        .transpose("time", "station")
    )


def networks():
    yield "US", Network(stations("us")["pr"], 25, 60, 5)
    yield "Germany", Network(stations("german")["pr"], 20, 28, 40)
    yield "Spain", Network(stations("spain")["pr"], 25, 45, 20)
    yield "Ceará", Network(stations("ceara")["pr"], 25, 40, 10)
    yield "World", Network(stations("world")["pr"], 25, 60, 40)
    yield "RACMO", Network(model_rain("iberia/racmo_historical.nc"), 14, 19, 10, WINTER)
    yield "CanESM2", Network(model_rain("netcdf/CanESM2_1950-2100.nc"), 25, 60, 60)


def year_of(rain, months=None):
    time = rain["time"].dt
    return (time.year + (time.month == 12) * (months is not None)).rename("year")


def yearly_maxima(rain, months=None, durations=DAYS):
    """By (days, year, station), of the years that have 95% of their days."""
    year = year_of(rain, months)
    usable = rain.notnull().groupby(year).sum() >= 0.95 * (90 if months else 365)
    gap = (rain["time"].diff("time") > np.timedelta64(36, "h")).reindex(time=rain["time"])
    run = gap.fillna(0).cumsum()
    totals = [rain.rolling(time=n).sum().where(run == run.shift(time=n - 1)) for n in durations]
    maxima = [total.groupby(year).max().where(usable) for total in totals]
    return xr.concat(maxima, "days").transpose("days", "year", "station")


def gev_levels(x, periods=PERIODS):
    """By L-moments (Hosking and others, 1985), from sorted maxima along the first axis."""
    n, rank = len(x), np.arange(len(x))
    b0, b1 = x.mean(axis=0), np.tensordot(rank / (n - 1), x, 1) / n
    b2 = np.tensordot(rank * (rank - 1) / (n - 1) / (n - 2), x, 1) / n
    l2 = 2 * b1 - b0
    c = 2 / (3 + (6 * b2 - 6 * b1 + b0) / l2) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    gamma = scipy.special.gamma(1 + k)
    reduced = -np.log(1 - 1 / periods.reshape(-1, *[1] * b0.ndim))
    return b0 + l2 * (gamma - reduced**k) / ((1 - 2**-k) * gamma)


def scores(levels, test):
    """By (period, days): the share of the years above the level, and its quantile loss."""
    error = (test - levels[:, :, None]) / np.nanmean(test, axis=1, keepdims=True)
    chance = 1 / PERIODS.reshape(-1, 1, 1, 1)
    loss = np.nanmean(np.maximum((1 - chance) * error, -chance * error), axis=(2, 3))
    return (error > 0).sum(axis=(2, 3)) / np.isfinite(error).sum(axis=(2, 3)), loss


def of_extremes(**options):
    return lambda rain, months: rain.rain.fit_extremes(
        days=DAYS, months=months, return_periods=PERIODS, basis="years", **options
    )["level"]


def of_gg(rain, months):
    return rain.rain.fit_gg(days=DAYS, months=months, outside="nearest").rain.return_level(PERIODS)


METHODS = {
    "`fit_extremes`": of_extremes(),
    "With `neighbours=20`": of_extremes(neighbours=20),
    "`fit_gg`": of_gg,
}


def trials(network):
    """The years that are fitted, the GEV's levels from them, and the maxima of the other years."""
    rain, fitted, least, repeats, months = network
    maxima = yearly_maxima(rain, months)
    kept = (maxima[-1].count("year") >= least).values
    year = np.searchsorted(maxima["year"], year_of(rain, months))
    rain, maxima = rain.isel(station=kept).transpose("time", ...), maxima.values[..., kept]
    rng = np.random.default_rng(0)
    for _ in range(repeats):
        turn = np.where(np.isnan(maxima[-1]), np.inf, rng.random(maxima.shape[1:]))
        chosen = turn.argsort(axis=0).argsort(axis=0) < fitted
        gev = gev_levels(np.sort(np.where(chosen, maxima, np.nan).swapaxes(0, 1), axis=0)[:fitted])
        yield rain.where(chosen[year]), gev, np.where(chosen, np.nan, maxima)


def compare(network, methods):
    """The number of places, and by method the shares and the losses over the GEV's, by (4, days)."""
    found = []
    for seen, gev, test in trials(network):
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            levels = [method(seen, network.months) for method in methods.values()]
        levels = [level.transpose("return_period", "days", ...).values for level in levels]
        found.append([scores(level, test) for level in (gev, *levels)])
    passed, losses = np.mean(found, axis=0).swapaxes(0, 1)
    table = np.concatenate([passed, losses / losses[0]], axis=1)
    return test.shape[-1], dict(zip(("GEV", *methods), table, strict=True))


def targets(name, n_days):
    if name == "Mean of the gauges":
        return (), (0.0085, 0.0125), (), (0, 0.88 if n_days == 1 else 0.9)
    return (0.085, 0.12) * (name in GAUGES), (0.006, 0.017) * (name in GAUGES), (), (0, 0.95)


def levels(methods=METHODS):
    found = {name: compare(network, methods) for name, network in networks()}
    tables = [found[name][1] for name in GAUGES]
    found["Mean of the gauges"] = "", {m: np.mean([t[m] for t in tables], 0) for m in tables[0]}
    columns = "Above the 10-year level", "The 100-year", "Loss at 10 years", "At 100"
    header("Maxima of unseen years, for 1, 3 and 5 days", "Network", "Places", "Method", *columns)
    styles = "{:.1%}", "{:.2%}", "{:.2f}", "{:.2f}"
    for name, (count, table) in found.items():
        for method, figures in table.items():
            judged = method == "`fit_extremes`"
            cells = (
                ", ".join(
                    judge(name, figures[j, i], *targets(name, n)[j] * judged, style=style)
                    for i, n in enumerate(DAYS)
                )
                for j, style in enumerate(styles)
            )
            row(name, count, method, *cells)


WET_DAYS = {
    "Gamma": scipy.stats.gamma(0.75, scale=8),
    "Weibull": scipy.stats.weibull_min(0.75, scale=6),
    "Generalized Gamma": scipy.stats.gengamma(0.9 / 0.55, 0.55, scale=2),
    "Pareto": scipy.stats.genpareto(0.15, scale=6),
    "Heavier Pareto": scipy.stats.genpareto(0.22, scale=6),
}


def coverage(wet, years, places=1000, **options):
    rng, time = np.random.default_rng(years), days(years)
    rain = wet.rvs((len(time), places), rng) * (rng.random((len(time), places)) < 0.3)
    with warnings.catch_warnings(action="ignore", category=RainDataWarning):
        fit = dataset(rain, time).rain.fit_extremes(return_periods=[100], **options)
    lower, upper = fit["level_interval"].values
    truth = wet.isf(1 / (100 * 365.25 * 0.3))
    return np.mean((lower < truth) & (truth < upper))


def gg_rain(years, places, seed=0, persistence=0):
    """With `persistence`, the days take the ranks of red noise with that correlation."""
    rng = np.random.default_rng(seed)
    time = days(years)
    shape = len(time), places
    wet = 3 * rng.standard_gamma(0.9 / 0.65, shape) ** (1 / 0.65)
    rain = np.round(wet, 1) * (rng.random(shape) < 0.35)
    if persistence:
        noise = scipy.signal.lfilter([1], [1, -persistence], rng.normal(size=shape), axis=0)
        np.put_along_axis(rain, noise.argsort(axis=0), np.sort(rain, axis=0), axis=0)
    return dataset(rain, time)
