"""Does the prior help, do the intervals cover the truth, and where should a fit start?"""

from functools import partial
from itertools import product

import numpy as np
from scipy import optimize, special

from tests.experiments.amounts import (
    FILES,
    SAMPLE,
    TRUTHS,
    coverage,
    held_out,
    real_rain,
    short_record_errors,
    xrain_level,
)
from tests.experiments.measure import header, judge, row, stations

TAILS = {"fit_gg": 0.53, "fit_burr": 0.22}
CHOSEN = '`origin="threshold"`'


def level_with_ties(rain):
    """As `origin="threshold"`, but the days on the threshold are fitted, as excesses of 0."""
    raised = rain.where(~(abs(rain - 1) < 1e-6), 1 + 1e-5)
    return xrain_level(raised, threshold=1)


def truncated_level(rain):
    """The Generalized Gamma from zero whose part above 1 mm has the sample's L-moments."""
    sample = rain.drop_vars("year").rain.fit_gg(threshold=1, origin="zero", outside="nearest")
    rate = (sample["wet_freq"] * sample["days_per_year"]).values
    level, fits = np.full(rate.size, np.nan), np.zeros(rate.size, bool)
    step = 0.25
    nodes = np.exp(np.arange(-12, 8, step))  # Of the excess, over its mean.
    bounds = np.log([(0.2, 0.1, 1e-20), (10, 10, 300)])

    def misfit(logs, l1, tau2, tau3):
        gamma1, gamma2, z = np.exp(logs)  # z is (1 mm / β)^γ2.
        excess, shape = nodes * (l1 - 1), gamma1 / gamma2
        above = special.gammaincc(shape, z * (1 + excess) ** gamma2) / special.gammaincc(shape, z)
        terms = step * excess * above
        mean = terms.sum() + excess[0] * step / np.expm1(step)
        l2, l3 = terms @ (1 - above), terms @ ((1 - above) * (1 - 2 * above))
        return np.log(mean / (l1 - 1)), l2 / mean - tau2 * l1 / (l1 - 1), l3 / (l2 + 1e-300) - tau3

    for i in np.flatnonzero(sample["beta"].notnull()):
        moments = [sample[name].values[i] for name in ("l1", "tau2", "tau3")]
        start = np.log([0.8, 0.7, (moments[0] - 1) ** -0.7])
        found = optimize.least_squares(misfit, start, bounds=bounds, args=moments, max_nfev=60)
        gamma1, gamma2, z = np.exp(found.x)
        chance = special.gammaincc(gamma1 / gamma2, z) / (50 * rate[i])
        level[i] = (special.gammainccinv(gamma1 / gamma2, chance) / z) ** (1 / gamma2)
        fits[i] = abs(found.fun).max() < 1e-4
    return level, fits


def origins():
    ways = {
        "Default threshold": xrain_level,
        '`origin="zero"`': partial(xrain_level, threshold=1, origin="zero"),
        "Left-truncated": truncated_level,
        "Excess, with its zeros": level_with_ties,
        CHOSEN: partial(xrain_level, threshold=1),
        "Burr XII, default threshold": partial(xrain_level, method="fit_burr"),
        "Burr XII, zero": partial(xrain_level, method="fit_burr", threshold=1, origin="zero"),
        "Burr XII, threshold": partial(xrain_level, method="fit_burr", threshold=1),
    }
    columns = ("Data", "Fit", "Places with a fit", "50-year level passed", "Loss")
    header("`threshold=1`, judged on unseen years", *columns)
    for name in FILES:
        rain = real_rain(name)
        beyond = np.array([held_out(rain, way) for way in ways.values()])
        beyond = beyond[:, np.isfinite(beyond).all(axis=0)]
        losses = (beyond * (0.98 - (beyond < 0))).mean(axis=1)
        for (label, way), over, loss in zip(ways.items(), beyond, losses / losses[0], strict=True):
            least = 0.97 if label == CHOSEN and name in ("US", "CanESM2", "RACMO") else 0
            within = (0.013, 0.033) if (label, name) == (CHOSEN, "US") else (0, 1)
            fitted = judge(name, way(rain)[1].mean(), least, style="{:.1%}")
            passed = judge(name, (over > 0).mean(), *within, "{:.2%}")
            row(name, label, fitted, passed, f"{loss:.2f}")


def main():
    header(
        f"Median error of the 99.9% quantile from {SAMPLE} wet days",
        *("Stations", "Fit", "Truth", "Plain", "`gamma2=`", "`prior=True`", "Gain of the prior"),
    )
    for name, least in (("us", 0.15), ("world", -np.inf)):
        for (method, tail), against in product(TAILS.items(), ("observed", "fitted")):
            errors = short_record_errors(stations(name), method, tail, against)
            gain = judge(method, 1 - errors["prior"] / errors["plain"], least, style="{:.0%}")
            row(
                name,
                f"`{method}`",
                against,
                *(f"{errors[k]:.1%}" for k in ("plain", "fixed", "prior")),
                gain,
            )
    header("90% intervals of the 50-year level, from 40 simulated years", "Fit", "Cover the truth")
    for method in TRUTHS:
        row(f"`{method}`", judge(method, coverage(method), 0.85, 0.95, "{:.1%}"))
    origins()
