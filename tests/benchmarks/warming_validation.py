"""Storms that follow a covariate, beside a GEV with the same one, fitted by maximum likelihood."""

import warnings

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from tests.benchmarks.storms_validation import PERIODS, yearly_maxima
from tests.experiments.measure import (
    header,
    in_turns,
    judge,
    one_thread,
    row,
    standard_case,
    stations,
)
from tests.experiments.warming import honesty, warming_rain
from tests.helpers import SHARED
from xrain import RainDataWarning


def warming(name):
    series = pd.read_csv(SHARED / "data" / "warming.csv", index_col="year")[name].dropna()
    return series.rolling(11, 1, center=True).mean()


def gev_levels(maxima, x, asked):
    """By (period, asked). Its location and scale both follow exp(b x)."""
    known = np.isfinite(maxima)
    maxima, x = maxima[known], x[known]

    def cost(p):
        factor = np.exp(p[3] * x)
        t = 1 + p[2] * (maxima / factor - p[0]) / np.exp(p[1])
        if (t <= 0).any() or abs(p[2]) > 1:
            return 1e9
        return (p[1] + p[3] * x + (1 + 1 / p[2]) * np.log(t) + t ** (-1 / p[2])).sum()

    start = [maxima.mean() - 0.45 * maxima.std(), np.log(0.78 * maxima.std()), 0.1, 0.05]
    location, log_scale, shape, b = scipy.optimize.minimize(cost, start, method="Nelder-Mead").x
    level = scipy.stats.genextreme(-shape, location, np.exp(log_scale)).isf(1 / PERIODS)
    return level[:, None] * np.exp(b * asked)


def unseen_years():
    rain, x = stations("us")["pr"], warming("gistemp")
    maxima = yearly_maxima(rain, durations=[1])[0]
    kept = (maxima.count("year") >= 80).values
    past, maxima = rain.isel(station=kept).sel(time=slice("1997")), maxima.isel(station=kept)
    early, test = maxima.sel(year=slice(1997)), maxima.sel(year=slice(1998, 2017)).values
    then, now = x[early["year"].values].values, x.loc[1998:2017].values
    levels = {"GEV": np.stack([gev_levels(m, then, now) for m in early.values.T], axis=-1)}
    levels["Steady"] = (
        past.rain.fit_extremes(basis="years").rain.return_level(PERIODS).values[:, None]
    )
    spreads = {}
    for name, neighbours in (("With the covariate", None), ("And `neighbours=20`", 20)):
        fit = past.rain.fit_extremes(covariate=x, neighbours=neighbours, basis="years")
        level = fit.rain.return_level(PERIODS, covariate=now)
        levels[name] = level.transpose("return_period", "covariate", ...).values
        spreads[name] = f"{fit['sensitivity'][0].median():.1f} ± {fit['sensitivity'][0].std():.1f}"
    columns = "Above the 10-year level", "The 100-year", "Loss at 10 years", "At 100", "% per K"
    header(f"{kept.sum()} US stations up to 1997, judged on 1998–2017", "Method", *columns)
    targets, chance = (
        dict(zip(spreads, ([0.98, 0.95], [0.95, 0.93]), strict=True)),
        1 / PERIODS[:, None, None],
    )
    losses = {}
    for name, level in levels.items():
        error = (test - level) / np.nanmean(maxima.values, axis=0)
        losses[name] = np.nanmean(np.maximum((1 - chance) * error, -chance * error), axis=(1, 2))
        ten, hundred = (error > 0).sum(axis=(1, 2)) / np.isfinite(test).sum()
        ratios = zip(losses[name] / losses["GEV"], targets.get(name, [np.inf] * 2), strict=True)
        row(
            name,
            judge(name, ten, high=0.12 if name in targets else 1, style="{:.1%}"),
            f"{hundred:.1%}",
            *(judge(name, value, high=most, style="{:.3f}") for value, most in ratios),
            spreads.get(name, ""),
        )


def simulated():
    header("Simulated", "Years", "Truth", "Median", "Intervals that hold it", "Rejected at 5%")
    for years in (30, 100):
        for truth in (0, 7):
            data, x = warming_rain(years, 2000, truth)
            median, held, rejected = honesty(data.rain.fit_extremes(covariate=x), truth)
            row(
                years,
                truth,
                judge("median", median, truth - 0.4, truth + 0.4, "{:.2f}"),
                judge("held", held, 0.86, 0.94, "{:.1%}"),
                judge("rejected", rejected, *(0.03, 0.07) * (not truth), style="{:.1%}"),
            )
    where = {"lat": ("station", np.arange(25.0)), "lon": ("station", np.zeros(25))}
    networks = [warming_rain(60, 25, 0, seed=seed, shared=0.15) for seed in range(200)]
    data = xr.concat([rain for rain, _ in networks], "model").assign_coords(where)
    median, held, rejected = honesty(
        data.rain.fit_extremes(covariate=networks[0][1], neighbours=20), 0
    )
    row(
        "60, with 20 neighbours that share their years",
        0,
        f"{median:.2f}",
        f"{held:.1%}",
        f"{rejected:.1%}",
    )


def ensembles():
    columns = "Level", "Truth", "`tail_trend=True`", "Without"
    header("20 ensembles of ten members and 150 years", "What changes", *columns)
    for cause in ("The spread", "The shape"):
        data, x = warming_rain(150, 200, 3, 7, span=5, by_shape=cause == "The shape")
        data = data.coarsen(station=10).construct(station=("ensemble", "member"))
        options = {"covariate": x, "pool": "member", "return_periods": (1, 100)}
        free, tied = (
            data.rain.fit_extremes(tail_trend=t, **options)["sensitivity"] for t in (1, 0)
        )
        for i, truth in enumerate((3, 7)):
            found = judge(cause, free[i].median().item(), truth - 1, truth + 1, "{:.1f}")
            level = f"{free['return_period'][i]:g}-year"
            row(cause, level, truth, f"{found} ± {free[i].std():.1f}", f"{tied[i].median():.1f}")


def cost():
    data, x = standard_case(), pd.Series(np.linspace(0, 2, 60), range(1961, 2021))
    maxima = data["pr"][:, :20].groupby("time.year").max().values.astype(float)
    with one_thread():
        ours, steady, gev = in_turns(
            lambda: data.rain.fit_extremes(covariate=x),
            data.rain.fit_extremes,
            lambda: [gev_levels(m, x.values, x.values) for m in maxima.T],
        )
    header("2,000 places and 60 years", "Of the steady fit's time", "As fast as the GEV")
    row(
        judge("time", ours / steady, high=2),
        judge("GEV", 100 * gev / ours, low=100, style="{:.0f}×"),
    )


def main():
    with warnings.catch_warnings(action="ignore", category=RainDataWarning):
        unseen_years()
    simulated()
    ensembles()
    cost()
