"""Does `estimate_at` keep its word where there is no gauge, and how quick is a large map?"""

import resource
import warnings

import dask
import numpy as np
import pandas as pd
import xarray as xr

from tests.experiments import ungauged
from tests.experiments.measure import header, judge, row, standard_case, stations, timed
from tests.helpers import SHARED

NETWORKS = {
    "US": ("us", 2),
    "Ceará": ("ceara", 4),
    "Spain": ("spain", 8),
    "Ireland": ("ireland", 4),
}
COLUMNS = (
    "Above the 10-year day",
    "Above the 100-year day",
    "Its loss",
    "The index flood's",
    "Intervals that hold",
)


def with_elevation(name):
    rain = stations(name)["pr"].transpose("time", "station")
    if "elevation" in rain.coords:
        return rain
    table = pd.read_csv(SHARED / "data" / "elevations.csv", dtype={"station": str})
    heights = table[table["network"] == name].set_index("station")["elevation"]
    return rain.assign_coords(
        elevation=("station", heights.reindex(rain["station"].astype(str)).values)
    )


def measured(name, repeats, **options):
    rain = with_elevation(name)
    trials = [ungauged.trial(rain, seed, **options) for seed in range(repeats)]
    weights = [n for _, _, n in trials]
    own, flood, gev = (
        np.average([t[0][m] for t in trials], 0, weights) for m in ("xrain", "index flood", "GEV")
    )
    holds = np.average([t[1][1] for t in trials], 0, weights)
    return np.array([*own[0], own[1, 1] / gev[1, 1], flood[1, 1] / gev[1, 1], holds])


def accuracy():
    header("Left-out gauges, with the loss over that of their own GEV", "Network", *COLUMNS)
    found = {name: measured(*network) for name, network in NETWORKS.items()}
    for name, (ten, hundred, loss, flood, holds) in found.items():
        row(
            name,
            judge(f"{name} 10", ten, 0.08, 0.13, "{:.1%}"),
            judge(f"{name} 100", hundred, 0.006, 0.02, "{:.1%}"),
            judge(f"{name} loss", loss, high=1.03, style="{:.2f}"),
            f"{flood:.2f}",
            judge(f"{name} intervals", holds, 0.8, style="{:.0%}"),
        )
    ten, hundred, loss, flood, holds = np.mean(list(found.values()), axis=0)
    mean_loss = judge("mean loss", loss, high=min(0.91, flood), style="{:.3f}")
    row(
        "Mean",
        f"{ten:.1%}",
        f"{hundred:.1%}",
        mean_loss,
        f"{flood:.3f}",
        judge("intervals", holds, 0.85, 0.95, "{:.0%}"),
    )
    header("With the elevation as a predictor", "Network", "Loss, over that without")
    for name in ("Spain", "Ireland"):
        row(name, f"{measured(*NETWORKS[name], predictors='elevation')[2] / found[name][2]:.2f}")


def large_map():
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(35, 55, 5000), rng.uniform(-10, 20, 5000)
    gauges = standard_case(5000, 20).assign_coords(lat=("station", lat), lon=("station", lon))
    gauges["pr"] *= (1.5 + 0.5 * np.sin(lat) * np.cos(lon)).astype(np.float32)
    fit = gauges.rain.fit_extremes(days=(1, 2, 3, 5))
    grid = xr.Dataset(coords={"lat": np.linspace(35, 55, 1000), "lon": np.linspace(-10, 20, 1000)})
    del gauges
    took, _ = timed(
        lambda: dask.compute(fit.rain.estimate_at(grid)[["level", "level_interval"]].mean())
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    header("5,000 gauges to a million points, four durations", "Time", "Peak memory")
    row(
        judge("time", took, high=120, style="{:.0f} s"),
        judge("memory", peak, high=2, style="{:.1f} GB"),
    )


def main():
    warnings.simplefilter("ignore")
    large_map()
    accuracy()
