"""Do the dry levels of totals and the outlook keep their word, and how quick is `drought`?"""

import warnings

import numpy as np

from tests.experiments import totals
from tests.experiments.measure import (
    header,
    judge,
    one_thread,
    row,
    seconds,
    standard_case,
    stations,
    timed,
)

NETWORKS = {"US": "us", "Ceará": "ceara", "Spain": "spain", "Ireland": "ireland", "World": "world"}
MOST_LOSS = {3: 0.96, 12: 0.91, 36: 0.72, 60: 0.52}
LENGTHS = (1, 3, 6, 12, 24, 60, 120)
PERCENT = "{:.1%}"


def levels(networks):
    found = {name: totals.dry_levels(months, list(MOST_LOSS)) for name, months in networks.items()}
    header(
        "Unseen totals below the 1% level",
        "Months",
        "Network",
        "xrain",
        "The SPI",
        "Loss over the SPI's",
    )
    for i, (length, most) in enumerate(MOST_LOSS.items()):
        for name, (own, spi, loss) in ((name, rows[i]) for name, rows in found.items()):
            row(
                length,
                name,
                judge(f"{name} {length}", own, high=0.022, style=PERCENT),
                f"{spi:.1%}",
                f"{loss:.2f}",
            )
        own, spi, loss = np.mean([rows[i] for rows in found.values()], axis=0)
        share = judge(f"mean {length}", own, 0.007, 0.014, "{:.2%}")
        row(
            length,
            "Mean",
            share,
            f"{spi:.1%}",
            judge(f"loss {length}", loss, high=most, style="{:.3f}"),
        )


def reference_years(networks):
    header("Fitted totals with a chance below 5%, by months", "Network", *LENGTHS)
    for name, months in networks.items():
        row(
            name,
            *(
                judge(f"inside {name}", share, 0.03, 0.07, PERCENT)
                for share in totals.inside(months, LENGTHS)
            ),
        )


def outlooks(networks):
    header("The outlook of a year", "Months known", "Network", "Below the 2% quantile", "Loss")
    for n_known in (3, 6):
        found = {name: totals.outlooks(months, n_known) for name, months in networks.items()}
        for name, (below, loss) in found.items():
            share = judge(f"outlook {name}", below, high=0.04, style=PERCENT)
            row(n_known, name, share, judge(f"outlook loss {name}", loss, high=1, style="{:.3f}"))
        below, loss = np.mean(list(found.values()), axis=0)
        row(n_known, "Mean", f"{below:.1%}", judge("outlook loss", loss, high=0.97, style="{:.3f}"))


def speed():
    from xclim.indices import standardized_precipitation_index

    data = standard_case()
    rate = data["pr"].assign_attrs(units="mm/d")
    options = {"freq": "MS", "dist": "gamma", "method": "APP", "fitkwargs": {"floc": 0}}
    with one_thread():
        standardized_precipitation_index(rate[:, :2], window=3, **options)
        theirs = sum(
            timed(lambda n=n: standardized_precipitation_index(rate, window=n, **options))[0]
            for n in (1, 3, 6, 12, 24, 60)
        )
        own, plain = seconds(data.rain.drought, 3), seconds(lambda: rate.values.sum(axis=0))
    header("Six lengths, 2,000 cells × 60 years", "Time", "NumPy sums", "Speed-up over xclim")
    row(f"{own:.2f} s", f"{own / plain:.0f}", judge("speed", theirs / own, 20, style="{:.0f}×"))


def main():
    warnings.simplefilter("ignore")
    networks = {name: totals.months_of(stations(file)) for name, file in NETWORKS.items()}
    levels(networks)
    reference_years(networks)
    outlooks(networks)
    speed()
