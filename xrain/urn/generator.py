"""Draw days from the urn."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array


@kernel
def dry_chance(q: float, alpha: float, beta: float, k: float) -> float:
    """The chance of a dry day, after k dry days since the last wet one."""
    return (q + k * alpha) / (1 + k * (alpha + beta))


@kernel
def _truncated_gamma(rng: np.random.Generator, shape: float, lowest: float) -> float:
    """A standard gamma value of at least `lowest`, by rejection."""
    if lowest < max(shape, 0.25):
        while True:
            value = rng.standard_gamma(shape)
            if value >= lowest:
                return value
    # Far in the tail most gamma values would be rejected, but the tail is nearly exponential.
    slack = max(shape - 1, 0.0) / lowest
    while True:
        excess = rng.standard_exponential() / (1 - slack)
        if rng.standard_exponential() >= slack * excess - (shape - 1) * np.log1p(excess / lowest):
            return lowest + excess


@kernel
def generate(rng: np.random.Generator, curves: Array, fortnight: Array, threshold: float) -> Array:
    """Daily rain in mm from curves by (parameter, fortnight), starting after a wet day."""
    rain = np.zeros(fortnight.size, np.float32)
    k = 0.0
    for day in range(fortnight.size):
        t = fortnight[day]
        if rng.random() < dry_chance(curves[0, t], curves[1, t], curves[2, t], k):
            k += 1
        else:
            k = 0.0
            rain[day] = curves[4, t] * _truncated_gamma(rng, curves[3, t], threshold / curves[4, t])
    return rain
