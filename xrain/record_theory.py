"""How many records does a steady climate give? The exact theory of Majumdar and others.

A series has n values, such as the rain of one calendar day in n years. Each is dry with the chance
q, and a record is a wet value above all earlier ones. The results hold for any continuous
distribution of the wet values. Arguments may be arrays, which broadcast as in NumPy, unless they
are said to be single numbers.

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
