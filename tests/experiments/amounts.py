"""Fits to wet days on years that they have not seen."""

import numpy as np
import xarray as xr
from scipy import stats

from tests.helpers import SHARED, dataset, days, run

SAMPLE, REPEATS = 60, 10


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


def held_out(rain, way):
    """How far the wettest day of each full year lies above the level from the alternate years."""
    year = rain["year"].values
    counts = rain.notnull().groupby("year").sum()
    full = 0.9 * np.median(np.unique(year, return_counts=True)[1])
    wettest = rain.fillna(0).groupby("year").max().where(counts >= full).transpose("year", ...)
    unseen = [way(rain.where(rain["year"] % 2 != half))[0] for half in (0, 1)]
    return wettest.values - np.array(unseen)[wettest["year"].values % 2]
