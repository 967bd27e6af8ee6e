"""How often a test rejects where there is nothing to find."""

import numpy as np
from scipy import signal

from tests.helpers import dataset, days

TESTS = {
    "Least squares": lambda data: data.rain.wet_freq_trend().total_pvalue,
    "Least squares, serial": lambda data: (
        data.rain.wet_freq_trend(serial_correlation=True).total_pvalue
    ),
    "Mann–Kendall": lambda data: data.rain.wet_freq_trend(method="theil-sen").wet_freq_pvalue,
    "Mann–Kendall, serial": lambda data: (
        data.rain.wet_freq_trend(method="theil-sen", serial_correlation=True).wet_freq_pvalue
    ),
    "Records": lambda data: data.rain.record_test(shuffles=199).pvalue,
    "Records of months": lambda data: data.rain.record_test(shuffles=199, period="month").pvalue,
}


def shuffled_years(data, repeats):
    """Each station's years from 1951 to 2010, in orders of its own."""
    rng = np.random.default_rng(0)
    rain = data["pr"].sel(time=slice("1951", "2010")).convert_calendar("noleap")
    years = rain.values.astype(np.float32).T.reshape(-1, 60, 365)
    series = [rng.permutation(station).ravel() for station in years for _ in range(repeats)]
    return dataset(np.transpose(series), days(60, "noleap"))


def rejected(pvalues):
    pvalues = np.asarray(pvalues)
    return float((pvalues[np.isfinite(pvalues)] <= 0.05).mean())


def persistent_years(correlation=0.4):
    noise = np.random.default_rng(0).normal(size=(80, 4000))
    return signal.lfilter([1], [1, -correlation], noise, axis=0)[20:]
