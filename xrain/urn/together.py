"""Draw the days of a network from correlated random numbers (Wilks, 1998)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.errors import RainDataError
from xrain.core.types import Array, Arrays
from xrain.urn.fields import (
    Decay,
    Field,
    coarse_to_fine,
    correlate,
    fields_of,
    located,
    white_noise,
)
from xrain.urn.generator import dry_chance
from xrain.urn.quantiles import (
    Normal,
    amount_tables,
    chance_above,
    excess_of,
    normal_tables,
    score_passed,
)
from xrain.urn.spells import YEAR

HIGHEST_SILL = 0.9999  # Below 1, so that two places may share a position.
DECAY = ("spatial_sill", "spatial_range", "spatial_power")


class Urns(NamedTuple):
    curves: Array  # By (place, fortnight, parameter).
    tables: Array
    threshold: float

    @classmethod
    def of(cls, curves: Array, threshold: float) -> "Urns":
        curves = np.ascontiguousarray(curves, float)
        return cls(curves, amount_tables(curves[..., 3], curves[..., 4], threshold), threshold)

    def take(self, places: Array) -> "Urns":
        return Urns(self.curves[places], self.tables[places], self.threshold)

    def rain(
        self, fortnight: Array, occurrence: Array, amount: Array, coupling: float, age: Array
    ) -> Array:
        """Return the rain in mm, from two normal fields by (place, day).

        It moves on the `age` of each dry spell.
        """
        rain = np.zeros(occurrence.shape, np.float32)
        room = np.empty(fortnight.size + 1, np.int64), np.empty(fortnight.size + 1)
        given = normal_tables(), fortnight, occurrence, amount, float(coupling)
        written = map(as_is, (*room, age, rain))
        _rain(self.curves, self.tables, self.threshold, *given, *written)
        return rain


@kernel
def _rain(
    curves: Array,
    tables: Array,
    threshold: float,
    normal: Normal,
    fortnight: Array,
    occurrence: Array,
    amount: Array,
    coupling: float,
    wet_days: Array,
    depth: Array,
    age: Array,
    rain: Array,
) -> None:
    """Fill in the rain.

    It rains more deep inside a rain area than at its edge, and `coupling` says how much.

    A wet day's random number is uniform below the chance of rain. Its share of that chance is thus
    uniform whatever the chance was, and leaves the distribution of the amounts as it is.
    """
    rest = math.sqrt(1 - coupling**2)
    for place in range(len(rain)):
        k, n_wet = age[place], 0
        for day in range(fortnight.size):
            t = fortnight[day]
            wet = 1 - dry_chance(curves[place, t, 0], curves[place, t, 1], curves[place, t, 2], k)
            drawn = chance_above(normal, occurrence[place, day])
            wet_days[n_wet], depth[n_wet] = day, drawn / wet
            n_wet, k = n_wet + (drawn < wet), (k + 1) * (drawn >= wet)
        age[place] = k
        for i in range(n_wet):
            depth[i] = coupling * score_passed(normal, depth[i]) + rest * amount[place, wet_days[i]]
        for i in range(n_wet):
            day = wet_days[i]
            rain[place, day] = threshold + excess_of(tables, place, fortnight[day], depth[i])


class Plan(NamedTuple):
    shape: tuple[int, ...]  # Of all places.
    places: Array  # The flat indexes of those with a fit, in the order in which they are drawn.
    urns: Urns
    fields: list[Field]
    coupling: float
    mark: int  # Tells one model from another, so that they do not share random numbers.


@dataclass(frozen=True)
class NetworkGenerator:
    fortnight: Array  # Of each day, after a year that lets the urns forget their start.
    threshold: float
    seed: int

    def prepare(self, model: Arrays) -> Plan:
        """Return the simulator, from the variables of one network, whose places come last."""
        shape = model["lat"].shape
        flat = {
            name: v.reshape(*v.shape[: v.ndim - len(shape)], math.prod(shape))
            for name, v in model.items()
        }
        places, points = located(flat["curves"], flat["lat"], flat["lon"])
        decays, coupling = _shared(flat, places)
        order, neighbours = coarse_to_fine(points)
        places = places[order]
        return Plan(
            shape,
            places,
            Urns.of(np.moveaxis(flat["curves"][..., places], -1, 0), self.threshold),
            fields_of(points[order], neighbours, decays),
            coupling,
            int(np.nansum(flat["n_wet"][places], dtype=float)),
        )

    def draw(
        self, plan: Plan, stream: tuple[int, ...], days: slice, age: Array | None
    ) -> tuple[Array, Array]:
        """Return rain by (day, *places), and the state.

        Each 365 days have a seed, so chunks do not matter.
        """
        if age is None:
            age = np.zeros(plan.places.size)
            self._year(plan, stream, 0, age)
        age = age.copy()
        rain = np.full((math.prod(plan.shape), days.stop - days.start), np.nan, np.float32)
        for start in range(0, rain.shape[1], YEAR):
            year = 1 + (days.start + start) // YEAR
            rain[plan.places, start : start + YEAR] = self._year(plan, stream, year, age)
        return rain.T.reshape(rain.shape[1], *plan.shape), age

    def _year(self, plan: Plan, stream: tuple[int, ...], year: int, age: Array) -> Array:
        key = np.random.SeedSequence(self.seed, spawn_key=(plan.mark, year, *stream))
        rng, fortnight = np.random.default_rng(key), self.fortnight[year * YEAR : (year + 1) * YEAR]
        occurrence, amount = (
            correlate(field, white_noise(rng, age.size, YEAR))[:, : fortnight.size]
            for field in plan.fields
        )
        return plan.urns.rain(fortnight, occurrence, amount, plan.coupling, age)


def _shared(model: Arrays, places: Array) -> tuple[list[Decay], float]:
    """Return the network's parameters, of which each place holds a copy."""
    if places.size < 2:
        return [Decay(0, 1, 1)] * 2, 0.0
    copies = np.vstack([model[name] for name in (*DECAY, "spatial_coupling")])[:, places]
    if not np.allclose(copies, copies[:, :1], rtol=1e-6, atol=0):
        raise RainDataError(
            "These places were not fitted together, so it is unknown how their rain goes together. "
            "Join their data, and fit it in one call with spatial=True."
        )
    (sill, range_km, power), coupling = copies[:-1, 0].reshape(3, 2).astype(float), copies[-1, 0]
    valid = (sill >= 0) & (sill <= 1) & (range_km > 0) & (power > 0) & (power <= 2)
    if not (valid.all() and 0 <= coupling <= 1):
        raise RainDataError(
            "spatial_sill and spatial_coupling must be from 0 to 1, spatial_range above 0, and "
            "spatial_power above 0 and at most 2. Set them so, or fit again."
        )
    decays = zip(np.minimum(sill, HIGHEST_SILL), range_km, power, strict=True)
    return [Decay(*decay) for decay in decays], float(coupling)
