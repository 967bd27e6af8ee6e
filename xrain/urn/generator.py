"""Draw days from the urn."""

import math

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array


@kernel
def dry_chance(q: float, alpha: float, beta: float, k: float) -> float:
    """Return the chance of a dry day, after k dry days since the last wet one."""
    return (q + k * alpha) / (1 + k * (alpha + beta))


def generate(rng: np.random.Generator, curves: Array, fortnight: Array, threshold: float) -> Array:
    """Return daily rain in mm from curves by (parameter, fortnight), starting after a wet day."""
    rain = np.zeros(fortnight.size, np.float32)
    _generate(rng, curves, fortnight.astype(np.int8, copy=False), threshold, as_is(rain))
    return rain


@kernel
def _generate(
    rng: np.random.Generator, curves: Array, fortnight: Array, threshold: float, rain: Array
) -> None:
    k = 0.0
    for day in range(fortnight.size):
        t = fortnight[day]
        if rng.random() < dry_chance(curves[0, t], curves[1, t], curves[2, t], k):
            k += 1
            continue
        # A standard gamma value of at least `lowest`, by rejection.
        k, shape, lowest = 0.0, curves[3, t], threshold / curves[4, t]
        while True:
            if lowest < shape or lowest < 0.25:
                value = rng.standard_gamma(shape)
                if value >= lowest:
                    break
                continue
            # Far in the tail most gamma values would be rejected, but it is nearly exponential.
            slack = (shape - 1 if shape > 1 else 0.0) / lowest
            excess = rng.standard_exponential() / (1 - slack)
            value, needed = (
                lowest + excess,
                slack * excess - (shape - 1) * math.log1p(excess / lowest),
            )
            if rng.standard_exponential() >= needed:
                break
        rain[day] = curves[4, t] * value
