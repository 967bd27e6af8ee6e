"""Are 100-year totals passed once in 100 years? Fit 30 random years, and test on the others."""

import numpy as np
import xarray as xr

from tests.benchmarks.measure import header, judge, row, stations
from tests.helpers import monthly, monthly_totals

FIT_YEARS, REPEATS, MIN_YEARS = 30, 10, 60


def usable_years(data):
    """The complete years by (year, month) of each station that has enough."""
    totals = monthly_totals(data).transpose(2, 0, 1)
    complete = [station[np.isfinite(station).all(axis=1)] for station in totals]
    return [years for years in complete if len(years) >= MIN_YEARS]


def split(records, seed=0):
    """Monthly rain to fit, and totals to test on, with a column for each repeat at each station."""
    rng = np.random.default_rng(seed)
    shuffled = [rng.permutation(years) for years in records for _ in range(REPEATS)]
    test = np.full((max(map(len, records)), len(shuffled)), np.nan)
    for column, years in enumerate(shuffled):
        test[FIT_YEARS : len(years), column] = years[FIT_YEARS:].sum(axis=1)
    return monthly(np.stack([years[:FIT_YEARS] for years in shuffled], axis=-1)), test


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


def compare(records, seed=0):
    fit, test = split(records, seed)
    plain = fit.rain.convolve_annual()
    results = {
        "Gamma fit to totals": plain.rain.gamma_fit(),
        "Independent convolution": plain,
        '`dependence="factor"`': fit.rain.convolve_annual(dependence="factor"),
    }
    table = {name: scores(result, test) for name, result in results.items()}
    return {name: (p, loss / table["Gamma fit to totals"][1]) for name, (p, loss) in table.items()}


def prior(records):
    """The mean correlation between months: its mean, and its spread beyond sampling error."""
    estimates, errors = [], []
    for years in records:
        share = years.var(axis=0) / years.var(axis=0).sum()
        partners = np.sqrt(share).sum() ** 2 - 1
        ratio = years.sum(axis=1).var() / years.var(axis=0).sum()
        estimates.append((ratio - 1) / partners)
        errors.append(2 * (1 - (share**2).sum()) / (len(years) - 1) * (ratio / partners) ** 2)
    return np.mean(estimates), np.sqrt(max(np.var(estimates) - np.mean(errors), 0))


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
    for name in ("us", "world"):
        records = usable_years(stations(name))
        title = "{}_stations.nc, {} stations; mean correlation {:.4f} ± {:.4f}"
        columns = ("Method", "Below the dry level", "Above the wet", "Loss at 1%", "At 99%")
        header(title.format(name, len(records), *prior(records)), *columns)
        for method, (passed, losses) in compare(records).items():
            judged = name == "us" and "factor" in method
            row(
                method,
                *(judge(method, p, *(0.008, 0.013) * judged, style="{:.2%}") for p in passed),
                *(judge(method, loss, *(0, 0.98) * judged, style="{:.3f}") for loss in losses),
            )
    simulated()
