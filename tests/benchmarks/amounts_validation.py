"""Does the prior help a short record, and do the bootstrap intervals cover the truth?"""

from itertools import product

import numpy as np
from scipy import stats

from tests.benchmarks.measure import header, judge, row, stations
from tests.helpers import dataset, days, run

SAMPLE, REPEATS = 60, 10
TAILS = {"fit_gg": 0.53, "fit_burr": 0.22}
TRUTHS = {
    "fit_gg": stats.gengamma(1.2 / 0.52, 0.52, scale=0.8),
    "fit_burr": stats.burr12(0.94, 1 / (0.94 * 0.21), scale=30),
}


def short_record_errors(data, method, tail, against="observed"):
    """The median error of the 99.9% wet-day quantile, against each whole record's own or its fit's."""
    rng = np.random.default_rng(0)
    wet = [days[days >= 0.1] for days in data["pr"].transpose("station", "time").values]
    whole = [np.quantile(values, 0.999) for values in wet]
    if against == "fitted":
        whole = run(data, method, outside="nearest").rain.quantile(0.999).values
    truth = np.repeat(whole, REPEATS)
    drawn = [rng.choice(values, SAMPLE, replace=False) for values in wet for _ in range(REPEATS)]
    short = dataset(np.transpose(drawn), days(1)[:SAMPLE])
    ways = {"plain": {}, "prior": {"prior": True}, "fixed": {"gamma2": tail}}
    fits = {name: run(short, method, outside="nearest", **way) for name, way in ways.items()}
    return {k: float(abs(fit.rain.quantile(0.999) / truth - 1).median()) for k, fit in fits.items()}


def coverage(method, cells=600, years=40):
    rng = np.random.default_rng(0)
    time, truth = days(years), TRUTHS[method]
    shape = (len(time), cells)
    values = np.zeros(shape)
    wet = rng.random(shape) < 0.3
    values[wet] = truth.rvs(wet.sum(), random_state=rng)
    fit = run(dataset(values, time), method, threshold=0, bootstrap=200)
    lower, upper = fit.rain.return_level(50, interval=True).values
    level = truth.isf(1 / (50 * 365.25 * 0.3))
    return float(((lower <= level) & (level <= upper)).mean())


def main():
    header(
        f"Median error of the 99.9% quantile from {SAMPLE} wet days",
        *("Stations", "Fit", "Truth", "Plain", "`gamma2=`", "`prior=True`", "Gain of the prior"),
    )
    for name, least in (("us", 0.15), ("world", -np.inf)):
        for (method, tail), against in product(TAILS.items(), ("observed", "fitted")):
            errors = short_record_errors(stations(name), method, tail, against)
            gain = judge(method, 1 - errors["prior"] / errors["plain"], least, style="{:.0%}")
            row(
                name,
                f"`{method}`",
                against,
                *(f"{errors[k]:.1%}" for k in ("plain", "fixed", "prior")),
                gain,
            )
    header("90% intervals of the 50-year level, from 40 simulated years", "Fit", "Cover the truth")
    for method in TRUTHS:
        row(f"`{method}`", judge(method, coverage(method), 0.85, 0.95, "{:.1%}"))
