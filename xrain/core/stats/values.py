"""Which stored values are valid, and which are wet."""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import kernel

MIN_DAILY_MM = -0.5  # Bias correction, and differences of rounded totals, make such dry days.
MAX_DAILY_MM = 2000.0

# A value that was stored as a float32 flux or a packed integer may miss a limit by this share.
ROUNDING = 1e-6


class Limits(NamedTuple):
    """Limits in the stored units and dtype, so that the rain itself is never converted."""

    lowest: float
    highest: float
    wet: float


def stored_limits(dtype: type, to_mm: float, threshold: float = 0.0, days: int = 1) -> Limits:
    """Return the limits for a step of so many days. Zero is never wet, whatever the threshold."""
    return Limits(
        dtype(MIN_DAILY_MM * (1 + ROUNDING) / to_mm),
        dtype(MAX_DAILY_MM * days * (1 + ROUNDING) / to_mm),
        dtype(max(threshold * (1 - ROUNDING) / to_mm, float(np.finfo(np.float32).tiny))),
    )


# These use & rather than `and`, because a branch would keep loops from vectorising.


@kernel
def is_valid(value: float, limits: Limits) -> bool:
    return (value >= limits.lowest) & (value <= limits.highest)


@kernel
def is_invalid(value: float, limits: Limits) -> bool:
    """Return where a value is present but impossible. NaN is neither valid nor invalid."""
    return (value < limits.lowest) | (value > limits.highest)


@kernel
def is_wet(value: float, limits: Limits) -> bool:
    return (value >= limits.wet) & (value <= limits.highest)


@kernel
def rain_of(value: float, limits: Limits) -> float:
    """Return what a value adds to a total: nothing if it is missing, impossible or a tiny negative."""
    return float(value) if (value > 0) & (value <= limits.highest) else 0.0
