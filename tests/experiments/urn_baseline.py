"""The urn's likelihood, written plainly for SciPy's optimiser."""

import numpy as np
from scipy import optimize, special

from xrain.urn.seasons import BASIS, MODENA


def fit_urn(days, fortnight):
    """The curves of one cell without gaps, from the same penalised likelihood."""
    wet = days >= 0.1 * (1 - 1e-6)
    step = np.arange(days.size)
    last_wet = np.maximum.accumulate(np.where(wet, step, -1))[:-1]
    known = np.flatnonzero(last_wet >= 0) + 1
    keys, n = np.unique(
        (known - 1 - last_wet[known - 1]) * 52 + 2 * fortnight[known] + wet[known],
        return_counts=True,
    )
    k, t, rains = keys // 52, keys % 52 // 2, keys % 2 == 1
    x = days[wet].astype(float)
    count, total, logs = (np.bincount(fortnight[wet], w, 26) for w in (None, x, np.log(x)))

    def occurrence(linked):
        q, alpha, beta = special.expit(linked[0, t]), *np.exp(linked[1:, t])
        dry = (q + k * alpha) / (1 + k * (alpha + beta))
        return -n @ np.log(np.where(rains, 1 - dry, dry))

    def amounts(linked):
        shape, scale = np.exp(linked)
        mass = special.gammaln(shape) + np.log(special.gammaincc(shape, 0.1 / scale))
        return (count * (mass + shape * linked[1]) - (shape - 1) * logs + total / scale).sum()

    def minimise(cost, centre):
        prior = np.outer(centre, np.eye(5)[0]).ravel()
        best = optimize.minimize(
            lambda c: cost(c.reshape(-1, 5) @ BASIS.T) + ((c - prior) ** 2).sum() / 18, prior
        )
        return best.x.reshape(-1, 5) @ BASIS.T

    centre = MODENA[:, 0]
    first = minimise(occurrence, [special.logit(centre[0]), *np.log(centre[1:3])])
    return np.vstack(
        [special.expit(first[0]), np.exp(first[1:]), np.exp(minimise(amounts, np.log(centre[3:])))]
    )
