"""The wet days' distribution: a family that starts at an origin, and the days exactly on it.

The family describes the excess over the origin. Gauges round, so a share of their wet days has no
excess at all. No density can hold those, and in the sample they would make the tail too light.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from xrain.amounts.families import Family
from xrain.core import checks
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import ROUNDING
from xrain.core.types import Array

Origin = Literal["auto", "zero", "threshold"]

_PAPERS_THRESHOLD = 0.1


def resolve_origin(origin: Origin, threshold: float) -> Origin:
    checks.choice("origin", origin, ("auto", "zero", "threshold"))
    if origin != "auto":
        return origin
    return "threshold" if threshold > _PAPERS_THRESHOLD * (1 + ROUNDING) else "zero"


def origin_in_mm(options: dict[str, Any]) -> float:
    """Return the amount at which the fit starts.

    A fit that was saved before there was a choice starts at zero.
    """
    return float(options["threshold"]) if options.get("origin") == "threshold" else 0.0


@dataclass(frozen=True)
class WetDays:
    """The formulas take the share of the wet days at the origin, and then β, γ1 and γ2."""

    family: Family
    origin: float

    def density(self, x: Array, at_origin: Array, *parameters: Array) -> Array:
        return np.asarray((1 - at_origin) * self.family.density(x - self.origin, *parameters))

    def above(self, x: Array, at_origin: Array, *parameters: Array) -> Array:
        chance = self._tail(x, True, *parameters)
        return np.asarray((1 - self._reached(x, at_origin)) * chance)

    def cdf(self, x: Array, at_origin: Array, *parameters: Array) -> Array:
        reached = self._reached(x, at_origin)
        return np.asarray(reached + (1 - reached) * self._tail(x, False, *parameters))

    def level(self, chance: Array, at_origin: Array, *parameters: Array) -> Array:
        """Return the inverse of `above`."""
        return self._amount(np.minimum(ratio(chance, 1 - at_origin), 1), True, *parameters)

    def quantile(self, chance: Array, at_origin: Array, *parameters: Array) -> Array:
        """Return the inverse of `cdf`."""
        beyond = chance - np.clip(chance, 0, at_origin)
        return self._amount(ratio(beyond, 1 - at_origin), False, *parameters)

    def frozen(self, at_origin: float, beta: float, gamma1: float, gamma2: float) -> Any:
        """Return the same distribution in SciPy, which has no family with a step at its start."""
        if not at_origin:
            return self.family.frozen(beta, gamma1, gamma2, self.origin)
        excess = self.family.frozen(beta, gamma1, gamma2, 0.0)
        origin, fit = self.origin, np.array([at_origin, beta, gamma1, gamma2])

        def moment(order: int) -> float:
            powers = np.arange(1, order + 1)
            terms = scipy.special.comb(order, powers) * origin ** (order - powers)
            return float(origin**order + (1 - at_origin) * terms @ [*map(excess.moment, powers)])

        methods = {
            "_pdf": lambda _, x: self.density(x, *fit),
            "_cdf": lambda _, x: self.cdf(x, *fit),
            "_sf": lambda _, x: self.above(x, *fit),
            "_ppf": lambda _, chance: self.quantile(chance, *fit),
            "_isf": lambda _, chance: self.level(chance, *fit),
            "_munp": lambda _, order: moment(int(order)),
        }
        stepped = type("wet_days", (scipy.stats.rv_continuous,), methods)
        # SciPy takes the cdf to be 0 at the lower end, so that end lies just below the step.
        return stepped(a=np.nextafter(origin, 0), name="wet_days")()

    def _reached(self, x: Array, at_origin: Array) -> Array:
        return np.asarray(at_origin * (x >= self.origin * (1 - ROUNDING)))

    def _tail(self, x: Array, upper: bool, beta: Array, gamma1: Array, gamma2: Array) -> Array:
        return self.family.probability(x - self.origin, beta, gamma1, gamma2, upper)

    def _amount(
        self, chance: Array, upper: bool, beta: Array, gamma1: Array, gamma2: Array
    ) -> Array:
        return self.origin + self.family.amount(chance, beta, gamma1, gamma2, upper)
