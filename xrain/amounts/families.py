"""The families of distributions, in the paper's parameters: a scale β and two shapes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.types import Array


@dataclass(frozen=True)
class Family(ABC):
    """Formulas for β = 1. They take log x, because β can be as small as 1e-20."""

    name: ClassVar[str]
    title: ClassVar[str]
    gamma1_range: ClassVar[tuple[float, float]] = (0.2, 10.0)
    gamma2_range: ClassVar[tuple[float, float]]  # From the lightest tail to the heaviest.

    @abstractmethod
    def l_ratios(self, gamma1: Array, gamma2: Array) -> tuple[Array, Array]:
        """Return L-variation and L-skewness."""

    @abstractmethod
    def log_mean(self, gamma1: Array, gamma2: Array) -> Array: ...

    @abstractmethod
    def log_density_factor(self, log_x: Array, gamma1: Array, gamma2: Array) -> Array:
        """Return the logarithm of the density over x^(γ1 − 1)."""

    @abstractmethod
    def tail(self, log_x: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        """Return the probability above x, or below it."""

    @abstractmethod
    def log_quantile(self, chance: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        """Return the inverse of `tail`."""

    @abstractmethod
    def frozen(self, beta: float, gamma1: float, gamma2: float, origin: float = 0.0) -> Any:
        """Return the same distribution in SciPy."""

    def density(self, x: Array, beta: Array, gamma1: Array, gamma2: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            scaled = np.maximum(x, 0) / beta
            factor = self.log_density_factor(np.log(scaled), gamma1, gamma2)
            density = np.exp(scipy.special.xlogy(gamma1 - 1, scaled) + factor) / beta
        return np.where((x < 0) | (x == np.inf), np.where(np.isnan(beta), np.nan, 0), density)

    def probability(
        self, x: Array, beta: Array, gamma1: Array, gamma2: Array, upper: bool = True
    ) -> Array:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return self.tail(np.log(np.maximum(x, 0) / beta), gamma1, gamma2, upper)

    def amount(
        self, chance: Array, beta: Array, gamma1: Array, gamma2: Array, upper: bool = True
    ) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(beta * np.exp(self.log_quantile(chance, gamma1, gamma2, upper)))


class GeneralizedGamma(Family):
    name = "gg"
    title = "Generalized Gamma"
    gamma2_range = (10.0, 0.1)

    def l_ratios(self, gamma1: Array, gamma2: Array) -> tuple[Array, Array]:
        a, c = np.broadcast_arrays(gamma1 / gamma2, 1 / gamma2)
        b1 = scipy.special.betainc(a, a + c, 0.5)
        # b2 = E[P(a, G)²] for G ~ gamma(a + c), by the trapezoidal rule in log G. The map makes
        # both tails fall double-exponentially, so that few nodes give ten digits.
        t = np.arange(-7, 10, 0.2)
        shape = (a + c)[..., None]
        log_g = np.log(shape + 1) + (t + 0.2 * (1 - np.exp(-t))) / np.sqrt(shape + 1)
        log_weight = shape * log_g - np.exp(log_g) - scipy.special.gammaln(shape)
        weight = np.exp(log_weight) * (1 + 0.2 * np.exp(-t))
        below = scipy.special.gammainc(a[..., None], np.exp(log_g))
        b2 = (weight * below**2).sum(axis=-1) / weight.sum(axis=-1)
        tau2 = 2 * b1 - 1
        return tau2, (6 * b2 - 6 * b1 + 1) / tau2

    def log_mean(self, gamma1: Array, gamma2: Array) -> Array:
        gammaln = scipy.special.gammaln
        return np.asarray(gammaln((1 + gamma1) / gamma2) - gammaln(gamma1 / gamma2))

    def log_density_factor(self, log_x: Array, gamma1: Array, gamma2: Array) -> Array:
        constant = np.log(gamma2) - scipy.special.gammaln(gamma1 / gamma2)
        return np.asarray(constant - np.exp(gamma2 * log_x))

    def tail(self, log_x: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        incomplete = scipy.special.gammaincc if upper else scipy.special.gammainc
        return np.asarray(incomplete(gamma1 / gamma2, np.exp(gamma2 * log_x)))

    def log_quantile(self, chance: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        inverse = scipy.special.gammainccinv if upper else scipy.special.gammaincinv
        return np.asarray(np.log(inverse(gamma1 / gamma2, chance)) / gamma2)

    def frozen(self, beta: float, gamma1: float, gamma2: float, origin: float = 0.0) -> Any:
        return scipy.stats.gengamma(gamma1 / gamma2, gamma2, loc=origin, scale=beta)


class BurrXII(Family):
    name = "burr"
    title = "Burr XII"
    gamma2_range = (0.001, 0.9)

    def l_ratios(self, gamma1: Array, gamma2: Array) -> tuple[Array, Array]:
        b1, b2, b3 = (self._log_beta(k, gamma1, gamma2) for k in (1, 2, 3))
        tau2 = -np.expm1(b2 - b1)
        return tau2, 1 + 2 * np.exp(b2 - b1) * np.expm1(b3 - b2) / tau2

    def log_mean(self, gamma1: Array, gamma2: Array) -> Array:
        return np.asarray(
            self._log_beta(1, gamma1, gamma2) - np.log(gamma2) / gamma1 - np.log(gamma1)
        )

    def log_density_factor(self, log_x: Array, gamma1: Array, gamma2: Array) -> Array:
        return np.asarray(-(1 / (gamma1 * gamma2) + 1) * self._log_base(log_x, gamma1, gamma2))

    def tail(self, log_x: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        log_above = -self._log_base(log_x, gamma1, gamma2) / (gamma1 * gamma2)
        return np.asarray(np.exp(log_above) if upper else -np.expm1(log_above))

    def log_quantile(self, chance: Array, gamma1: Array, gamma2: Array, upper: bool) -> Array:
        log_above = np.log(chance) if upper else np.log1p(-chance)
        return np.asarray(np.log(np.expm1(-gamma1 * gamma2 * log_above) / gamma2) / gamma1)

    def frozen(self, beta: float, gamma1: float, gamma2: float, origin: float = 0.0) -> Any:
        return scipy.stats.burr12(
            gamma1, 1 / (gamma1 * gamma2), loc=origin, scale=beta / gamma2 ** (1 / gamma1)
        )

    @staticmethod
    def _log_beta(k: int, gamma1: Array, gamma2: Array) -> Array:
        return np.asarray(scipy.special.betaln(1 / gamma1, (k - gamma2) / (gamma1 * gamma2)))

    @staticmethod
    def _log_base(log_x: Array, gamma1: Array, gamma2: Array) -> Array:
        """Return log(1 + γ2 x^γ1)."""
        return np.asarray(np.logaddexp(0, np.log(gamma2) + gamma1 * log_x))


class SpecialCase(Family):
    """A family with one free shape, which gives γ1 and γ2 in the formulas of a general one."""

    shape_range: ClassVar[tuple[float, float]]
    in_scipy: ClassVar[str]

    @abstractmethod
    def shapes(self, free: Array) -> tuple[Array, Array]: ...

    def scipy_parameters(self, beta: float, gamma1: float, gamma2: float) -> tuple[float, float]:
        """Return the shape and the scale."""
        return gamma1, beta

    def frozen(self, beta: float, gamma1: float, gamma2: float, origin: float = 0.0) -> Any:
        given = gamma1, gamma2
        if not any(np.array_equal(self.shapes(np.array(free)), given) for free in given):
            # A user has set a shape, and so left the special case.
            return super().frozen(beta, gamma1, gamma2, origin)  # type: ignore[safe-super]
        shape, scale = self.scipy_parameters(beta, gamma1, gamma2)
        return getattr(scipy.stats, self.in_scipy)(shape, loc=origin, scale=scale)


class Gamma(SpecialCase, GeneralizedGamma):
    name, title, in_scipy = "gamma", "Gamma", "gamma"
    shape_range = (0.1, 100.0)

    def shapes(self, free: Array) -> tuple[Array, Array]:
        return free, np.where(np.isnan(free), np.nan, 1.0)


class Weibull(SpecialCase, GeneralizedGamma):
    name, title, in_scipy = "weibull", "Weibull", "weibull_min"
    shape_range = (0.2, 10.0)

    def shapes(self, free: Array) -> tuple[Array, Array]:
        return free, free


class ParetoII(SpecialCase, BurrXII):
    name, title, in_scipy = "pareto", "Pareto II", "lomax"
    shape_range = BurrXII.gamma2_range

    def shapes(self, free: Array) -> tuple[Array, Array]:
        return np.where(np.isnan(free), np.nan, 1.0), free

    def scipy_parameters(self, beta: float, gamma1: float, gamma2: float) -> tuple[float, float]:
        return 1 / gamma2, beta / gamma2


GG, BURR = GENERAL = GeneralizedGamma(), BurrXII()
GAMMA, WEIBULL, PARETO = Gamma(), Weibull(), ParetoII()
FAMILIES: dict[str, Family] = {f.name: f for f in (*GENERAL, GAMMA, WEIBULL, PARETO)}


def families_named(names: Any) -> list[Family]:
    """Return the families of the option `families=`."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    listed = ["pareto" if str(name) == "pareto2" else name for name in listed]
    for name in listed:
        checks.choice("Each of families", name, FAMILIES)
    if not listed or len(set(listed)) < len(listed):
        raise RainDataError(
            f"families must name one or more families, each once, such as ('gg', 'gamma'), "
            f"not {names!r}."
        )
    return [FAMILIES[name] for name in listed]
