"""`fit_urn`, and the published model."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.places.cells import Cells
from xrain.core.results.kinds import Kind, Var, coordinate, refuse_clashes
from xrain.core.results.status import Status
from xrain.urn import seasons
from xrain.urn.counts import AMOUNT_CLASSES, SPELL_CLASSES, Days
from xrain.urn.formulas import UrnFitter
from xrain.urn.spatial import COORDS, VARIABLES, fit_network, places_to_fit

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
        "alpha": Var("dry balls that a dry day adds to the urn", "1", _CURVE),
        "beta": Var("wet balls that a dry day adds to the urn", "1", _CURVE),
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
        **VARIABLES,
    },
    sealed=("spell_dof", "n_wet"),
    reads=("threshold",),
    meets_rain=True,
    needs_whole_years=True,
)
_COORDS = {
    "fortnight": np.arange(1, seasons.FORTNIGHTS + 1),
    "parameter": seasons.PARAMETERS,
    "term": seasons.TERMS,
    "spell_length": SPELL_CLASSES,
    **COORDS,
}


@analysis(
    command="urn",
    summary="Fit the model of dry spells, for 'forecast' and 'simulate'.",
    trials=[{}],
    shown=(*seasons.PARAMETERS, "wet_freq", "n_wet"),
)
def fit_urn(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    method: Literal["ml", "chi2"] = "ml",
    harmonics: int | Literal["auto"] = 2,
    min_wet: int = 20,
    distribution: bool = True,
    spatial: bool = False,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Fit a model of wet and dry days, for forecasts and for synthetic rain.

    In the urn model of Morelli and Santangelo, each day is a ball drawn from an urn. A wet day
    resets the urn so that a share q of the balls are dry, and each dry day adds dry and wet balls
    in the amounts α and β. After k dry days, the next is thus dry with the chance
    (q + kα)/(1 + k(α + β)). A wet day's rain follows a gamma distribution, cut off below the
    threshold. Each parameter follows a smooth seasonal curve over 26 fortnights.

    Args:
        data: Daily rain, with some valid days in every fortnight.
        threshold: The least rain of a wet day, in mm or as text with units, such as `"0.01 inch"`.
        method: How to fit: `"ml"` is maximum likelihood. `"chi2"` is the paper's least chi-square,
            which suits only a climate with rain all year.
        harmonics: The number of waves in each seasonal curve: 0 for a constant, 1 for a yearly
            wave, or 2 for a half-yearly one too. `"auto"` keeps those that improve the fit.
        min_wet: The fewest wet days that a cell needs for a fit.
        distribution: Whether to keep the observed and expected counts of spells and amounts, which
            take 10 kB for each cell.
        spatial: Whether to fit also how the places go together, so that simulated rain falls on
            neighbours on the same days. It needs latitudes and longitudes, and takes up to 10,000
            places. Members and models stay independent.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The parameters `q`, `alpha`, `beta`, `amount_shape` and `amount_scale` for each `fortnight`,
        and the Fourier `coefficients` of their curves. To check the fit of the dry spells,
        `spell_observed` and `spell_expected` count them by length, and `spell_chi2` measures the
        difference in `spell_bins` bins. Its sum over the fortnights should be near `spell_dof`. The
        same five, starting with `amount_`, check the wet days. With `spatial`, the random numbers
        of two places d km apart have the correlation `spatial_sill` × exp(−(d / `spatial_range`) ^
        `spatial_power`) for each `aspect`. `pair_observed` and `pair_expected` check it by distance.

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
    network = places_to_fit(series) if spatial else None
    dates, as_in_paper = series.dates, method == "chi2"
    edges = np.append(threshold, AMOUNT_CLASSES[threshold < AMOUNT_CLASSES])
    days = Days(
        series.end_to_end(seasons.fortnight_of(dates).astype(np.uint8)),
        series.end_to_end(dates.follows_day_before),  # A spell ends with its member.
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
    if network is not None:
        fields |= fit_network(series, network, fields, threshold)
        options["spatial"] = True
    refuse_clashes(["fortnight_dates"], series.cells)
    result = URN.label(fields, series, options, amount=edges, **_COORDS)
    return result.assign_coords(fortnight_dates=_fortnight_dates(as_in_paper))


def _fortnight_dates(as_in_paper: bool) -> xr.Variable:
    described = Var("first and last day of the fortnight, in a year of 365 days", None)
    return coordinate("fortnight", seasons.date_spans(as_in_paper), described)


def modena() -> xr.Dataset:
    """Return the urn model that Morelli and Santangelo published for Modena, in Italy.

    It has the form of a result of `fit_urn`, so you can forecast or simulate with it without
    fitting anything.
    """
    fields = dict(zip(seasons.PARAMETERS, seasons.MODENA @ seasons.BASIS.T, strict=True))
    fields |= {
        "coefficients": seasons.MODENA.copy(),
        "status": np.int8(Status.OK),
        "n_invalid": np.int32(0),
    }
    source = {"source": "Morelli and Santangelo, Statistical forecasting of daily precipitation"}
    options = {"threshold": seasons.MODENA_THRESHOLD, "method": "chi2", "harmonics": 2}
    return replace(URN, sealed=("status",)).label(
        fields, Cells((), xr.Dataset(), None, source), options, **_COORDS
    )
