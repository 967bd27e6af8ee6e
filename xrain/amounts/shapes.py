"""From L-ratios to shapes, for any family, through a table of its ratios.

The table is by (u, v): u runs through log γ1, and v through log γ2 towards the heavier tail.
L-variation falls with u and rises with v, and at a fixed L-variation, L-skewness rises with v.
So two nested, bracketed searches always end: at the solution if there is one, else on an edge.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from xrain.amounts.families import Family
from xrain.core.engine.compiled import kernel
from xrain.core.types import Array

NODES = 512
LAST = NODES - 1.0
TOLERANCE = 5e-8  # Leaves room for the table's own error, within 1e-7 in all.
_DEGREE = 56
_MAX_STEPS = 60


def shapes_at(family: Family, u: Array, v: Array) -> tuple[Array, Array]:
    (low1, high1), (low2, high2) = family.gamma1_range, family.gamma2_range
    return low1 * (high1 / low1) ** (u / LAST), low2 * (high2 / low2) ** (v / LAST)


def place_of(shape: float, ends: tuple[float, float]) -> float:
    """The u or v of a shape, given the ends of its range."""
    return float(LAST * np.log(shape / ends[0]) / np.log(ends[1] / ends[0]))


@cache
def ratio_table(family: Family) -> Array:
    """τ2 and τ3 by (u, v, ratio). They are so smooth that a few thousand exact values fix them."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    place = (nodes + 1) * LAST / 2
    exact = family.l_ratios(*shapes_at(family, place[:, None], place[None, :]))
    fine = chebyshev.chebvander(np.linspace(-1, 1, NODES), _DEGREE)
    resample = fine @ np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    return np.stack([resample @ ratio @ resample.T for ratio in exact], axis=-1)


def match_ratios(family: Family, tau2: Array, tau3: Array, nearest: bool) -> tuple[Array, ...]:
    """γ1, γ2, and whether the point is in range. Outside it they are NaN, or the nearest shapes."""
    u, v, inside = _match(ratio_table(family), tau2.ravel(), tau3.ravel(), nearest)
    return tuple(array.reshape(tau2.shape) for array in (*shapes_at(family, u, v), inside))


def match_variation(family: Family, tau2: Array, gamma2: float) -> tuple[Array, Array]:
    """The nearest γ1 at a fixed γ2, and whether it gives this L-variation."""
    v = place_of(gamma2, family.gamma2_range)
    u, matched = _match_at(ratio_table(family), tau2.ravel(), v)
    return shapes_at(family, u, u)[0].reshape(tau2.shape), matched.reshape(tau2.shape)


@kernel
def cubic_weights(x: float, n_nodes: int) -> tuple[int, tuple[float, ...], tuple[float, ...]]:
    """The first of four nodes around x, their Lagrange weights, and those of the derivative."""
    first = min(max(int(x) - 1, 0), n_nodes - 4)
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
def ratio_at(table: Array, u: float, v: float, which: int) -> tuple[float, float, float]:
    """One ratio, and its derivatives by u and by v."""
    i, u_weights, u_slopes = cubic_weights(u, NODES)
    j, v_weights, v_slopes = cubic_weights(v, NODES)
    value = by_u = by_v = 0.0
    for a in range(4):
        level = slope = 0.0
        for b in range(4):
            level += v_weights[b] * table[i + a, j + b, which]
            slope += v_slopes[b] * table[i + a, j + b, which]
        value += u_weights[a] * level
        by_u += u_slopes[a] * level
        by_v += u_weights[a] * slope
    return value, by_u, by_v


@kernel
def _newton(x: float, excess: float, slope: float, low: float, high: float) -> tuple[float, ...]:
    """A step towards the root of a rising function, and the new bracket. Bisects if it must."""
    low, high = (low, x) if excess > 0 else (x, high)
    proposal = min(max(x - excess / slope, 0.0), LAST)
    if excess != 0 and not (low < proposal < high or proposal == x):
        proposal = min(max((low + high) / 2, 0.0), LAST)
    return proposal if excess != 0 else x, low, high


@kernel
def _match_variation(table: Array, tau2: float, u: float, v: float) -> float:
    """The u that gives this L-variation at v, or else the nearer edge."""
    low, high = -1.0, float(NODES)
    for _ in range(_MAX_STEPS):
        value, by_u, _by_v = ratio_at(table, u, v, 0)
        before = u
        u, low, high = _newton(u, tau2 - value, -by_u, low, high)
        if abs(u - before) < 1e-6:
            break
    return u


@kernel
def _match_at(table: Array, tau2: Array, v: float) -> tuple[Array, Array]:
    u, matched = np.full(tau2.size, np.nan), np.zeros(tau2.size, np.bool_)
    for i in range(tau2.size):
        if np.isfinite(tau2[i]):
            u[i] = _match_variation(table, tau2[i], 0.42 * LAST, v)
            matched[i] = abs(ratio_at(table, u[i], v, 0)[0] - tau2[i]) < TOLERANCE
    return u, matched


@kernel
def _match_both(table: Array, tau2: float, tau3: float) -> tuple[float, float]:
    u, v, low, high = 0.42 * LAST, 0.7 * LAST, -1.0, float(NODES)  # Near most rain, in any family.
    for _ in range(_MAX_STEPS):
        u = _match_variation(table, tau2, u, v)
        t2, t2_u, t2_v = ratio_at(table, u, v, 0)
        before = v
        if (u == 0 and t2 < tau2) or (u == LAST and t2 > tau2):
            v, low, high = _newton(v, t2 - tau2, t2_v, low, high)
            if abs(v - before) < 1e-7 and 0 < v < LAST:
                # This is where the curve of equal L-variation leaves the table. Look along it.
                t3 = ratio_at(table, u, v, 1)[0]
                if (t3 < tau3) == (u == 0) and abs(t3 - tau3) > 1e-12:
                    low, high = (before, high) if u == 0 else (low, before)
                    v = min(max((low + high) / 2, 0.0), LAST)
        else:
            t3, t3_u, t3_v = ratio_at(table, u, v, 1)
            v, low, high = _newton(v, t3 - tau3, t3_v - t3_u * t2_v / t2_u, low, high)
            u = min(max(u - (v - before) * t2_v / t2_u, 0.0), LAST)
        if abs(v - before) < 1e-7:
            break
    return _match_variation(table, tau2, u, v), v


@kernel
def _on_edge(place: float) -> tuple[float, float]:
    """The point that lies so far round the edge of the table."""
    side, along = divmod(place % (4 * LAST), LAST)
    if side == 0:
        return along, 0.0
    if side == 1:
        return LAST, along
    if side == 2:
        return LAST - along, LAST
    return 0.0, LAST - along


@kernel
def _miss(table: Array, point: tuple[float, float], tau2: float, tau3: float) -> float:
    u, v = point
    return (ratio_at(table, u, v, 0)[0] - tau2) ** 2 + (ratio_at(table, u, v, 1)[0] - tau3) ** 2


@kernel
def _nearest_on_edge(table: Array, edge: Array, tau2: float, tau3: float) -> tuple[float, float]:
    best, least = 0.0, np.inf
    for node in range(len(edge)):
        miss = (edge[node, 0] - tau2) ** 2 + (edge[node, 1] - tau3) ** 2
        if miss < least:
            best, least = float(node), miss
    for halving in range(1, 18):
        for place in (best - 0.5**halving, best + 0.5**halving):
            miss = _miss(table, _on_edge(place), tau2, tau3)
            if miss < least:
                best, least = place, miss
    return _on_edge(best)


@kernel
def _match(table: Array, tau2: Array, tau3: Array, nearest: bool) -> tuple[Array, ...]:
    u, v = np.full(tau2.size, np.nan), np.full(tau2.size, np.nan)
    inside = np.zeros(tau2.size, np.bool_)
    edge = np.empty((4 * (NODES - 1), 2))
    for node in range(len(edge)):
        a, b = _on_edge(float(node))
        edge[node, 0], edge[node, 1] = table[int(a), int(b), 0], table[int(a), int(b), 1]
    for i in range(tau2.size):
        if np.isfinite(tau2[i] + tau3[i]):
            point = _match_both(table, tau2[i], tau3[i])
            inside[i] = _miss(table, point, tau2[i], tau3[i]) < TOLERANCE**2
            if inside[i]:
                u[i], v[i] = point
            elif nearest:
                u[i], v[i] = _nearest_on_edge(table, edge, tau2[i], tau3[i])
    return u, v, inside
