"""Are 100-year totals passed once in 100 years? Fit 30 random years, and test on the others."""

import warnings

import numpy as np
import xarray as xr

from tests.experiments.measure import header, in_turns, judge, row, standard_case, stations
from tests.helpers import monthly, monthly_totals
from xrain import RainDataWarning

FIT_YEARS, REPEATS = 30, 40
MIN_YEARS = {"us": 60, "ceara": 40, "spain": 45, "world": 60}
GAMMA, PLAIN = "Gamma fit to totals", "Independent convolution"
FACTOR, NEIGHBOURS = '`dependence="factor"`', "With `neighbours=20`"


def usable_years(data, least):
    """The complete years by (year, month, station) of the stations that have enough, and their positions."""
    totals = monthly_totals(data)
    complete = np.isfinite(totals).all(axis=1, keepdims=True)
    kept = complete.sum(axis=(0, 1)) >= least
    where = {name: ("station", data[name].values[kept]) for name in ("lat", "lon")}
    return np.where(complete, totals, np.nan)[..., kept], where


def split(totals, where, rng, same_years):
    """Monthly rain to fit, and totals to test on.

    With `same_years`, all stations choose their years in one order, as they would share a period.
    """
    turn = rng.random((len(totals), 1 if same_years else totals.shape[2]))
    turn = np.where(np.isnan(totals[:, 0]), np.inf, turn)
    chosen = turn.argsort(axis=0).argsort(axis=0) < FIT_YEARS
    fit = monthly(np.where(chosen[:, None], totals, np.nan)).assign_coords(where)
    return fit, np.where(chosen, np.nan, totals.sum(axis=1))


def scores(result, test):
    """The shares of years beyond the dry and the wet level, and the quantile loss of each."""
    dry, wet = (result.rain.return_level(100, side=side).values for side in ("dry", "wet"))
    scaled = [(test - level) / np.nanmean(test, axis=0) for level in (dry, wet)]
    passed = np.array([(test < dry).sum(), (test > wet).sum()]) / np.isfinite(test).sum()
    losses = [
        np.nanmean(np.maximum(p * e, (p - 1) * e))
        for p, e in zip((0.01, 0.99), scaled, strict=True)
    ]
    return passed, np.array(losses)


def compare(totals, where, same_years=False, repeats=REPEATS):
    """By method: the two shares, and the two losses over those of the gamma fit."""
    rng, found = np.random.default_rng(0), []
    for _ in range(repeats):
        fit, test = split(totals, where, rng, same_years)
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            plain = fit.rain.convolve_annual()
            factor = [fit.rain.convolve_annual(dependence="factor", neighbours=k) for k in (0, 20)]
        found.append([scores(result, test) for result in (plain.rain.gamma_fit(), plain, *factor)])
    passed, losses = np.mean(found, axis=0).swapaxes(0, 1)
    table = np.hstack([passed, losses / losses[0]])
    return dict(zip((GAMMA, PLAIN, FACTOR, NEIGHBOURS), table, strict=True))


def targets(network, method):
    if method == NEIGHBOURS and network != "world":
        shares, loss = ((0.0075, 0.0125), 0.98) if network == "mean" else ((0, 0.016), 1.02)
        return [shares] * 2 + [(0, loss)] * 2
    shares = {"us": (0.0085, 0.0115), "ceara": (0, 0.021)}.get(network, ())
    return [shares if method == FACTOR else ()] * 2 + [()] * 2


def real(records, same_years):
    title = "The same years at all stations" if same_years else "Each station draws its own years"
    columns = "Below the dry level", "Above the wet", "Loss at 1%", "At 99%"
    header(title, "Network", "Stations", "Method", *columns)
    tables = {name: compare(*record, same_years) for name, record in records.items()}
    three = [table for name, table in tables.items() if name != "world"]
    tables["mean"] = {method: np.mean([t[method] for t in three], axis=0) for method in three[0]}
    styles = ["{:.2%}"] * 2 + ["{:.3f}"] * 2
    for name, table in tables.items():
        count = records[name][0].shape[2] if name in records else ""
        for method, figures in table.items():
            cells = zip(figures, targets(name, method), styles, strict=True)
            row(name, count, method, *(judge(name, v, *ends, style=s) for v, ends, s in cells))


def cost():
    data = standard_case()
    data = data.assign_coords(
        lat=("station", np.arange(2000) // 50), lon=("station", np.arange(2000) % 50)
    )
    header("2,000 places and 60 years", "Data", "With `neighbours=20`, over without")
    for name, rain in {"In memory": data, "Chunked": data.chunk(time=3653)}.items():
        calls = [
            lambda k=k, rain=rain: rain.rain.convolve_annual(
                dependence="factor", neighbours=k
            ).compute()
            for k in (20, 0)
        ]
        row(name, judge("neighbours", np.divide(*in_turns(*calls)), high=1.3))


def simulated():
    rng = np.random.default_rng(0)
    shape, scale = np.linspace(0.8, 4, 12)[:, None], 20
    data = monthly(rng.gamma(shape, scale, (60, 12, 1000)))
    truth = scale * xr.DataArray(np.quantile(rng.gamma(shape.sum(), size=10**7), [0.1, 0.9]))
    header(
        "Independent months, 60 years", "Method", "Standard deviation", "Dry level covered", "Wet"
    )
    plain = data.rain.convolve_annual()
    for dependence in ("none", "factor"):
        result = data.rain.convolve_annual(
            dependence=dependence, bootstrap=200, return_periods=[10], distribution=False, bins=256
        )
        covered = []
        for side, level in zip(("dry", "wet"), truth.values, strict=True):
            low, high = result[f"{side}_level_interval"].values
            covered.append(
                judge(side, np.mean((low < level) & (level < high)), 0.85, 0.95, "{:.1%}")
            )
        wider = float((result.annual_std / plain.annual_std).mean()) - 1
        row(
            f'`dependence="{dependence}"`',
            judge("width", wider, high=0.15, style="{:+.1%}"),
            *covered,
        )


def main():
    records = {name: usable_years(stations(name), least) for name, least in MIN_YEARS.items()}
    for same_years in (False, True):
        real(records, same_years)
    simulated()
    cost()
