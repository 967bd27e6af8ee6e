"""`compare_fits`: how far each family's quantiles lie from the sorted wet days."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import xarray as xr

from xrain.amounts import questions
from xrain.amounts.families import GENERAL, Family, families_named
from xrain.amounts.formulas import PARAMETERS, Fitter, intervals
from xrain.amounts.origin import Origin
from xrain.amounts.results import SHOWN, FitOptions, Outside
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.amounts.shapes import cubic_weights
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.errors import RainDataError
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.status import Status
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.types import Array, Arrays

# The logarithm of a quantile is so smooth in the log-odds that this many give five digits.
_NODES = 64
ERRORS = ("er1", "er2", "er3", "er4")
_BY_FAMILY = {*ERRORS, "inside", "j_shaped", "refuted"} | {
    name + suffix for name in PARAMETERS for suffix in ("", "_interval", "_replicates")
}


@analysis(
    command="compare",
    summary="Which family fits the wet days better?",
    questions=questions,
    trials=[
        {},
        {"by": "season", "gamma2": (0.53, 0.22), "bootstrap": 10},
        {"threshold": 1},
        {"families": ("weibull", "burr", "gamma")},
    ],
    shown=(*SHOWN, "er?", "best"),
)
def compare_fits(
    data: RainData,
    *,
    families: Sequence[str] = ("gg", "burr"),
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
    """Which fits the wet days better: the Generalized Gamma distribution, or Burr XII?

    This makes the fits of `fit_gg` and `fit_burr`, and measures how far each lies from the observed
    days. Of n sorted wet days, the i-th smallest is set against the fitted quantile at i/(n + 1).

    Args:
        data: Daily rain.
        families: The distributions to compare, among `"gg"`, `"burr"`, and their special cases with
            one shape: `"gamma"`, `"weibull"` and `"pareto"`.
        by: Fit each `"month"` or each `"season"` apart, instead of the whole year at once.
        threshold: The least rain of a wet day, in mm or as a string with units. Use 1 for climate
            models, which drizzle.
        origin: Where the distribution starts. `"zero"` fits the amounts as they are, and
            `"threshold"` their excess over the threshold. `"auto"` takes the threshold if that is
            above 0.1 mm. Answers are always amounts of rain, with nothing subtracted.
        min_wet: The fewest wet days that a fit needs. Days that equal the origin do not count.
        outside: What a place gets if no shapes of the distribution match its wet days: `"nan"`, or
            the `"nearest"` shapes.
        largest: How many of the wettest days count in `er2`, the mean error of the tail.
        gamma2: Fix the shapes of the two tails instead of fitting them, for a short record: first
            the Generalized Gamma's, then Burr XII's. From zero, 0.53 and 0.22 are typical.
            Give one for each of these two that is compared.
        prior: Steady the fit to a short record, by pulling its shapes towards those that are
            typical of 14,157 stations around the world. The special cases are left as they are.
        bootstrap: How often to repeat the fit on years drawn at random, to get intervals of its
            uncertainty. Try 200; 0 gives no intervals.
        confidence: The chance that an interval holds the true value.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        By `family`, the variables of `fit_gg` and four errors. `er1` is the mean absolute error of
        all the wet days, `er2` that of the wettest days, and `er3` the largest error, all in mm.
        `er4` is the error of the wettest day, in percent. `best` names the family with the smallest
        `er1` among those that fit. A tie goes to the first, and no fit gives `"none"`.

    Examples:
        >>> compared = xrain.sample().isel(lat=3, lon=3).rain.compare_fits()
        >>> compared["best"].item()
        'gg'
    """
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    options = FitOptions.read(by, threshold, origin, min_wet, outside, prior, resampling)
    chosen = families_named(families)
    tails = _fixed_tails(chosen, gamma2, prior)
    fitters = tuple(options.fitter(family, tails.get(family)) for family in chosen)
    series = read_series(data, var, units, dim, months=months, pool=pool).in_season()
    sampler = plan_samples(series, by, options.threshold, options.origin_mm)
    comparer = Comparer(sampler, fitters, checks.integer("largest", largest, 1), resampling)
    fields = passes.whole_series(series, comparer.compare)
    own = {"gamma2": gamma2, "largest": largest, "families": [family.name for family in chosen]}
    title = f"{' and '.join(f.title for f in chosen)} fits, compared"
    return options.label("compare_fits", title, fields, series, own, _BY_FAMILY)


def _fixed_tails(
    families: Sequence[Family], gamma2: Sequence[float] | None, prior: bool
) -> dict[Family, float]:
    general = [family for family in GENERAL if family in families]
    if not general and (gamma2 is not None or prior):
        raise RainDataError(
            "Only 'gg' and 'burr' take gamma2= and prior=. Add one to families=, or leave those out."
        )
    if gamma2 is None:
        return {}
    if len(tails := np.ravel(gamma2).tolist()) != len(general):
        wanted = (
            "a pair for GG and Burr XII, such as (0.53, 0.22)"
            if len(general) > 1
            else f"one number, for {general[0].title}"
        )
        raise RainDataError(f"gamma2 must be {wanted}, not {gamma2!r}.")
    return dict(zip(general, tails, strict=True))


@dataclass(frozen=True)
class Comparer:
    sampler: Sampler
    fitters: tuple[Fitter, ...]
    largest: int
    bootstrap: Bootstrap

    def compare(self, series: Array) -> Arrays:
        ordered, sample = self.sampler.sorted_wet(series)
        resamples = self.sampler.resample(series, self.bootstrap) if self.bootstrap.count else None
        fits = [fitter.fit(sample) for fitter in self.fitters]
        for fitter, fit in zip(self.fitters, fits, strict=True):
            fit |= self._errors(fitter, fit, ordered, sample)
            if resamples is not None:
                replicates = resamples | fitter.of_replicates.fit(resamples)
                fit |= intervals(fit, replicates, self.bootstrap.confidence)
        valid = np.stack([fit["status"] == Status.OK for fit in fits])
        stacked = {k: np.stack([fit[k] for fit in fits]) for k in fits[0] if k in _BY_FAMILY}
        names = np.array([*(fitter.family.name for fitter in self.fitters), "none"])
        best = np.where(valid, stacked["er1"], np.inf).argmin(axis=0)
        return {
            **(fits[0] | stacked),
            **sample,
            "best": names[np.where(valid.any(axis=0), best, -1)],
            "status": np.where(valid.any(axis=0), np.int8(Status.OK), fits[0]["status"]),
        }

    def _errors(self, fitter: Fitter, fit: Arrays, ordered: Array, sample: Arrays) -> Arrays:
        n_wet, sampler = sample["n_wet"], self.sampler
        log_odds = np.log(np.maximum(n_wet, 1))[..., None] * np.linspace(-1, 1, _NODES)
        beta, gamma1, gamma2 = (fit[name][..., None] for name in PARAMETERS)
        nodes = fitter.family.amount(scipy.special.expit(-log_odds), beta, gamma1, gamma2)
        log_nodes = np.log(np.maximum(nodes, 1e-30))
        errors = np.full((len(ERRORS), *n_wet.shape), np.nan)
        _errors(
            ordered,
            n_wet,
            sample["at_origin"],
            sampler.to_mm,
            sampler.origin,
            log_nodes,
            self.largest,
            np.log(np.arange(1.0, ordered.shape[-1] + 1)),
            as_is(errors),
        )
        return dict(zip(ERRORS, errors, strict=True))


@kernel
def _errors(
    ordered: Array,
    n_wet: Array,
    at_origin: Array,
    to_mm: float,
    origin: float,
    log_nodes: Array,
    largest: int,
    logs: Array,
    result: Array,
) -> None:
    n_groups, n_cells = n_wet.shape
    for cell in range(n_cells):
        for group in range(n_groups):
            n, nodes = n_wet[group, cell], log_nodes[group, cell]
            if math.isnan(nodes[0]):
                continue
            total = of_largest = worst = error = observed = 0.0
            per_log_odds = (_NODES - 1) / (2 * logs[n - 1])
            tied = at_origin[group, cell] * (n + 1)  # The ranks whose quantile is the origin.
            for i in range(n):
                fitted = origin
                if i + 1 > tied:
                    log_rank = math.log(i + 1 - tied) if tied else logs[i]
                    place = (log_rank - logs[n - 1 - i] + logs[n - 1]) * per_log_odds
                    k, w, _ = cubic_weights(place, _NODES - 4.0)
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
                worst = abs(error) if abs(error) > worst else worst
            result[0, group, cell] = total / n
            result[1, group, cell] = of_largest / (n if n < largest else largest)
            result[2, group, cell] = worst
            result[3, group, cell] = 100 * error / observed
