"""Slow, plain versions of the kernels, for one series each."""

import numpy as np


def clean(values):
    values = np.where((values < -0.01) | (values > 2000), np.nan, values)
    return np.maximum(values, 0)


def totals(series, frequency, min_coverage=0.95):
    groups = series.copy(data=clean(series.values)).resample(time=frequency)
    length = groups.count().time.dt
    length = length.days_in_month if frequency == "MS" else length.days_in_year
    return (groups.mean() * length).where(groups.count() >= min_coverage * length).values


def convolution(months, bins):
    """From totals by (year, month)."""
    width = np.nanmax(months, axis=0).sum() / (bins - months.shape[1] - 1)
    pmf = np.ones(1)
    for month in months.T:
        positions = month[~np.isnan(month)] / width
        tents = np.maximum(1 - abs(positions[:, None] - np.arange(positions.max() + 1)), 0)
        pmf = np.convolve(pmf, tents.mean(axis=0))
    return np.pad(pmf, (0, bins - pmf.size))


def record_flags(values, threshold=0.1, weak=False):
    flags, highest = [], 0
    for value in values[~np.isnan(values)]:
        flags.append(value >= threshold and (value > highest or (weak and value == highest)))
        highest = max(highest, value)
    return np.array(flags, int)


def calendar_day_series(series):
    key = (series.time.dt.month * 100 + series.time.dt.day).values
    skip = 229 if series.time.dt.calendar in ("standard", "proleptic_gregorian") else None
    return [clean(series.values[key == day]) for day in np.unique(key) if day != skip]


def l_moments(values):
    x = np.sort(values)
    i, n = np.arange(x.size), x.size
    b0, b1 = x.mean(), (x * i / (n - 1)).mean()
    b2 = (x * i * (i - 1) / ((n - 1) * (n - 2))).mean()
    return b0, (2 * b1 - b0) / b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)
