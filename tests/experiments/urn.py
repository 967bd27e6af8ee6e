"""The urn model against known parameters, and against a Markov chain."""

import numpy as np
import xarray as xr
from scipy import special

import xrain
from tests.helpers import dataset

LONG_SPELL = 20


def recovery(method, members=8):
    """Errors against the published model, of the mean of several fits to 1,000 years each."""
    truth = xrain.modena()
    fit = truth.rain.simulate(years=1000, members=members).compute().rain.fit_urn(method=method)
    lengths = [m.rain.spell_lengths(longest=200).cumsum("spell_length") for m in (fit, truth)]
    long = [m.rain.spell_continues(0, LONG_SPELL).mean() for m in (fit, truth)]
    return {
        "Largest error of q": float(abs(fit.q.mean("member") - truth.q).max()),
        "Of a season's spell distribution": float(
            abs(lengths[0].mean("member") - lengths[1]).max()
        ),
        f"Relative, in spells of {LONG_SPELL} days or more": float(long[0] / long[1] - 1),
    }


def simulated_over_observed(data, model):
    """The wet days and the total of a year, with every month weighing the same despite gaps."""

    def climate(rain):
        wet = (rain >= 0.0999).where(rain.notnull())
        return (
            xr.Dataset({"wet_days": wet, "total": rain}).groupby("time.month").mean().mean("month")
        )

    return climate(model.rain.simulate(years=300)["pr"].compute()) / climate(data["pr"])


def markov_chain(wet, before, day):
    """The chance of rain after a dry and after a wet day, by logistic regression on two harmonics."""
    angle = 2 * np.pi * np.arange(365) / 365
    basis = np.column_stack(
        [np.ones(365), *(f(k * angle) for k in (1, 2) for f in (np.cos, np.sin))]
    )
    chances = []
    for state in (0, 1):
        used = (before == state) & np.isfinite(wet)
        n, n_wet = np.bincount(day[used], minlength=365), np.bincount(day[used], wet[used], 365)
        coefficients = np.zeros(5)
        for _ in range(25):
            p = special.expit(basis @ coefficients)
            hessian = basis.T * (n * p * (1 - p)) @ basis + np.eye(5) / 9
            coefficients += np.linalg.solve(hessian, basis.T @ (n_wet - n * p) - coefficients / 9)
        chances.append(special.expit(basis @ coefficients))
    return np.array(chances)


def against_markov(data, parity=1):
    """Judge the years of this parity by a fit to the others: skill, and long spells per wet day."""
    held_out = data.time.dt.year % 2 == parity
    model = data.where(~held_out).rain.fit_urn(units="mm")
    forecast = data.rain.forecast(model)
    urn_spell = model.rain.spell_continues(0, LONG_SPELL).values
    leap = data.time.dt.is_leap_year & (data.time.dt.dayofyear > 59)
    day, held_out = (data.time.dt.dayofyear - 1 - leap).values, held_out.values
    chain, spells = np.full(forecast.prob_wet.shape, np.nan), []
    for i, rain in enumerate(data["pr"].transpose("time", ...).values.T):
        wet = np.where(np.isnan(rain), np.nan, rain >= 0.0999)
        before = np.append(np.nan, wet[:-1])
        p = markov_chain(
            np.where(held_out, np.nan, wet), np.where(np.roll(held_out, 1), np.nan, before), day
        )
        chain[:-1, i] = p[np.nan_to_num(before).astype(int), day]
        stays = np.prod([1 - np.roll(p[int(k == 1)], -k) for k in range(1, LONG_SPELL + 1)], axis=0)
        ahead = np.convolve(wet, np.ones(LONG_SPELL))[LONG_SPELL:]
        ahead = np.append(ahead[: 1 - LONG_SPELL], [np.nan] * LONG_SPELL)
        judged = held_out & (wet == 1) & np.isfinite(ahead)
        spells.append(
            [
                (ahead[judged] == 0).mean(),
                urn_spell[day[judged], i].mean(),
                stays[day[judged]].mean(),
            ]
        )
    rival = forecast.assign(prob_wet=forecast.prob_wet * 0 + chain)
    judged = dataset(
        np.where(held_out[:, None], data["pr"].transpose("time", ...), np.nan), data.time.values
    )
    skills = [float(judged.rain.verify(f).brier_skill.mean()) for f in (forecast, rival)]
    return skills, np.array(spells)
