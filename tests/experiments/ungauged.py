"""Design rainfall at gauges that were left out, on years that no gauge was fitted on."""

import numpy as np
import scipy
import xarray as xr

from tests.experiments.storms import PERIODS, gev_levels, scores, yearly_maxima
from xrain.core.places.points import unit_vectors

YEARS, FOLDS, FEWEST_UNSEEN = 22, 10, 10


def index_flood(maxima, points, at):
    """The mean maximum by inverse distance, times the GEV of the pooled maxima of 12 neighbours."""
    chord, nearest = scipy.spatial.KDTree(points).query(at, 12)
    mean, weight = np.nanmean(maxima, axis=0), np.maximum(chord, 1e-5) ** -2
    index = np.exp((weight * np.log(mean[nearest])).sum(axis=1) / weight.sum(axis=1))
    pooled = [(maxima / mean)[:, group].ravel() for group in nearest]
    return index * np.transpose([gev_levels(np.sort(x[np.isfinite(x)])) for x in pooled])


def trial(rain, seed, **options):
    """Return by method the shares above the levels and their losses, and how often the intervals hold."""
    maxima = yearly_maxima(rain, durations=[1])[0]
    rng = np.random.default_rng(seed)
    usable = maxima.notnull().values
    share = min(0.7, (YEARS + 2) / np.quantile(usable.sum(axis=0), 0.5))
    is_seen = rng.permutation(len(usable))[:, None] < share * len(usable)
    # Each gauge is fitted on at most 22 of the years that are seen.
    turn = np.where(usable & is_seen, rng.random(usable.shape), np.inf)
    fitted = (turn.argsort(axis=0).argsort(axis=0) < YEARS) & usable & is_seen
    year = np.searchsorted(maxima["year"], rain["time"].dt.year)
    fit, other = (
        rain.where(chosen[year]).rain.fit_extremes(return_periods=PERIODS, basis="years")
        for chosen in (fitted, usable & ~is_seen)
    )
    judged = (fitted.sum(axis=0) == YEARS) & ((usable & ~is_seen).sum(axis=0) >= FEWEST_UNSEEN)
    fold, seen = rng.permutation(judged.size) % FOLDS, np.where(fitted, maxima, np.nan)
    points, lends = unit_vectors(rain["lat"].values, rain["lon"].values), fitted.sum(axis=0) >= 10
    parts, flood = [], np.full((PERIODS.size, judged.size), np.nan)
    for one in range(FOLDS):
        here = fold == one
        places = rain.isel(station=here, time=0, drop=True)
        parts.append(
            fit.isel(station=~here).rain.estimate_at(places, **options)[["level", "level_interval"]]
        )
        flood[:, here] = index_flood(seen[:, lends & ~here], points[lends & ~here], points[here])
    site = xr.concat(parts, "station").sel(station=rain["station"])
    judged &= site["level"][0].notnull().values
    unseen = np.where(is_seen, np.nan, maxima)[None, :, judged]
    levels = {
        "xrain": site["level"].values[:, judged],
        "index flood": flood[:, judged],
        "GEV": gev_levels(np.sort(seen[:, judged], axis=0)[:YEARS]),
    }
    found = {
        name: np.array(scores(level[:, None], unseen))[..., 0] for name, level in levels.items()
    }
    apart = np.log(other["level"] / site["level"])
    own, its = (np.log(r["level_interval"].clip(min=1) / r["level"]) for r in (site, other))
    margin = np.hypot(own.values, its.values[::-1])
    holds = ((-margin[0] < apart) & (apart < margin[1])).where(apart.notnull())
    return found, holds[:, judged].mean("station").values, judged.sum()
