"""Do the levels of storms hold? Fit some random years, and judge on the maxima of the others."""

import warnings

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
from tests.experiments.storms import (
    DAYS,
    WET_DAYS,
    coverage,
    gg_rain,
    levels,
    networks,
)
from xrain import RainDataWarning


def intervals():
    header("90% intervals that hold the 100-year day: 25 years, 80", "Rain", "Default", "GEV")
    found = [
        [[coverage(wet, years, method=m) for years in (25, 80)] for m in ("pareto", "gev")]
        for wet in WET_DAYS.values()
    ]
    for name, (own, gev) in zip(WET_DAYS, found, strict=True):
        cells = [judge(name, v, 0.75, style="{:.0%}") for v in own], map("{:.0%}".format, gev)
        row(name, *map(", ".join, cells))
    own, gev = np.mean(found, axis=(0, 2))
    row("Mean", judge("intervals", own, 0.85, 0.95, "{:.0%}"), f"{gev:.0%}")


def tails():
    header("`check_tail` at the 5% level", "Data", "Too light", "Too heavy", "Together")
    cases = {f"Simulated, {years} years": gg_rain(years, 2000) for years in (10, 30, 100)}
    cases["The same, with runs of heavy days"] = gg_rain(100, 1000, persistence=0.7)
    for name, data in (cases | {n: stations(n) for n in ("us", "ceara", "spain")}).items():
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            check = data.rain.fit_gg(outside="nearest").rain.check_tail(data)
        shares = [float((check["tail"] == code).sum() / check["pvalue"].count()) for code in (1, 2)]
        both = judge(name, sum(shares), *(0, 0.06) * (name in cases), style="{:.1%}")
        row(name, *(f"{share:.1%}" for share in shares), both)


def refuted():
    header(
        "Places where `fit_gg` says that the record refutes it", "Data", "Too light", "Too heavy"
    )
    cases = {f"Simulated, {years} years": gg_rain(years, 2000) for years in (10, 30, 100)}
    cases["The same, with runs of heavy days"] = gg_rain(100, 1000, persistence=0.7)
    for name, data in (cases | {name: network.rain for name, network in networks()}).items():
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            tail = data.rain.fit_gg(outside="nearest")["refuted"]
        limits = (0, 0.005) * (name in cases)
        row(
            name, *(judge(name, (tail == c).mean().item(), *limits, style="{:.1%}") for c in (1, 2))
        )


def cost():
    data = standard_case()
    header("2,000 places and 60 years, on one thread", "Call", "NumPy sums")
    calls = {
        "`fit_extremes(days=(1, 3, 5))`": (lambda: data.rain.fit_extremes(days=DAYS), 45),
        "`fit_extremes()`": (data.rain.fit_extremes, np.inf),
        "`fit_gg(days=5)`": (lambda: data.rain.fit_gg(days=5), np.inf),
    }
    for name, (call, most) in calls.items():
        with one_thread():
            sums = np.divide(*in_turns(call, data["pr"].values.sum))
        row(name, judge(name, sums, high=most, style="{:.0f}"))


def main():
    levels()
    intervals()
    tails()
    refuted()
    cost()
