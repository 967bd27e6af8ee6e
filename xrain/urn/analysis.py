"""`fit_urn`, and the published model."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.inputs.cells import Cells
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.units import amount_in_mm
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.results.status import Status
from xrain.urn import seasons
from xrain.urn.counts import AMOUNT_CLASSES, SPELL_CLASSES, Days
from xrain.urn.formulas import UrnFitter

_CURVE = ("fortnight",)


def _goodness(name: str, what: str, classes: str) -> dict[str, Var]:
    return {
        f"{name}_chi2": Var(f"Neyman's chi-square of the {what}", "1", _CURVE),
        f"{name}_bins": Var(f"number of bins in the chi-square of the {what}", "1", _CURVE),
        f"{name}_dof": Var(f"degrees of freedom of the summed chi-square of the {what}"),
        f"{name}_observed": Var(f"observed number of {what}", "1", (*_CURVE, classes)),
        f"{name}_expected": Var(f"expected number of {what}", "1", (*_CURVE, classes)),
    }


URN = Kind(
    "fit_urn",
    "Urn model of dry spells and daily amounts",
    {
        "fortnight": Var("period of 14 days, from 1 January", None),
        "parameter": Var("parameter of the model", None),
        "term": Var("term of the Fourier series", None),
        "spell_length": Var("fewest dry days between two wet ones in the class", "day"),
        "amount": Var("least rain in the class", "mm"),
        "q": Var("chance of a dry day after a wet one", "1", _CURVE),
        "alpha": Var("dry balls that a dry day adds", "1", _CURVE),
        "beta": Var("wet balls that a dry day adds", "1", _CURVE),
        "amount_shape": Var("shape of the truncated gamma distribution", "1", _CURVE),
        "amount_scale": Var("scale of the truncated gamma distribution", "mm", _CURVE),
        "coefficients": Var(
            "Fourier coefficients; with method ml, of the logit of q and the log of the others",
            None,
            ("parameter", "term"),
        ),
        **_goodness("spell", "dry spells", "spell_length"),
        **_goodness("amount", "wet days", "amount"),
        "wet_freq": Var("observed share of wet days", "1", _CURVE),
        "n_wet": Var("number of wet days"),
    },
)
_COORDS = {
    "fortnight": np.arange(1, seasons.FORTNIGHTS + 1),
    "parameter": seasons.PARAMETERS,
    "term": seasons.TERMS,
    "spell_length": SPELL_CLASSES,
}


@analysis(
    command="urn",
    summary="Fit the model of dry spells, for 'forecast' and 'simulate'.",
    trials=[{}],
)
def fit_urn(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    method: Literal["ml", "chi2"] = "ml",
    harmonics: int | Literal["auto"] = 2,
    min_wet: int = 20,
    distribution: bool = True,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit the urn model of Morelli and Santangelo, for forecasts and for synthetic rain.

    After k dry days, the next is dry with the chance (q + kα)/(1 + k(α + β)). A wet day's amount
    is gamma, truncated at the threshold. Each parameter is a Fourier series over 26 fortnights.

    Args:
        data: Daily rain, with some valid days in every fortnight.
        threshold: The least rain of a wet day: mm, or a string with units.
        method: Maximum likelihood, or the paper's `"chi2"`, which suits only a climate that has
            rain all year.
        harmonics: 0, 1 or 2; or `"auto"`, which keeps each where it improves the fit.
        min_wet: The fewest wet days for a fit.
        distribution: Whether to keep the observed and expected tables, 10 kB for each cell.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate.
        var: The rain variable, where it cannot be told.
        units: Its units, where they are missing or wrong.
        dim: The time dimension, where it cannot be found.

    Returns:
        `q`, `alpha`, `beta`, `amount_shape` and `amount_scale` by `fortnight`, and their
        `coefficients`. For `spell` and for `amount`: `_chi2`, `_bins`, `_dof`, `_observed` and
        `_expected`.

    Examples:
        >>> model = xrain.sample().rain.fit_urn()
        >>> model.rain.simulate(years=100)["pr"].dims
        ('time', 'lat', 'lon')
    """
    checks.choice("method", method, ("ml", "chi2"))
    count = (
        None
        if harmonics == "auto"
        else checks.integer('harmonics, unless it is "auto",', harmonics, 0, 2)
    )
    threshold = amount_in_mm("threshold", threshold)
    series = read_series(data, var, units, dim, pool=pool)
    dates, as_in_paper = series.dates, method == "chi2"
    edges = np.append(threshold, AMOUNT_CLASSES[threshold < AMOUNT_CLASSES])
    days = Days(
        series.end_to_end(seasons.fortnight_of(dates).astype(np.uint8)),
        series.end_to_end(np.diff(dates.ordinal, prepend=-2) == 1),  # A spell ends with its member.
        series.end_to_end(~(seasons.is_extra_day(dates) & as_in_paper)),
        as_in_paper,
    )
    limits = series.limits(threshold)
    fitter = UrnFitter(
        days,
        limits,
        series.units.mm,
        edges,
        np.array([series.limits(edge).wet for edge in edges[1:]], type(limits.wet)),
        not as_in_paper,
        count,
        checks.integer("min_wet", min_wet, 3),
        bool(distribution),
    )
    options = {
        "threshold": threshold,
        "method": method,
        "harmonics": harmonics,
        "min_wet": min_wet,
        "distribution": bool(distribution),
    }
    fields = passes.whole_series(series, fitter.fit)
    return URN.label(fields, series.cells, options, amount=edges, **_COORDS)


def modena() -> xr.Dataset:
    """The model that Morelli and Santangelo published for Modena, as a result of `fit_urn`."""
    fields = dict(zip(seasons.PARAMETERS, seasons.MODENA @ seasons.BASIS.T, strict=True))
    fields |= {
        "coefficients": seasons.MODENA.copy(),
        "status": np.int8(Status.OK),
        "n_invalid": np.int32(0),
    }
    source = {"source": "Morelli and Santangelo, Statistical forecasting of daily precipitation"}
    options = {"threshold": seasons.MODENA_THRESHOLD, "method": "chi2", "harmonics": 2}
    return URN.label(fields, Cells((), xr.Dataset(), None, source), options, **_COORDS)
