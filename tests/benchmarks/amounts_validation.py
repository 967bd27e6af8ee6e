"""Does the prior help, do the intervals cover the truth, and where should a fit start?"""

from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from scipy import optimize, special, stats

from tests.benchmarks.measure import header, judge, row, stations
from tests.helpers import SHARED, dataset, days, run

SAMPLE, REPEATS = 60, 10
TAILS = {"fit_gg": 0.53, "fit_burr": 0.22}
TRUTHS = {
    "fit_gg": stats.gengamma(1.2 / 0.52, 0.52, scale=0.8),
    "fit_burr": stats.burr12(0.94, 1 / (0.94 * 0.21), scale=30),
}
ROUNDED = "US, in whole mm"
FILES = {
    "US": "us_stations.nc",
    ROUNDED: "us_stations.nc",
    "CanESM2": "netcdf/CanESM2_1950-2100.nc",
    "RACMO": "iberia/racmo_historical.nc",
    "World": "world_stations.nc",
    "Germany": "german_stations.nc",
    "Spain": "spain_stations.nc",
    "Ceará": "ceara_stations.nc",
}
CHOSEN = '`origin="threshold"`'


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


def real_rain(name):
    """In mm by (time, station), with the year, or the winter, of each day."""
    rain = xr.load_dataset(SHARED / "data" / FILES[name])["pr"].transpose("time", ...)
    values = rain.values.reshape(len(rain), -1) * (86400 if "kg" in rain.attrs["units"] else 1)
    values = values.round() if name == ROUNDED else values
    time = rain["time"].dt
    year = time.year.values + (time.month.values == 12) * (time.month != 6).all().item()
    return dataset(values, rain["time"].values)["pr"].assign_coords(year=("time", year))


def xrain_level(rain, method="fit_gg", **options):
    """The 50-year level of each place, from the nearest shapes if need be, and whether it fits."""
    fit = run(rain.drop_vars("year"), method, outside="nearest", **options)
    return fit.rain.return_level(50).values, (fit["status"] == 0).values


def level_with_ties(rain):
    """As `origin="threshold"`, but the days on the threshold are fitted, as excesses of 0."""
    raised = rain.where(~(abs(rain - 1) < 1e-6), 1 + 1e-5)
    return xrain_level(raised, threshold=1)


def truncated_level(rain):
    """The Generalized Gamma from zero whose part above 1 mm has the sample's L-moments."""
    sample = rain.drop_vars("year").rain.fit_gg(threshold=1, origin="zero", outside="nearest")
    rate = (sample["wet_freq"] * sample["days_per_year"]).values
    level, fits = np.full(rate.size, np.nan), np.zeros(rate.size, bool)
    step = 0.25
    nodes = np.exp(np.arange(-12, 8, step))  # Of the excess, over its mean.
    bounds = np.log([(0.2, 0.1, 1e-20), (10, 10, 300)])

    def misfit(logs, l1, tau2, tau3):
        gamma1, gamma2, z = np.exp(logs)  # z is (1 mm / β)^γ2.
        excess, shape = nodes * (l1 - 1), gamma1 / gamma2
        above = special.gammaincc(shape, z * (1 + excess) ** gamma2) / special.gammaincc(shape, z)
        terms = step * excess * above
        mean = terms.sum() + excess[0] * step / np.expm1(step)
        l2, l3 = terms @ (1 - above), terms @ ((1 - above) * (1 - 2 * above))
        return np.log(mean / (l1 - 1)), l2 / mean - tau2 * l1 / (l1 - 1), l3 / (l2 + 1e-300) - tau3

    for i in np.flatnonzero(sample["beta"].notnull()):
        moments = [sample[name].values[i] for name in ("l1", "tau2", "tau3")]
        start = np.log([0.8, 0.7, (moments[0] - 1) ** -0.7])
        found = optimize.least_squares(misfit, start, bounds=bounds, args=moments, max_nfev=60)
        gamma1, gamma2, z = np.exp(found.x)
        chance = special.gammaincc(gamma1 / gamma2, z) / (50 * rate[i])
        level[i] = (special.gammainccinv(gamma1 / gamma2, chance) / z) ** (1 / gamma2)
        fits[i] = abs(found.fun).max() < 1e-4
    return level, fits


def held_out(rain, way):
    """How far the wettest day of each full year lies above the level from the alternate years."""
    year = rain["year"].values
    counts = rain.notnull().groupby("year").sum()
    full = 0.9 * np.median(np.unique(year, return_counts=True)[1])
    wettest = rain.fillna(0).groupby("year").max().where(counts >= full).transpose("year", ...)
    unseen = [way(rain.where(rain["year"] % 2 != half))[0] for half in (0, 1)]
    return wettest.values - np.array(unseen)[wettest["year"].values % 2]


def origins():
    ways = {
        "Default threshold": xrain_level,
        '`origin="zero"`': partial(xrain_level, threshold=1, origin="zero"),
        "Left-truncated": truncated_level,
        "Excess, with its zeros": level_with_ties,
        CHOSEN: partial(xrain_level, threshold=1),
        "Burr XII, default threshold": partial(xrain_level, method="fit_burr"),
        "Burr XII, zero": partial(xrain_level, method="fit_burr", threshold=1, origin="zero"),
        "Burr XII, threshold": partial(xrain_level, method="fit_burr", threshold=1),
    }
    columns = ("Data", "Fit", "Places with a fit", "50-year level passed", "Loss")
    header("`threshold=1`, judged on unseen years", *columns)
    for name in FILES:
        rain = real_rain(name)
        beyond = np.array([held_out(rain, way) for way in ways.values()])
        beyond = beyond[:, np.isfinite(beyond).all(axis=0)]
        losses = (beyond * (0.98 - (beyond < 0))).mean(axis=1)
        for (label, way), over, loss in zip(ways.items(), beyond, losses / losses[0], strict=True):
            least = 0.97 if label == CHOSEN and name in ("US", "CanESM2", "RACMO") else 0
            within = (0.013, 0.033) if (label, name) == (CHOSEN, "US") else (0, 1)
            fitted = judge(name, way(rain)[1].mean(), least, style="{:.1%}")
            passed = judge(name, (over > 0).mean(), *within, "{:.2%}")
            row(name, label, fitted, passed, f"{loss:.2f}")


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
    origins()
