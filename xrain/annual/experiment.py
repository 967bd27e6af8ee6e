"""The paper's test model: known windows, from which records are simulated and convolved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from xrain.annual.gamma import Gamma, fit_gamma
from xrain.annual.kernels import LANES, add_shifts
from xrain.core.engine.compiled import kernel
from xrain.core.progress import counted
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.moments import line, moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays

BINS = 1024
_RAREST = 1e-15  # The bins reach a total that is at least this rare.


@dataclass(frozen=True)
class Experiment:
    exponential: bool
    record_lengths: Array  # Rising.
    factors: Array
    realisations: int
    seed: int
    min_years: int
    distribution: bool

    def estimate(self, values: Array, _years: Array, has_data: Array) -> Arrays:
        windows, fit = moments(values), fit_gamma(values)
        status = first_reason(
            no_data=~has_data,
            too_short=windows.n.min(axis=0) < self.min_years,
            all_dry=windows.maximum.sum(axis=0) == 0,
        )
        fit = fit._replace(shape=np.where(self.exponential | np.isnan(fit.shape), 1, fit.shape))
        own_length = windows.n.min(axis=0)
        found = {name: np.full((*shape, status.size), np.nan) for name, shape in self._shapes()}
        for cell in counted(np.flatnonzero(status == Status.OK)):
            rainy = fit.prob_zero[:, cell] < 1
            model = Gamma(*(parameter[rainy, cell] for parameter in fit))
            for name, value in self._of_cell(
                model, values[:, rainy, cell], own_length[cell]
            ).items():
                found[name][..., cell] = value
        log_rate = -np.log(np.moveaxis(found["recurrence"][:, :, :, 1], 2, 0))
        log_length = np.log(self.record_lengths)[:, None, None, None]
        law = line(log_length, np.where(np.isinf(log_rate), np.nan, log_rate))
        totals = moments(values.sum(axis=1))
        observed = {
            "annual_mean": windows.mean.sum(axis=0),
            "observed_extreme": np.stack([totals.minimum, totals.maximum]),
        }
        main = {"limit": found["limit"], "recurrence": found["recurrence"], "exponent": law.slope}
        main |= {"prefactor": np.exp(law.at(0)), "own_length": own_length}
        return main | found | only_where(status == Status.OK, observed) | {"status": status}

    def _shapes(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Return the shapes of what `_of_cell` returns."""
        for name in ("limit", "recurrence"):
            yield name, (2, self.factors.size, self.record_lengths.size, 3)
            yield f"own_{name}", (2, self.factors.size, 3)
        if self.distribution:
            yield "bin_width", ()
            yield "true_density", (BINS,)
            yield "record_density", (BINS,)
            yield "simulated_density", (self.record_lengths.size, BINS)
            yield "density_ratio", (self.record_lengths.size, BINS)
            yield "simulated_total", (self.record_lengths[0],)

    def _of_cell(self, model: Gamma, record: Array, own_length: int) -> Arrays:
        width = _rare_total(model) / BINS
        truth = _true_pmf(model.shape, model.wet_mean / model.shape / width, model.prob_zero)
        limit, recurrence = self._limits(model, width, truth, self.record_lengths)
        own_limit, own_recurrence = self._limits(model, width, truth, np.array([own_length], int))
        return {
            "limit": limit,
            "recurrence": recurrence,
            "own_limit": own_limit[:, :, 0],
            "own_recurrence": own_recurrence[:, :, 0],
        } | (self._densities(model, width, truth, record) if self.distribution else {})

    def _densities(self, model: Gamma, width: float, truth: Array, record: Array) -> Arrays:
        """Return the densities of the truth, of the real record, and of one simulated record as it grows."""
        rng, size = np.random.default_rng(self.seed), (self.record_lengths[-1], model.shape.size)
        wet = rng.random(size) >= model.prob_zero
        drawn = wet * rng.gamma(model.shape, model.wet_mean / model.shape, size)
        true = _density(truth, model.prob_zero.prod(), width)
        simulated = np.stack([_record_density(drawn[:n], width) for n in self.record_lengths])
        return {
            "bin_width": np.asarray(width),
            "true_density": true,
            "record_density": _record_density(record, width),
            "simulated_density": simulated,
            "density_ratio": ratio(true, simulated),
            "simulated_total": drawn[: self.record_lengths[0]].sum(axis=1),
        }

    def _limits(
        self, model: Gamma, width: float, truth: Array, lengths: Array
    ) -> tuple[Array, Array]:
        """Return quartiles of the limit and of its recurrence time, by (side, factor, length, quartile)."""
        scale = model.wet_mean / model.shape / width
        below, above = np.cumsum(truth), np.cumsum(truth[::-1])[::-1]
        dry, wet = _first_bins_apart(
            np.random.default_rng(self.seed),  # The same for each cell, whatever its chunk.
            np.column_stack([model.shape, scale, model.prob_zero]),
            truth[:BINS],
            int(np.searchsorted(below, 0.5)),
            lengths,
            self.factors,
            self.realisations,
        )
        limit = np.stack([np.maximum(dry + 0.5, 0), np.maximum(wet - 0.5, 0)]) * width
        with np.errstate(divide="ignore", over="ignore"):
            recurrence = 1 / np.stack([np.where(dry < 0, 0, below[dry]), above[wet]])
        # Observed values, since an infinite one cannot be interpolated.
        ranks = np.ceil(np.array([0.25, 0.5, 0.75]) * self.realisations).astype(int) - 1
        return np.sort(limit)[..., ranks], np.sort(recurrence)[..., ranks]


def _rare_total(model: Gamma) -> float:
    """Return a total that is rarer than `_RAREST`, by Chernoff's bound."""
    scale = model.wet_mean / model.shape
    rate = np.geomspace(1e-4, 0.99, 200)[:, None] / scale.max()
    with np.errstate(divide="ignore"):
        wet = np.log1p(-model.prob_zero) - model.shape * np.log1p(-rate * scale)
        log_moment = np.logaddexp(np.log(model.prob_zero), wet).sum(axis=1)
    return float(((log_moment - np.log(_RAREST)) / rate[:, 0]).min())


def _true_pmf(shape: Array, scale: Array, prob_zero: Array) -> Array:
    """Return the sum of the windows, each shared between the bins just as simulated values are."""
    shape, scale = shape[:, None], scale[:, None]
    x = np.maximum(np.arange(-1, BINS + 1), 0) / scale
    # A bin's share is the second difference of E(x − X)⁺, or of E(X − x)⁺: each is exact in one tail.
    shortfall = x * scipy.special.gammainc(shape, x) - shape * scipy.special.gammainc(shape + 1, x)
    excess = shape * scipy.special.gammaincc(shape + 1, x) - x * scipy.special.gammaincc(shape, x)
    shares = np.where(x[:, 1:-1] < shape, np.diff(shortfall, 2), np.diff(excess, 2)) * scale
    shares = np.maximum(shares, 0) * (1 - prob_zero[:, None])
    shares[:, 0] += prob_zero
    return _convolved(shares, np.full(len(shares), BINS))


def _record_density(values: Array, width: float) -> Array:
    """Return the convolution of values by (year, window), on the bins of the truth."""
    histograms, atom = np.zeros((values.shape[1], BINS + 2)), 1.0
    for histogram, window in zip(histograms, values.T, strict=True):
        position = np.minimum(window[np.isfinite(window)] / width, BINS)
        below = position.astype(int)
        np.add.at(histogram, below, (1 - (position - below)) / position.size)
        np.add.at(histogram, below + 1, (position - below) / position.size)
        atom *= float((position == 0).mean())
    return _density(_convolved(histograms, np.full(len(histograms), BINS + 2)), atom, width)


def _density(pmf: Array, atom: float, width: float) -> Array:
    """Return the first bin is half as wide as the others, and the atom has no density."""
    rest = pmf[0] - atom
    return np.asarray(np.append(2 * rest * (rest > 1e-12 * atom), pmf[1:BINS]) / width)


@kernel
def _convolved(histograms: Array, ends: Array) -> Array:
    """Return the convolution of the rows `histograms[i, :ends[i]]`."""
    room = max(ends.sum(), BINS) + 2 * LANES
    work, low, high, jump = np.zeros(4 * room), room, room + 1, 2 * room
    shifts, weights = np.empty(room, np.int64), np.empty(room)
    work[low] = 1.0
    for window in range(len(histograms)):
        count = 0
        for k in range(ends[window]):
            shifts[count], weights[count] = k, histograms[window, k]
            count += histograms[window, k] > 0
        add_shifts(work, low, high, jump, shifts, weights, count)
        low, high, jump = low + jump + shifts[0], high + jump + shifts[count - 1], -jump
    return work[2 * room - jump // 2 :][: room - 2 * LANES + 1]


@kernel
def _first_bins_apart(
    rng: np.random.Generator,
    model: Array,
    truth: Array,
    median: int,
    lengths: Array,
    factors: Array,
    realisations: int,
) -> Array:
    """Return the first bins that differ, by (side, factor, length, realisation), going out from the
    median; −1 or the end if none.

    A longer record continues a shorter one, which saves draws and steadies the exponent.
    """
    result = np.empty((2, factors.size, lengths.size, realisations), np.int64)
    counts, ends = np.empty((len(model), BINS + 2)), np.empty(len(model), np.int64)
    histograms = np.empty_like(counts)
    for realisation in range(realisations):
        counts[:], ends[:], done = 0.0, 1, 0
        for i in range(lengths.size):
            for window in range(len(model)):
                shape, scale, prob_zero = model[window]
                row, top = counts[window], 0.0
                rainless = rng.binomial(lengths[i] - done, prob_zero)
                row[0] += rainless
                for _ in range(lengths[i] - done - rainless):
                    position = min(rng.standard_gamma(shape) * scale, BINS)
                    below = int(position)
                    row[below] += 1 - (position - below)
                    row[below + 1] += position - below
                    top = max(top, position)
                ends[window] = max(ends[window], int(top) + 2)
                for k in range(ends[window]):
                    histograms[window, k] = row[k] / lengths[i]
            done = lengths[i]
            pmf = _convolved(histograms, ends)
            for j in range(factors.size):
                result[0, j, i, realisation] = _walk(pmf, truth, median, -1, factors[j])
                result[1, j, i, realisation] = _walk(pmf, truth, median, 1, factors[j])
    return result


@kernel
def _walk(pmf: Array, truth: Array, k: int, step: int, factor: float) -> int:
    while 0 <= k < truth.size and pmf[k] <= factor * truth[k] and truth[k] <= factor * pmf[k]:
        k += step
    return k
