"""`compare_fits`: how far each family's quantiles lie from the sorted wet days."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import xarray as xr

from xrain.amounts import questions
from xrain.amounts.families import FAMILIES
from xrain.amounts.formulas import PARAMETERS, Fitter
from xrain.amounts.origin import Origin, resolve_origin
from xrain.amounts.results import FitOptions, Outside
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.amounts.shapes import cubic_weights
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import kernel
from xrain.core.errors import RainDataError
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.units import amount_in_mm
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind
from xrain.core.results.status import Status
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.types import Array, Arrays

COMPARISON = Kind("compare_fits", "Generalized Gamma and Burr XII fits, compared", {})

# The logarithm of a quantile is so smooth in the log-odds that this many give five digits.
_NODES = 64
_ERRORS = ("er1", "er2", "er3", "er4")
_BY_FAMILY = {*_ERRORS, "inside", "j_shaped"} | {
    name + suffix for name in PARAMETERS for suffix in ("", "_interval", "_replicates")
}


@analysis(
    command="compare",
    summary="Which family fits the wet days better?",
    questions=questions,
    trials=[{}, {"by": "season", "gamma2": (0.53, 0.22), "bootstrap": 10}, {"threshold": 1}],
)
def compare_fits(
    data: RainData,
    *,
    by: By = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    min_wet: int = 20,
    outside: Outside = "nan",
    largest: int = 10,
    gamma2: Sequence[float] | None = None,
    prior: bool = False,
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit both families, and measure their errors at the plotting positions i/(n + 1).

    The options are those of `fit_gg`, but `gamma2` is a pair such as `(0.53, 0.22)`, and `largest`
    says how many of the largest days `er2` averages over.

    Returns:
        The fits and `er1` to `er4` by `family`. `best` is `"gg"` where that fit is valid and no
        worse on `er1`, else `"burr"` where that is valid, and else `"none"`.

    Examples:
        >>> compared = xrain.sample().isel(lat=3, lon=3).rain.compare_fits()
        >>> compared["best"].item()
        'gg'
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    threshold = amount_in_mm("threshold", threshold)
    origin = resolve_origin(origin, threshold)
    options = FitOptions(by, threshold, origin, min_wet, outside, prior, resampling)
    tails = [None, None] if gamma2 is None else np.ravel(gamma2).tolist()
    if len(tails) != len(FAMILIES):
        raise RainDataError(
            f"gamma2 must be a pair for GG and Burr XII, such as (0.53, 0.22), not {gamma2!r}."
        )
    fitters = tuple(map(options.fitter, FAMILIES.values(), tails))
    series = read_series(data, var, units, dim, months=months, pool=pool).in_season()
    sampler = plan_samples(series, by, options.threshold, options.origin_mm)
    comparer = _Comparer(sampler, fitters, checks.integer("largest", largest, 1), resampling)
    fields = passes.whole_series(series, comparer.compare)
    own = {"gamma2": gamma2, "largest": largest}
    return options.label(COMPARISON, fields, series.cells, own, _BY_FAMILY)


@dataclass(frozen=True)
class _Comparer:
    sampler: Sampler
    fitters: tuple[Fitter, ...]
    largest: int
    bootstrap: Bootstrap

    def compare(self, series: Array) -> Arrays:
        ordered, sample = self.sampler.sorted_wet(series)
        resamples = self.sampler.resample(series, self.bootstrap) if self.bootstrap.count else None
        gg, burr = fits = [fitter.fit(sample) for fitter in self.fitters]
        for fitter, fit in zip(self.fitters, fits, strict=True):
            fit |= self._errors(fitter, fit, ordered, sample)
            if resamples is not None:
                fit |= fitter.intervals(fit, resamples, self.bootstrap.confidence)
        gg_valid, burr_valid = gg["status"] == Status.OK, burr["status"] == Status.OK
        gg_wins = gg_valid & ~(burr_valid & (burr["er1"] < gg["er1"]))
        return {
            **{k: np.stack([gg[k], burr[k]]) if k in _BY_FAMILY else gg[k] for k in gg},
            **sample,
            "best": np.where(gg_wins, "gg", np.where(burr_valid, "burr", "none")),
            "status": np.where(burr_valid, burr["status"], gg["status"]),
        }

    def _errors(self, fitter: Fitter, fit: Arrays, ordered: Array, sample: Arrays) -> Arrays:
        n_wet, sampler = sample["n_wet"], self.sampler
        log_odds = np.log(np.maximum(n_wet, 1))[..., None] * np.linspace(-1, 1, _NODES)
        beta, gamma1, gamma2 = (fit[name][..., None] for name in PARAMETERS)
        nodes = fitter.family.amount(scipy.special.expit(-log_odds), beta, gamma1, gamma2)
        log_nodes = np.log(np.maximum(nodes, 1e-30))
        errors = _errors(
            ordered,
            n_wet,
            sample["at_origin"],
            sampler.to_mm,
            sampler.origin,
            log_nodes,
            self.largest,
        )
        return dict(zip(_ERRORS, errors, strict=True))


@kernel
def _errors(
    ordered: Array,
    n_wet: Array,
    at_origin: Array,
    to_mm: float,
    origin: float,
    log_nodes: Array,
    largest: int,
) -> Array:
    n_groups, n_cells = n_wet.shape
    result = np.full((4, n_groups, n_cells), np.nan)
    logs = np.log(np.arange(1.0, ordered.shape[-1] + 1))
    for cell in range(n_cells):
        for group in range(n_groups):
            n, nodes = n_wet[group, cell], log_nodes[group, cell]
            if np.isnan(nodes[0]):
                continue
            total = of_largest = worst = error = observed = 0.0
            per_log_odds = (_NODES - 1) / (2 * logs[n - 1])
            tied = at_origin[group, cell] * (n + 1)  # The ranks whose quantile is the origin.
            for i in range(n):
                fitted = origin
                if i + 1 > tied:
                    log_rank = math.log(i + 1 - tied) if tied else logs[i]
                    place = (log_rank - logs[n - 1 - i] + logs[n - 1]) * per_log_odds
                    k, w, _ = cubic_weights(place, _NODES)
                    fitted += math.exp(
                        w[0] * nodes[k]
                        + w[1] * nodes[k + 1]
                        + w[2] * nodes[k + 2]
                        + w[3] * nodes[k + 3]
                    )
                observed = ordered[cell, group, i] * to_mm
                error = fitted - observed
                total += abs(error)
                of_largest += abs(error) if i >= n - largest else 0.0
                worst = max(worst, abs(error))
            result[0, group, cell] = total / n
            result[1, group, cell] = of_largest / min(n, largest)
            result[2, group, cell] = worst
            result[3, group, cell] = 100 * error / observed
    return result
