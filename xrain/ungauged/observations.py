"""What each gauge of a fit says of its tail by itself, and how far it may be off."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.places.points import unit_vectors
from xrain.core.places.positions import Positions, checked, true_positions
from xrain.core.results.kinds import options_of, require
from xrain.core.stats.moments import moments
from xrain.core.stats.shrinkage import NormalPrior
from xrain.core.types import Array
from xrain.extremes import methods, tail
from xrain.ungauged.covariance import Observations
from xrain.ungauged.network import Gauges
from xrain.ungauged.parameters import Form
from xrain.ungauged.predictors import Scaling, values_of

FEWEST_GAUGES = 5
_SHARED_BY_DURATIONS = 0.6  # The correlation of the errors of two durations' shapes.
# How far a network's shapes may stray from the prior's fall with duration.
_SHAPE_BY_DURATION = 0.02


class Evidence(NamedTuple):
    """The gauges that lend, and their fields."""

    lends: Array  # By all the gauges of the fit.
    gauges: Gauges
    fields: dict[str, Observations]
    form: Form
    scaling: Scaling
    shape_offsets: Array  # By (duration, 1): what each adds to the one field of the shape.
    covariate_mean: float  # At which size and spread apply.


def read_gauges(fit: xr.Dataset, predictors: list[Hashable]) -> Evidence:
    """Return the evidence of a fit in memory, whose places lie along `gauge`, and its `days` rise."""
    require(fit, "fits", "covariance", "maximum", "n_years", "n_storms", "status", "doubt")
    where = checked(cast(Positions, true_positions(fit)))
    lat, lon = (coord.broadcast_like(fit["n_years"]).values for coord in where)
    sizes: dict[Hashable, int] = {"gauge": lat.size}
    known = [values_of(fit, name, sizes, "the fit", None) for name in predictors]
    beside = np.reshape(known, (len(known), lat.size)).T
    own = fit[["fits", "covariance"]].sel(duration=fit["days"].values)
    fits = own["fits"].transpose("duration", "gauge", "parameter").values.astype(float)
    lends = (
        (fit["status"] == 0).all("days").values
        & (fit["doubt"].values == 0)
        & np.isfinite(lat + lon)
    )
    _refuse_few(lends)
    is_pareto = options_of(fit)["method"] == "pareto"
    form = Form(
        is_pareto,
        np.median(fits[:, lends, tail.PARAMETERS.index("log_rate")], axis=1, keepdims=True),
    )
    steady, covariate_mean = _in_one_climate(fit, fits, lends)
    moments_of_tail = form.size_and_spread(steady)
    lends &= np.isfinite(moments_of_tail).all(axis=(0, 2))
    if (lacking := lends & ~np.isfinite(beside).all(axis=1)).any():
        warn(
            f"{lacking.sum():,} of {lends.sum():,} gauges lack a value of the predictors, and lend nothing."
        )
    lends &= ~lacking
    _refuse_few(lends)

    fit, steady, moments_of_tail = (
        fit.isel(gauge=lends),
        steady[:, lends],
        moments_of_tail[:, lends],
    )
    n_years, size = fit["n_years"].values.astype(float), len(tail.PARAMETERS)
    covariance = (
        own["covariance"].transpose("duration", "gauge", ...).values[:, lends, :size, :size]
    )
    fields = {}
    for i, name in enumerate(("size", "spread")):
        error = tail.delta_method(partial(_moment, form, i), steady, covariance).error
        fields[name] = Observations(
            moments_of_tail[..., i].T, _by_years(error**2, n_years), power=1 + i
        )
    shape, offsets = _shape(fit)
    fields |= shape | _slopes(fit)

    maxima = fit["maximum"].isel(days=0).transpose("year", "gauge").values
    scaling = Scaling.of(beside[lends])
    gauges = Gauges(
        unit_vectors(lat[lends], lon[lends]), np.isfinite(maxima.T), scaling.apply(beside[lends])
    )
    return Evidence(
        lends, gauges.with_storms(maxima), fields, form, scaling, offsets, covariate_mean
    )


def _moment(form: Form, which: int, fit: Array) -> Array:
    return form.size_and_spread(fit)[..., which]


def _refuse_few(lends: Array) -> None:
    if lends.sum() < FEWEST_GAUGES:
        raise RainDataError(
            f"An estimate needs {FEWEST_GAUGES} gauges or more, and only {lends.sum()} of "
            f"{lends.size} have a "
            "position, a fit for every duration, and no doubt. Add gauges."
        )


def _by_years(variance: Array, information: Array) -> Array:
    """Return errors that depend only on how much each gauge has observed, from (duration, gauge).

    A gauge's own error is low where it has missed the large storms, and would favour such gauges.
    """
    return np.asarray(np.sqrt(max(np.nanmean(variance * information), 1e-12) / information))


def _in_one_climate(fit: xr.Dataset, fits: Array, lends: Array) -> tuple[Array, float]:
    """Return the steady fits for one value of the covariate, and that value."""
    if "covariate_mean" not in fit:
        return fits, np.nan
    yearly = moments(fit["yearly_covariate"].transpose("gauge", "year").values[lends])
    if np.nansum(yearly.variance):
        raise RainDataError(
            "Each gauge has a covariate of its own, so a place between them has none. "
            "Fit with one for all, such as the global temperature."
        )
    means = fit["covariate_mean"].values
    common = float(means[lends].mean())
    return tail.in_climate(fits, common - means), common


def _shape(fit: xr.Dataset) -> tuple[dict[str, Observations], Array]:
    """Return the one field of the shape that all durations share, and what each adds to it."""
    method, days = options_of(fit)["method"], fit["days"].values[:, None]
    if method == "gumbel":
        return {}, np.zeros(days.shape)
    n = fit["n_storms"].transpose("days", "gauge").values
    prior, variance = methods.shape_prior(days), methods.PARETO_SHAPE_VARIANCE / n
    if method == "gev":
        prior, variance = NormalPrior(np.zeros(days.shape), 1e-9), methods.GEV_SHAPE_VARIANCE / n
    departure = _own(fit, "shape", prior, variance) - prior.mean
    common = departure.mean(axis=0)
    independent_share = _SHARED_BY_DURATIONS + (1 - _SHARED_BY_DURATIONS) / days.size
    error = np.sqrt(variance.mean(axis=0) * independent_share)

    # The gauges share their storms, so their mean difference is known as from the root of their number.
    difference = np.average(departure - common, axis=1, weights=error**-2)[:, None]
    its_variance = (1 - _SHARED_BY_DURATIONS) * variance.mean() / np.sqrt(common.size)
    kept = _SHAPE_BY_DURATION**2 / (_SHAPE_BY_DURATION**2 + its_variance)
    return {
        "shape": Observations(common[:, None], error, 2, prior.precision)
    }, prior.mean + kept * difference


def _own(fit: xr.Dataset, name: str, prior: NormalPrior, variance: Array) -> Array:
    """Return a record's own shape by (duration, gauge), before any shrinkage."""
    if f"own_{name}" in fit:
        return fit[f"own_{name}"].transpose("days", "gauge").values
    if options_of(fit)["neighbours"]:
        raise RainDataError(
            "This fit is of an earlier release, and lacks the records' own shapes. Fit again."
        )
    shrunk = fit[name].transpose("days", "gauge").values
    if options_of(fit)["method"] == "pareto":
        shrunk = shrunk - 1 / fit["n_storms"].transpose("days", "gauge").values
    return np.asarray(prior.mean + (shrunk - prior.mean) * (1 + variance * prior.precision))


def _slopes(fit: xr.Dataset) -> dict[str, Observations]:
    if "covariate_mean" not in fit:
        return {}
    require(fit, "own_threshold_slope", remedy="It is of an earlier release. Fit again.")
    covariate = moments(fit["yearly_covariate"].transpose("year", "gauge").values)
    fields = {}
    for name in tail.SLOPES:
        if f"own_{name}" in fit:
            slope, variance = (
                fit[f"own_{name}{end}"].transpose("days", "gauge").values
                for end in ("", "_variance")
            )
            fields[name] = Observations(
                slope.T, _by_years(variance, covariate.n * covariate.variance)
            )
    return fields
