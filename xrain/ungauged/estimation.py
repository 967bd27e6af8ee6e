"""From the kriged fields to the fit of each place, on plain arrays."""

from dataclasses import dataclass

import numpy as np

from xrain.core.places.points import EARTH_KM, unit_vectors
from xrain.core.results.status import Status, first_reason
from xrain.core.types import Array, Arrays
from xrain.extremes import tail
from xrain.ungauged.covariance import FieldModel, Observations, fit_field
from xrain.ungauged.kriging import Kriged, krige
from xrain.ungauged.observations import Evidence

# A place is outside the network beyond so many wide spacings from any gauge, and beyond so many km.
_MOST_SPACINGS, _ALWAYS_NEAR_KM = 3, 100
_FOLDS, _FEW_GAUGES = 5, 25
_STEP = 1e-5


@dataclass(frozen=True)
class Estimator:
    evidence: Evidence
    fields: dict[str, tuple[Observations, FieldModel]]

    @classmethod
    def of(cls, evidence: Evidence, among: Array | None = None) -> "Estimator":
        """Return the estimator whose trends and covariances come from the gauges `among`, or from all."""
        among = np.arange(len(evidence.gauges)) if among is None else among
        gauges = evidence.gauges.take(among)
        return cls(
            evidence,
            {
                name: (seen, fit_field(gauges, seen.take(among)))
                for name, seen in evidence.fields.items()
            },
        )

    def at(self, places: Arrays, without: Array | None = None) -> Arrays:
        """Return the fit by (..., duration, place), from `lat`, `lon`, and `predictors` by (any, place)."""
        gauges, scaling = self.evidence.gauges, self.evidence.scaling
        points, predictors = (
            unit_vectors(places["lat"], places["lon"]),
            places["predictors"].T.astype(float),
        )
        is_located = np.isfinite(points).all(axis=1)
        chord, nearest = gauges.tree.query(points[is_located], 2)
        is_itself = (
            np.zeros(len(chord), bool) if without is None else nearest[:, 0] == without[is_located]
        )
        distance = np.full(len(points), np.nan)
        distance[is_located] = (
            2
            * EARTH_KM
            * np.arcsin(np.minimum(np.where(is_itself, chord[:, 1], chord[:, 0]) / 2, 1))
        )
        farthest = max(_MOST_SPACINGS * np.quantile(gauges.spacing_km, 0.9), _ALWAYS_NEAR_KM)
        status = first_reason(
            no_data=~is_located | ~np.isfinite(predictors).all(axis=1),
            outside_range=(distance > farthest) | scaling.is_outside(predictors),
        )
        ok = status == Status.OK
        kriged = krige(
            gauges,
            self.fields,
            points[ok],
            scaling.apply(predictors[ok]),
            None if without is None else without[ok],
        )
        fits, covariance = self._fits(kriged)
        n_durations = len(fits)
        found = {
            "fits": np.moveaxis(fits, -1, 0),
            "covariance": np.moveaxis(covariance, (-2, -1), (0, 1)),
        }
        for name, part in found.items():
            found[name] = np.full((*part.shape[:-1], len(points)), np.nan)
            found[name][..., ok] = part
        return found | {"status": np.tile(status, (n_durations, 1)), "distance": distance}

    def _fits(self, kriged: dict[str, Kriged]) -> tuple[Array, Array]:
        """Return the fits by (duration, place, parameter), and their covariances."""
        evidence, size, spread = self.evidence, kriged["size"], kriged["spread"]
        means, variances = [size.mean, spread.mean], [size.variance, spread.variance]
        shape = kriged.get(
            "shape", Kriged(np.zeros(size.mean.shape), np.zeros(size.variance.shape))
        )
        means.append(shape.mean + evidence.shape_offsets)
        variances.append(shape.variance)
        slopes = [kriged[name] for name in tail.SLOPES if name in kriged]
        mean = np.stack(means + [slope.mean for slope in slopes], axis=-1)
        error = np.sqrt(
            np.maximum(np.stack(variances + [slope.variance for slope in slopes], axis=-1), 0)
        )

        def parameters(fields: Array) -> Array:
            fit = evidence.form.fit(fields)
            # Without a trend of the tail, the threshold and the scale have the one slope.
            return np.concatenate([fit, fit[..., -1:]], axis=-1) if len(slopes) == 1 else fit

        fits = parameters(mean)
        # The fields' errors are independent, and each moves the parameters by the delta method.
        moves = (
            np.stack(
                [parameters(mean + _STEP * error * one) - fits for one in np.eye(mean.shape[-1])],
                axis=-1,
            )
            / _STEP
        )
        if evidence.form.is_pareto:  # As at a gauge, the error of the scale makes the tail heavier.
            fits[..., tail.PARAMETERS.index("shape")] += size.variance + spread.variance
        return fits, moves @ moves.swapaxes(-1, -2)


def left_out(evidence: Evidence, places: Arrays) -> Arrays:
    """Return the fit at each gauge of the network, as estimated without that gauge.

    The trends and covariances are fitted anew for each fifth of the gauges, or for each of a few.
    """
    n_lenders = len(evidence.gauges)
    n_folds = n_lenders if n_lenders <= _FEW_GAUGES else _FOLDS
    number = np.where(evidence.lends, np.cumsum(evidence.lends) - 1, -1)
    fold_of_lender = (
        np.argsort(evidence.gauges.tree.indices) % n_folds
    )  # Each is spread over the map.
    fold = np.where(evidence.lends, fold_of_lender[number], 0)
    found: Arrays = {}
    for one in range(n_folds):
        estimator, here = Estimator.of(evidence, np.flatnonzero(fold_of_lender != one)), fold == one
        for name, part in estimator.at(
            {n: f[..., here] for n, f in places.items()}, number[here]
        ).items():
            found.setdefault(name, np.empty((*part.shape[:-1], fold.size), part.dtype))[
                ..., here
            ] = part
    return found
