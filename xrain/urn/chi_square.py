"""The paper's χ²: observed against expected classes in each fortnight, by (cell, fortnight, class)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array
from xrain.urn.counts import SPELL_CLASSES
from xrain.urn.generator import dry_chance

# From the parameters by (cell, fortnight, parameter): the chance of reaching each class.
Survival = Callable[[Array], Array]

_FEWEST_IN_A_BIN = 5
_LOWEST = np.array([1e-4, 1e-4, 1e-4, 1e-3, 1e-2])
_HIGHEST = np.array([1 - 1e-4, np.inf, np.inf, np.inf, np.inf])
_CORNER = 0.003
_STEP = 1e-6


class Table(NamedTuple):
    observed: Array
    bin: Array  # Into which each class is joined.

    @classmethod
    def of(cls, observed: Array) -> "Table":
        return cls(observed, _join(observed))

    def take(self, cells: Array) -> "Table":
        return Table(self.observed[cells], self.bin[cells])

    @property
    def n_bins(self) -> Array:
        return np.asarray((self.bin[..., -1] + 1) * self.observed.any(axis=-1), np.int32)

    def expected(self, survival: Array) -> Array:
        return np.asarray(-np.diff(survival, append=0) * self.observed.sum(axis=-1, keepdims=True))

    def residuals(self, survival: Array) -> Array:
        """Return the residuals by bin.

        Their squares sum to Neyman's χ², in which the observed count is the variance.
        """
        observed, expected = self._binned(self.observed), self._binned(self.expected(survival))
        return np.asarray((expected - observed) / np.sqrt(np.maximum(observed, 1)))

    def _binned(self, values: Array) -> Array:
        rows = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
        return np.bincount((rows + self.bin).ravel(), values.ravel(), values.size).reshape(
            values.shape
        )


def _join(observed: Array) -> Array:
    """Close a bin once it is full, if the classes that are left can fill another."""
    bins, held = np.zeros(observed.shape, np.int64), np.zeros(observed.shape[:-1], np.int64)
    left = observed.sum(axis=-1)
    for i in range(observed.shape[-1] - 1):
        held, left = held + observed[..., i], left - observed[..., i]
        closes = np.minimum(held, left) >= _FEWEST_IN_A_BIN
        bins[..., i + 1], held = bins[..., i] + closes, held * ~closes
    return bins


def curves_of(values: Array, which: slice = slice(None)) -> Array:
    """Return the curves of the parameters.

    A plain Fourier series may leave a parameter's range, and is then held at its end.

    The corner is rounded, since a minimiser would stick on a sharp one.
    """
    above = _LOWEST[which] + _CORNER * np.logaddexp(0, (values - _LOWEST[which]) / _CORNER)
    return np.asarray(above - _CORNER * np.logaddexp(0, (above - _HIGHEST[which]) / _CORNER))


def objective(
    table: Table, survival: Survival, which: slice, values: Array, cells: Array
) -> tuple[Array, Array, Array]:
    table = table.take(cells)

    def residuals(at: Array) -> Array:
        return table.residuals(survival(curves_of(at, which)))

    here = residuals(values)
    steps = _STEP * np.eye(values.shape[-1])
    jacobian = np.stack([residuals(values + step) - here for step in steps], axis=-2) / _STEP
    return (
        (here**2).sum(axis=(1, 2)) / 2,
        (jacobian @ here[..., None])[..., 0],
        jacobian @ jacobian.mT,
    )


def amount_survival(edges: Array, curves: Array) -> Array:
    above = scipy.special.gammaincc(curves[..., :1], edges / curves[..., 1:])
    return np.asarray(above / above[..., :1])


def spell_survival(curves: Array) -> Array:
    """Return the survival of dry spells, as the paper has it: the whole spell takes the parameters of one
    fortnight.
    """
    result = np.ones((*curves.shape[:2], SPELL_CLASSES.size))
    _spell_survival(curves, as_is(result))
    return result


@kernel
def _spell_survival(curves: Array, result: Array) -> None:
    for cell in range(len(curves)):
        for t in range(curves.shape[1]):
            q, alpha, beta, chance = curves[cell, t, 0], curves[cell, t, 1], curves[cell, t, 2], 1.0
            for i in range(1, SPELL_CLASSES.size):
                for k in range(SPELL_CLASSES[i - 1], SPELL_CLASSES[i]):
                    chance *= dry_chance(q, alpha, beta, k)
                result[cell, t, i] = chance if chance > 1e-100 else 0.0
