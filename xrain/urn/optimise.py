"""Fit Fourier series for many cells at once, each by its own damped Newton steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xrain.core.types import Array
from xrain.urn.seasons import BASIS, FORTNIGHTS, TERMS

# From the series' values by (cell, fortnight, parameter) and the cells' numbers: the cost of each
# cell, and its gradient and curvature by those values. Twice the cost is on the scale of χ².
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

_PRODUCTS = np.einsum("ti,tj->ijt", BASIS, BASIS).reshape(-1, FORTNIGHTS)
_HELPS = 5.99 / 2  # The 5% point of χ² for the two terms of a harmonic.
_CONVERGED = 1e-6  # The gain that one more step promises.
_CREEPING = 1e-3  # The same, for a fit that ends its steps on the floor of a flat valley.
_MAX_STEPS = 300


class Solution(NamedTuple):
    coefficients: Array  # By (cell, parameter, term).
    free: Array
    cost: Array
    converged: Array


@dataclass(frozen=True)
class Problem:
    """An objective, and a weak normal penalty that keeps the optimum finite."""

    objective: Objective
    centre: Array  # Of each parameter's constant term. That of the other terms is 0.
    spread: Array  # For each parameter.

    def solve(self, cells: Array, harmonics: int | None) -> Solution:
        """Return the best fit. With `harmonics` None, a harmonic is kept where it helps."""
        start = np.tile(self._prior, (cells.size, 1, 1))
        free = np.zeros(start.shape, bool)
        free[..., 0] = True
        best = self._minimise(cells, start, free)
        if harmonics is not None:
            every = free | (np.arange(len(TERMS)) <= 2 * harmonics)
            return self._minimise(cells, best.coefficients, every)
        for harmonic, parameter in np.ndindex(2, self.centre.size):
            free = best.free.copy()
            free[:, parameter, 2 * harmonic + 1 : 2 * harmonic + 3] = True
            trial = self._minimise(cells, best.coefficients, free)
            helps = trial.converged & (trial.cost < best.cost - _HELPS)
            for kept, tried in zip(best, trial, strict=True):
                kept[helps] = tried[helps]
        return best

    @property
    def _prior(self) -> Array:
        return np.outer(self.centre, np.eye(len(TERMS))[0])

    def _minimise(self, cells: Array, start: Array, free: Array) -> Solution:
        """Return the minimum, by Levenberg and Marquardt's method."""
        coefficients = start.copy()
        state = cost, gradient, hessian = self._expand(cells, coefficients, free)
        scale = np.diag(np.repeat(self.spread**-2.0, len(TERMS)))
        damping, promise = np.full(cells.size, 10.0), np.full(cells.size, np.inf)
        going = np.flatnonzero(np.isfinite(cost))
        for _ in range(_MAX_STEPS):
            damped = hessian[going] + (1 + damping[going, None, None]) * scale
            step = -np.linalg.solve(damped, gradient[going, :, None])[..., 0]
            promise[going] = -(step * gradient[going]).sum(axis=1) / 2
            worthwhile = promise[going] > _CONVERGED
            going, step = going[worthwhile], step[worthwhile]
            if not going.size:
                break
            trial = coefficients[going] + step.reshape(-1, *start.shape[1:])
            tried = self._expand(cells[going], trial, free[going])
            gain = (cost[going] - tried[0]) / promise[going]
            for kept, new in zip((coefficients, *state), (trial, *tried), strict=True):
                kept[going[gain > 0]] = new[gain > 0]
            eased = damping[going] / np.where(gain > 0.75, 4, 1)
            damping[going] = np.where(gain > 0.3, eased, 3 * damping[going] + 1)
        return Solution(coefficients, free, cost, promise < _CREEPING)

    def _expand(self, cells: Array, coefficients: Array, free: Array) -> tuple[Array, ...]:
        """Return the cost and its gradient by the free coefficients, and the objective's curvature."""
        n_cells, n_parameters, n_terms = coefficients.shape
        size = n_parameters * n_terms
        with np.errstate(all="ignore"):  # A step may overshoot, and is then not taken.
            cost, slope, curvature = self.objective(BASIS @ coefficients.mT, cells)
            excess = (coefficients - self._prior) / self.spread[:, None]
            cost = cost + (excess**2).sum(axis=(1, 2)) / 2
            gradient = (slope.mT @ BASIS + excess / self.spread[:, None]) * free
            hessian = _PRODUCTS @ curvature.reshape(n_cells, FORTNIGHTS, n_parameters**2)
            hessian = hessian.reshape(n_cells, n_terms, n_terms, n_parameters, n_parameters)
            mask = free.reshape(n_cells, size, 1)
            hessian = hessian.transpose(0, 3, 1, 4, 2).reshape(n_cells, size, size) * (
                mask & mask.mT
            )
            sound = (
                abs(cost) + abs(hessian).sum(axis=(1, 2)) + abs(gradient).sum(axis=(1, 2)) < 1e13
            )
        return np.where(sound, cost, np.inf), gradient.reshape(n_cells, size), hessian
