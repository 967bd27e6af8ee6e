"""Rain with known properties, which the tests of several topics share."""

import numpy as np
from scipy import stats

from tests.experiments.warming import warming_rain
from tests.helpers import dataset, days, random_rain


def independent(years=60, stations=1, seed=0):
    return np.random.default_rng(seed).gamma(2, 25, (years, 12, stations))


def dependent(rho, years=60, stations=1):
    rng = np.random.default_rng(1)
    shared, own = rng.normal(size=(years, 1, stations)), rng.normal(size=(years, 12, stations))
    return stats.gamma(2, scale=25).ppf(stats.norm.cdf(rho**0.5 * shared + (1 - rho) ** 0.5 * own))


def heavy_rain(years=30, stations=3, seed=0):
    data = random_rain(years, stations, seed)
    noise = np.random.default_rng(seed).lognormal(0, 0.5, data["pr"].shape)
    return data.copy(data={"pr": data["pr"].values * noise})


def storms_of(rain, n):
    """Of one series, slowly."""
    totals = np.convolve(np.round(1000 * rain), np.ones(n))[: rain.size]
    totals[: n - 1], reach = np.nan, max(n - 1, 1)
    beaten = [
        (totals[max(i - reach, 0) : i] >= t).any() or (totals[i : i + reach + 1] > t).any()
        for i, t in enumerate(totals)
    ]
    return totals[(totals > 0) & ~np.array(beaten)] / 1000


def downpours():
    rng, time = np.random.default_rng(0), days(21)
    rare = (rng.random((time.size, 2)) < [0.004, 0]) * rng.gamma(3, 25, (time.size, 2))
    return dataset(rng.gamma(1.5, 5, (time.size, 2)) + rare, time)


RAIN, WARMING = warming_rain(60, 4, 7, span=4)


RAIN = RAIN.assign_coords(lat=("station", [40.0, 41, 40, 41]), lon=("station", [0.0, 0, 1, 1]))


WARMING.name = "warming"
