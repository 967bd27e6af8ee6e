"""Does the urn recover Modena, fit real stations, and forecast as well as a Markov chain?"""

from itertools import product

import numpy as np

from tests.experiments.measure import header, judge, row, stations
from tests.experiments.urn import (
    against_markov,
    recovery,
    simulated_over_observed,
)


def main():
    found = {method: recovery(method) for method in ("ml", "chi2")}
    header("Eight fits to 1,000 Modena years each", "Bias", *(f'`method="{m}"`' for m in found))
    for name in found["ml"]:
        row(name, *(f"{errors[name]:.3f}" for errors in found.values()))
    header("Real stations", "File", "Converged", "Wet days and total within 5%")
    for name in ("us", "world"):
        data = stations(name)
        model = data.rain.fit_urn()
        ratios = simulated_over_observed(data, model).to_dataarray()
        close = float((abs(ratios - 1) < 0.05).all("variable").mean())
        converged = float((model.status == 0).mean())
        row(
            name,
            judge(name, converged, 0.99, style="{:.1%}"),
            judge(name, close, 0.9, style="{:.1%}"),
        )
    columns = "Brier skill", "Long spells per 1,000 wet days", "Their mean error at a station"
    header("The urn / a seasonal Markov chain (/ observed)", "File", "Fit to", *columns)
    for name, parity in product(("us", "world"), (1, 0)):
        (urn, chain), spells = against_markov(stations(name), parity)
        errors = 1e3 * abs(spells[:, 1:] - spells[:, :1]).mean(axis=0)
        row(
            name,
            "even years" if parity else "odd years",
            f"{judge('skill', urn, chain, style='{:.4f}')} / {chain:.4f}",
            " / ".join(f"{1e3 * mean:.1f}" for mean in np.roll(spells.mean(axis=0), -1)),
            f"{judge('long spells', errors[0], high=errors[1], style='{:.2f}')} / {errors[1]:.2f}",
        )
