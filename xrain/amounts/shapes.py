"""From L-ratios to shapes, for any family, through a table of its ratios.

The table is by (u, v): u runs through log γ1, and v through log γ2 towards the heavier tail.
L-variation falls with u and rises with v, and at a fixed L-variation, L-skewness rises with v.
So two nested, bracketed searches always end: at the solution if there is one, else on an edge.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from xrain.amounts.families import Family, SpecialCase
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array

NODES = 512
LAST = NODES - 1.0
TOLERANCE = 5e-8  # Leaves room for the table's own error, within 1e-7 in all.
_DEGREE = 56
_MAX_STEPS = 60
_START_U, _START_V = 0.42 * LAST, 0.7 * LAST  # Near most rain, in any family.


def shapes_at(family: Family, u: Array, v: Array) -> tuple[Array, Array]:
    (low1, high1), (low2, high2) = family.gamma1_range, family.gamma2_range
    return low1 * (high1 / low1) ** (u / LAST), low2 * (high2 / low2) ** (v / LAST)


def place_of(shape: Array | float, ends: tuple[float, float]) -> Array:
    """Return the u or v of a shape, given the ends of its range."""
    return np.asarray(LAST * np.log(shape / ends[0]) / np.log(ends[1] / ends[0]))


@cache
def ratio_table(family: Family) -> Array:
    """Return τ2 and τ3 by (u, v, ratio). They are so smooth that a few thousand exact values fix them."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    place = (nodes + 1) * LAST / 2
    exact = family.l_ratios(*shapes_at(family, place[:, None], place[None, :]))
    fine = chebyshev.chebvander(np.linspace(-1, 1, NODES), _DEGREE)
    resample = fine @ np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    return np.stack([resample @ ratio @ resample.T for ratio in exact], axis=-1)


def match_ratios(family: Family, tau2: Array, tau3: Array, nearest: bool) -> tuple[Array, ...]:
    """Return γ1, γ2, and whether the point is in range. Outside it they are NaN, or the nearest shapes."""
    if isinstance(family, SpecialCase):
        return _match_free_shape(family, tau2, nearest)
    table, ratios = ratio_table(family), np.stack([tau2.ravel(), tau3.ravel()])
    places, inside = _search(table, ratios, _START_V)
    places[:, ~inside] = np.nan
    if nearest:
        sides = table[:-1, 0], table[-1, :-1], table[:0:-1, -1], table[0, :0:-1]
        _match_on_edge(table, np.concatenate(sides), ratios[0], ratios[1], inside, as_is(places))
    return tuple(array.reshape(tau2.shape) for array in (*shapes_at(family, *places), inside))


def match_variation(family: Family, tau2: Array, gamma2: Array | float) -> tuple[Array, Array]:
    """Return the nearest γ1 at a fixed γ2, and whether it gives this L-variation."""
    v = np.broadcast_to(place_of(gamma2, family.gamma2_range), tau2.shape).ravel()
    (u, _), matched = _search(ratio_table(family), tau2.reshape(1, -1), v)
    return shapes_at(family, u, u)[0].reshape(tau2.shape), matched.reshape(tau2.shape)


def _match_free_shape(family: SpecialCase, tau2: Array, nearest: bool) -> tuple[Array, ...]:
    """Return the one free shape. One shape can match only the L-variation."""
    log_shape = _log_shape_by_variation(family)
    reached = np.clip(tau2, *log_shape.x[[0, -1]])
    inside = abs(reached - tau2) < TOLERANCE
    free = np.where(inside | nearest, np.exp(log_shape(reached)), np.nan)
    return *family.shapes(free), inside


@cache
def _log_shape_by_variation(family: SpecialCase) -> Any:
    free = np.geomspace(*family.shape_range, 2 * NODES)
    tau2 = family.l_ratios(*family.shapes(free))[0]
    order = np.argsort(tau2)
    return scipy.interpolate.CubicSpline(tau2[order], np.log(free[order]))


def _search(table: Array, ratios: Array, start: Array | float) -> tuple[Array, Array]:
    places, inside = np.full((2, ratios.shape[1]), np.nan), np.zeros(ratios.shape[1], bool)
    _match(table, ratios, np.full(inside.shape, start), as_is(places), as_is(inside))
    return places, inside


@kernel
def cubic_weights(x: float, last_first: float) -> tuple[Any, ...]:
    """Return the first of four nodes around x, their Lagrange weights, and those of the derivative."""
    first = int(0.0 if not x > 1 else x - 1 if x - 1 < last_first else last_first)
    a = x - first
    b, c, d = a - 1, a - 2, a - 3
    weights = (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)
    slopes = (
        -(b * c + b * d + c * d) / 6,
        (a * c + a * d + c * d) / 2,
        -(a * b + a * d + b * d) / 2,
        (a * b + a * c + b * c) / 6,
    )
    return first, weights, slopes


@kernel
def ratios_at(table: Array, u: float, v: float) -> tuple[float, ...]:
    """Return τ2 and its derivatives by u and by v, and the same of τ3."""
    i, u_weights, u_slopes = cubic_weights(u, LAST - 3)
    j, v_weights, v_slopes = cubic_weights(v, LAST - 3)
    t2 = t2_u = t2_v = t3 = t3_u = t3_v = 0.0
    for a in range(4):
        level2 = slope2 = level3 = slope3 = 0.0
        for b in range(4):
            tau2, tau3 = table[i + a, j + b, 0], table[i + a, j + b, 1]
            level2, slope2 = level2 + v_weights[b] * tau2, slope2 + v_slopes[b] * tau2
            level3, slope3 = level3 + v_weights[b] * tau3, slope3 + v_slopes[b] * tau3
        weight, slope = u_weights[a], u_slopes[a]
        t2, t2_u, t2_v = t2 + weight * level2, t2_u + slope * level2, t2_v + weight * slope2
        t3, t3_u, t3_v = t3 + weight * level3, t3_u + slope * level3, t3_v + weight * slope3
    return t2, t2_u, t2_v, t3, t3_u, t3_v


@kernel
def on_table(x: float) -> float:
    return 0.0 if x < 0 else LAST if x > LAST else x


@kernel
def _newton(x: float, excess: float, slope: float, low: float, high: float) -> tuple[float, ...]:
    """Return a step towards the root of a rising function, and the new bracket. Bisects if it must."""
    low, high = (low, x) if excess > 0 else (x, high)
    proposal = on_table(x - excess / slope)
    if excess != 0 and not (low < proposal < high or proposal == x):
        proposal = on_table((low + high) / 2)
    return proposal if excess != 0 else x, low, high


@kernel
def _match(table: Array, ratios: Array, start: Array, places: Array, inside: Array) -> None:
    """Fill in the (u, v) of each (τ2, τ3), or of an edge. Given τ2 alone, v stays at its start."""
    both = ratios.shape[0] > 1
    for i in range(inside.size):
        tau2, tau3 = ratios[0, i], ratios[-1, i]
        if not math.isfinite(tau2 + tau3 + start[i]):
            continue
        u, v, low, high, before = _START_U, start[i], -1.0, LAST + 1, -1.0
        for step in range(_MAX_STEPS + 1):
            u_low, u_high, u_before = -1.0, LAST + 1, -1.0
            for u_step in range(_MAX_STEPS + 1):
                t2, t2_u, t2_v, t3, t3_u, t3_v = ratios_at(table, u, v)
                if abs(u - u_before) < 1e-6 or u_step == _MAX_STEPS:
                    break
                u_before = u
                u, u_low, u_high = _newton(u, tau2 - t2, -t2_u, u_low, u_high)
            if not both or abs(v - before) < 1e-7 or step == _MAX_STEPS:
                break
            before = v
            if (u == 0 and t2 < tau2) or (u == LAST and t2 > tau2):
                v, low, high = _newton(v, t2 - tau2, t2_v, low, high)
                if abs(v - before) < 1e-7 and 0 < v < LAST:
                    # This is where the curve of equal L-variation leaves the table. Look along it.
                    t3 += (v - before) * t3_v
                    if (t3 < tau3) == (u == 0) and abs(t3 - tau3) > 1e-12:
                        low, high = (before, high) if u == 0 else (low, before)
                        v = on_table((low + high) / 2)
            else:
                v, low, high = _newton(v, t3 - tau3, t3_v - t3_u * t2_v / t2_u, low, high)
                u = on_table(u - (v - before) * t2_v / t2_u)
        places[0, i], places[1, i] = u, v
        inside[i] = math.hypot(t2 - tau2, t3 - tau3 if both else 0.0) < TOLERANCE


@kernel
def _match_on_edge(
    table: Array, edge: Array, tau2: Array, tau3: Array, inside: Array, places: Array
) -> None:
    """Fill in the nearest places for the points outside. `edge` has the ratios at the nodes of the edge."""
    for i in range(inside.size):
        if inside[i] or not math.isfinite(tau2[i] + tau3[i]):
            continue
        best, least, stride = 0.0, math.inf, 1.0
        for node in range(edge.shape[0]):
            off2, off3 = edge[node, 0] - tau2[i], edge[node, 1] - tau3[i]
            if off2 * off2 + off3 * off3 < least:
                best, least = np.float64(node), off2 * off2 + off3 * off3
        places[0, i], places[1, i] = _on_edge(best)
        for _ in range(17):
            middle, stride = best, stride / 2
            for side in range(-1, 2, 2):
                u, v = _on_edge(middle + side * stride)
                ratios = ratios_at(table, u, v)
                off2, off3 = ratios[0] - tau2[i], ratios[3] - tau3[i]
                if off2 * off2 + off3 * off3 < least:
                    best, least = middle + side * stride, off2 * off2 + off3 * off3
                    places[0, i], places[1, i] = u, v


@kernel
def _on_edge(place: float) -> tuple[float, float]:
    """Return the point that lies so far round the edge of the table."""
    if place < 0:
        return 0.0, -place
    return (
        on_table(place) - on_table(place - 2 * LAST),
        on_table(place - LAST) - on_table(place - 3 * LAST),
    )
