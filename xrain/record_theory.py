"""Records in a steady climate, where each value is dry with the chance q (Majumdar and others).

Wet values come from any continuous distribution, and a record is a wet value above all earlier
ones. Arguments broadcast like NumPy's, unless they are said to be single numbers.

Examples:
    >>> float(xrain.record_theory.variance(2, 0.5))
    0.359375
"""

from xrain.records.theory import (
    correlation,
    distribution,
    fano,
    large_deviation,
    mean,
    poisson,
    rate,
    rate_function,
    scaled_fano,
    scaled_mean,
    scaled_variance,
    simulate,
    variance,
)

__all__ = [
    "correlation",
    "distribution",
    "fano",
    "large_deviation",
    "mean",
    "poisson",
    "rate",
    "rate_function",
    "scaled_fano",
    "scaled_mean",
    "scaled_variance",
    "simulate",
    "variance",
]
