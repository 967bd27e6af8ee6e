"""Judge a column by its values, whatever the language of its name."""

import numpy as np

from xrain.core.types import Array

_CODES = [888, 888.8, 999, 999.9, 999.99, 8888, 9999, 9999.9, 99999]
_FEW, _SOME, _MANY = 8, 30, 200  # Values. The more there are, the less it takes to doubt them.


def has_fractions(numbers: Array) -> bool:
    return bool((numbers % 1 > 0).any())


def counts_rows(numbers: Array, least: int) -> bool:
    """Return whether the first rows go up or down by one."""
    numbers = numbers[:100][np.isfinite(numbers[:100])]
    if numbers.size < least or (numbers % 1).any():
        return False
    by_one = max(np.mean(np.diff(numbers) == step) for step in (1, -1))
    return bool(by_one >= 0.8 and np.unique(numbers).size >= min(numbers.size, 32))


def unlike_rain(
    numbers: Array, days: Array | None, *, is_narrow: bool, among_fractions: bool
) -> str | None:
    """Why these numbers do not look like rain, or None. `days` are their dates, if they are one gauge's.

    Rain is often zero, now and then large, and little like that of the day before. It takes less to
    doubt a column of a narrow table, and whole numbers in a table that has fractions.
    """
    known = np.isfinite(numbers) & ~np.isin(numbers, _CODES)
    negative = numbers[known & (numbers < 0)]
    if negative.size > 0.02 * known.sum() and np.unique(negative).size > 2:
        return "it is often negative"
    known &= numbers >= 0
    values = numbers[known]
    if values.size < _FEW or not values.any():
        return None
    least_flags = (_SOME, _SOME / 3, 2)[is_narrow + among_fractions]
    is_coded = values.max() <= 9 and not (values % 1).any() and np.unique(values).size <= 4
    if is_coded and np.count_nonzero(values) >= least_flags:
        return "it holds a few small whole numbers, as flags do"
    variation, is_never_dry = values.std() / values.mean(), np.mean(values == 0) < 0.01
    if days is None:
        return "it hardly varies" if variation < 0.1 else None
    span = np.ptp(days[known]).astype(int) + 1
    if is_never_dry and values.size < 0.7 * span:  # Perhaps only the wet days are listed.
        return "it hardly varies" if variation < (0.35 if values.size < _SOME else 0.45) else None
    if variation < (0.4 if values.size < _SOME else 0.7 if values.size < _MANY else 0.85):
        return "it varies too little"
    if is_never_dry and values.size >= _MANY and np.quantile(values, 0.05) > 0.02 * values.mean():
        return "it is never near zero"
    wet = values[values > 0]
    may_be_hours = wet.size > max(values.size / 2, 20 if is_narrow else _MANY) and wet.max() <= 24
    if may_be_hours and wet.std() / wet.mean() < 0.85 - wet.size**-0.5:
        return "it is seldom large, as hours of sunshine are"
    if (
        values.size >= _SOME
        and np.count_nonzero(values) >= _SOME / 3
        and _persistence(values) > 0.85
    ):
        return "it changes too slowly"
    return None


def _persistence(values: Array) -> float:
    """Return the correlation with the value before. Roots keep a flood from hiding its slow recession."""
    roots = np.sqrt(values) - np.sqrt(values).mean()
    return float(1 - (np.diff(roots) ** 2).mean() / (2 * (roots**2).mean()))
