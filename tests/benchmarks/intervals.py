"""What intervals and tests cost, and whether the formula for resamples agrees with their convolution."""

import warnings
from unittest import mock

import numpy as np

from tests.experiments.measure import (
    header,
    in_turns,
    judge,
    one_thread,
    row,
    standard_case,
    stations,
)
from xrain import RainDataWarning
from xrain.annual.convolution import Convolver


def cost():
    data = standard_case()
    past, future = data.sel(time=slice("1990")), data.sel(time=slice("1991", None))
    annual = data.rain.convolve_annual
    calls = {
        '`convolve_annual(dependence="factor", bootstrap=200)`': (
            lambda: annual(dependence="factor", bootstrap=200),
            250,
        ),
        "The same without a bootstrap": (lambda: annual(dependence="factor"), 25),
        "`change` of two halves, with 199 resamples": (lambda: future.rain.change(past), 350),
        "`record_test`, with 999 shuffles": (data.rain.record_test, 800),
    }
    header("2,000 cells × 60 years, on one thread", "Call", "NumPy sums", "Target")
    for name, (call, most) in calls.items():
        with one_thread():
            sums = np.divide(*in_turns(call, data["pr"].values.sum, repeats=3))
        row(name, judge(name, sums, high=most, style="{:.0f}"), most)


def ends(data, *, exactly=False, **options):
    """By (side, bound, period, station)."""
    with mock.patch.object(Convolver, "is_linear", not exactly):
        result = data.rain.convolve_annual(bootstrap=200, distribution=False, **options)
    return np.stack([result[f"{side}_level_interval"].values for side in ("dry", "wet")])


def agreement():
    columns = (
        "Convolved in full",
        "The formula moves an end, at 10, 100 and 1,000 years",
        "Another seed moves it",
    )
    header(
        "Root mean squares, as a share of the interval's width", "Network", "Dependence", *columns
    )
    for name in ("us", "ceara", "spain", "world"):
        data = stations(name)
        data = data.isel(station=slice(None, None, -(-data.sizes["station"] // 40)))
        for dependence in ("none", "factor"):
            exact, other, quick = (
                ends(data, dependence=dependence, exactly=exactly, seed=seed)
                for exactly, seed in ((True, 0), (True, 1), (False, 0))
            )
            moves = (((e - exact) / np.diff(exact, axis=1)) ** 2 for e in (quick, other))
            cells = (
                ", ".join(map("{:.0%}".format, np.nanmean(m, (0, 1, 3)) ** 0.5)) for m in moves
            )
            row(name, dependence, f"{(quick == exact).all((0, 1, 2)).mean():.0%}", *cells)


def main():
    cost()
    with warnings.catch_warnings(action="ignore", category=RainDataWarning):
        agreement()
