"""The distribution of a total of months. See "Totals of any length" in docs/methods.md.

A total is rainless with some chance, and otherwise follows a gamma distribution, which has one shape
below its mean and another above. Its normal score is then widened as Student's t is.
"""

from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

TRACE = 0.05  # In mm. A smaller total is rainless.
LARGEST_SCORE = 8.21  # Beyond it, float64 cannot tell a chance from 1.
_NEWTON_STEPS = 6


class Total(NamedTuple):
    """The arrays broadcast against each other, and against the arguments of the methods."""

    normal: Array  # The mean, in mm.
    prob_zero: Array
    dry_shape: Array
    wet_shape: Array
    degrees_of_freedom: Array
    # The standard SPI: the exact gamma of `dry_shape`, without widening. Only 0 is rainless.
    is_plain: bool = False

    @property
    def trace(self) -> float:
        return 0.0 if self.is_plain else TRACE

    @property
    def mean_if_wet(self) -> Array:
        return np.asarray(
            np.maximum(self.normal / np.maximum(1 - self.prob_zero, 1e-9), 2 * self.trace or 1e-9)
        )

    def score(self, amount: Array) -> Array:
        """Return the normal score of the chance of this amount or less."""
        relative = np.maximum(amount, self.trace) / self.mean_if_wet
        if self.is_plain:
            score = _exact_score(relative, self.dry_shape)
        else:
            is_dry = relative < 1
            score = _gamma_score(relative, np.where(is_dry, self.dry_shape, self.wet_shape))
            score = score + ~is_dry * self._step_at_mean
            score = _t_to_normal(score, self.degrees_of_freedom)
        return _with_rainless(score, self.prob_zero)

    def normal_score(self, amount: Array) -> Array:
        """Return the score of an observed total, always finite. Rainless ones take their middle."""
        score = np.asarray(self.score(amount))
        is_rainless = np.broadcast_to(amount <= self.trace, score.shape)
        score[is_rainless] = scipy.special.ndtri(scipy.special.ndtr(score[is_rainless]) / 2)
        return np.asarray(np.clip(score, -LARGEST_SCORE, LARGEST_SCORE))

    def amount(self, score: Array) -> Array:
        """Return the total of a normal score. This is the inverse of `score`."""
        above = np.minimum(ratio(scipy.special.ndtr(-score), 1 - self.prob_zero), 1)
        wet_score = np.where(self.prob_zero == 0, score, -scipy.special.ndtri(above))
        is_rainless = (wet_score == -np.inf) | (self.prob_zero == 1)
        finite = np.clip(wet_score, -LARGEST_SCORE, LARGEST_SCORE)
        if self.is_plain:
            shape = self.dry_shape
            relative = scipy.special.gammainccinv(shape, scipy.special.ndtr(-finite)) / shape
        else:
            t = _normal_to_t(finite, self.degrees_of_freedom)
            is_dry = t < _score_of_mean(self.dry_shape)
            shape = np.where(is_dry, self.dry_shape, self.wet_shape)
            relative = _gamma_quantile(t - np.where(is_dry, 0, self._step_at_mean), shape)
        amount = np.where(wet_score == np.inf, np.inf, relative * self.mean_if_wet)
        return np.where(is_rainless | (amount <= self.trace), 0, amount)

    @property
    def _step_at_mean(self) -> Array:
        """What makes the scores of the wet side meet those of the dry side."""
        return np.asarray(_score_of_mean(self.dry_shape) - _score_of_mean(self.wet_shape))


def _score_of_mean(shape: Array) -> Array:
    return np.asarray(1 / (3 * np.sqrt(shape)))


def _gamma_score(relative: Array, shape: Array) -> Array:
    """Return the normal score of an amount over its mean, by the saddle point: r + ln(q/r)/r.

    That is within 0.01 of the exact score for shapes from 1, and many times quicker.
    """
    excess, root_shape = relative - 1, np.sqrt(shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        signed_root = np.copysign(np.sqrt(2 * (excess - np.log(relative))), excess)
        correction = np.log(excess / signed_root) / signed_root
    is_near_mean = abs(excess) < np.finfo(excess.dtype).eps ** 0.25  # There it needs its series.
    correction = np.where(is_near_mean, 1 / 3 - excess / 36, correction)
    return np.asarray(root_shape * signed_root + correction / root_shape)


def _gamma_quantile(score: Array, shape: Array) -> Array:
    """Return the amount over its mean that has this `_gamma_score`, by Newton's method."""
    # Wilson and Hilferty's cube is a good start, but for the far dry tail, which is a power law.
    cube_root = 1 - 1 / (9 * shape) + score / (3 * np.sqrt(shape))
    with np.errstate(divide="ignore", invalid="ignore"):
        power_law = (scipy.special.log_ndtr(score) + scipy.special.gammaln(shape + 1)) / shape
        log_relative = np.fmax(3 * np.log(cube_root), power_law - np.log(shape))
    for _ in range(_NEWTON_STEPS):
        log_relative = np.clip(log_relative, -600, 20)
        here = _gamma_score(np.exp(log_relative), shape)
        slope = (_gamma_score(np.exp(log_relative + 1e-4), shape) - here) / 1e-4
        log_relative = log_relative + (score - here) / slope
    return np.asarray(np.exp(np.minimum(log_relative, 20)))


def _exact_score(relative: Array, shape: Array) -> Array:
    below = scipy.special.gammainc(shape, shape * relative.astype(float))
    return np.asarray(scipy.special.ndtri(below))


def _t_to_normal(t: Array, degrees_of_freedom: Array) -> Array:
    """Return the normal score with the chance of Student's t, within 0.002 from 10 degrees on."""
    squared = (degrees_of_freedom - 0.5) * np.log1p(t * t / degrees_of_freedom)
    return np.asarray(np.copysign(np.sqrt(squared), t))


def _normal_to_t(score: Array, degrees_of_freedom: Array) -> Array:
    squared = degrees_of_freedom * np.expm1(score * score / (degrees_of_freedom - 0.5))
    return np.asarray(np.copysign(np.sqrt(squared), score))


def _with_rainless(score: Array, prob_zero: Array) -> Array:
    """Return the score among all totals, from that among the wet ones."""
    if not np.any(prob_zero > 0):
        return score
    score, prob_zero = np.broadcast_arrays(score, prob_zero)
    score, may_be_rainless = np.array(score), prob_zero > 0
    wet_score, chance = score[may_be_rainless], prob_zero[may_be_rainless]
    # Each tail is worked out from its own end, so that neither is rounded away.
    tail = (1 - chance) * scipy.special.ndtr(-abs(wet_score))
    of_tail = scipy.special.ndtri(np.where(wet_score < 0, chance + tail, tail))
    of_tail = np.where(wet_score < 0, of_tail, -of_tail)
    score[may_be_rainless] = np.where((chance == 1) & ~np.isnan(wet_score), np.inf, of_tail)
    return score
