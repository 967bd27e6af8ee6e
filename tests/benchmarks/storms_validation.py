"""Do the levels of storms hold? Fit 25 random years, and judge on the maxima of the others."""

import warnings

import numpy as np
import scipy
import xarray as xr

from tests.benchmarks.annual_validation import MIN_YEARS
from tests.benchmarks.measure import header, in_turns, judge, row, standard_case, stations
from tests.helpers import dataset, days
from xrain import RainDataWarning

FIT_YEARS, REPEATS, DAYS, PERIODS = 25, 10, (1, 3, 5), np.array([10, 100])


def yearly_maxima(rain):
    """By (days, year, station), of the years that have 95% of their days."""
    year = rain["time"].dt.year
    usable = rain.notnull().groupby(year).sum() >= 0.95 * 365
    totals = [rain.rolling(time=n).sum().groupby(year).max().where(usable) for n in DAYS]
    return xr.concat(totals, "days").transpose("days", "year", "station")


def gev_levels(maxima):
    """By L-moments (Hosking and others, 1985), from maxima along the first axis."""
    x, n = np.sort(maxima, axis=0)[:FIT_YEARS], FIT_YEARS
    rank = np.arange(n)
    b0, b1 = x.mean(axis=0), np.tensordot(rank / (n - 1), x, 1) / n
    b2 = np.tensordot(rank * (rank - 1) / (n - 1) / (n - 2), x, 1) / n
    l2 = 2 * b1 - b0
    c = 2 / (3 + (6 * b2 - 6 * b1 + b0) / l2) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    gamma = scipy.special.gamma(1 + k)
    reduced = -np.log(1 - 1 / PERIODS[:, None, None])
    return b0 + l2 * (gamma - reduced**k) / ((1 - 2**-k) * gamma)


def scores(levels, test):
    """By (period, days): the share of the years above the level, and its quantile loss."""
    error = (test - levels[:, :, None]) / np.nanmean(test, axis=1, keepdims=True)
    chance = 1 / PERIODS.reshape(-1, 1, 1, 1)
    loss = np.nanmean(np.maximum((1 - chance) * error, -chance * error), axis=(2, 3))
    return (error > 0).sum(axis=(2, 3)) / np.isfinite(error).sum(axis=(2, 3)), loss


def compare(data, least, repeats=REPEATS):
    """The number of stations, and by method the shares and the losses over the GEV's."""
    maxima = yearly_maxima(data["pr"])
    kept = (maxima[-1].count("year") >= least).values
    data, maxima = data.isel(station=kept), maxima.values[..., kept]
    year = data["time"].dt.year.values - data["time"].dt.year.values[0]
    rng, found = np.random.default_rng(0), []
    for _ in range(repeats):
        turn = np.where(np.isnan(maxima[-1]), np.inf, rng.random(maxima.shape[1:]))
        chosen = turn.argsort(axis=0).argsort(axis=0) < FIT_YEARS
        seen = data["pr"].where(xr.DataArray(chosen[year], dims=("time", "station")))
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            fits = [f(days=DAYS, outside="nearest") for f in (seen.rain.fit_gg, seen.rain.fit_burr)]
        levels = [gev_levels(np.where(chosen, maxima, np.nan).swapaxes(0, 1))]
        levels += [fit.rain.return_level(PERIODS).values for fit in fits]
        found.append([scores(level, np.where(chosen, np.nan, maxima)) for level in levels])
    passed, losses = np.mean(found, axis=0).swapaxes(0, 1)
    table = np.concatenate([passed, losses / losses[0]], axis=1)
    return kept.sum(), dict(zip(("GEV", "`fit_gg`", "`fit_burr`"), table, strict=True))


def levels():
    found = {name: compare(stations(name), MIN_YEARS[name]) for name in ("us", "ceara", "spain")}
    tables = [table for _, table in found.values()]
    found["mean"] = "", {method: np.mean([t[method] for t in tables], 0) for method in tables[0]}
    columns = "Above the 10-year level", "The 100-year", "Loss at 10 years", "At 100"
    header("Yearly maxima of unseen years", "Network", "Stations", "Days", "Method", *columns)
    targets = (0.08, 0.125), (0.006, 0.015), (0, 1.02), (0, 0.93)
    styles = "{:.1%}", "{:.2%}", "{:.3f}", "{:.3f}"
    for name, (count, table) in found.items():
        for i, n in enumerate(DAYS):
            for method, figures in table.items():
                judged = name == "mean" and n > 1 and "gg" in method
                cells = zip(figures[:, i], targets, styles, strict=True)
                row(
                    name,
                    count,
                    n,
                    method,
                    *(judge(name, v, *t * judged, style=s) for v, t, s in cells),
                )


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


def tails():
    header("`check_tail` at the 5% level", "Data", "Too light", "Too heavy", "Together")
    cases = {f"Simulated, {years} years": gg_rain(years, 2000) for years in (10, 30, 100)}
    cases["The same, with runs of heavy days"] = gg_rain(100, 1000, persistence=0.7)
    for name, data in (cases | {n: stations(n) for n in ("us", "ceara", "spain")}).items():
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            check = data.rain.fit_gg(outside="nearest").rain.check_tail(data)
        shares = [float((check["tail"] == code).sum() / check["pvalue"].count()) for code in (1, 2)]
        both = judge(name, sum(shares), *(0, 0.06) * (name in cases), style="{:.1%}")
        row(name, *(f"{share:.1%}" for share in shares), both)


def cost():
    data = standard_case()
    header("2,000 places and 60 years", "Call", "Time over that of `fit_gg()`")
    fit = data.rain.fit_gg()
    calls = {
        "`days=5`": lambda: data.rain.fit_gg(days=5),
        "`check_tail`": lambda: fit.rain.check_tail(data),
    }
    for name, call in calls.items():
        row(name, f"{np.divide(*in_turns(call, data.rain.fit_gg, repeats=3)):.1f}×")


def main():
    levels()
    tails()
    cost()
