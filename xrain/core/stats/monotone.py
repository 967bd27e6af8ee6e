"""A storm holds its parts, so its level never falls as its duration grows, though two fits may cross."""

import numpy as np

from xrain.core.types import Array


def at_least(level: Array, floor: Array) -> Array:
    """Return the level, lifted to the floor. A missing level stays so, and a missing floor is none."""
    return np.where(floor > level, floor, level)


def never_falling(levels: Array, axis: int, labels: Array | None = None) -> Array:
    """Return each level, lifted to all before it along `axis`, or to all with lower `labels`."""
    order = np.arange(levels.shape[axis]) if labels is None else np.argsort(labels)
    floor = np.fmax.accumulate(np.take(levels, order, axis), axis)
    return at_least(levels, np.take(floor, np.argsort(order), axis))
