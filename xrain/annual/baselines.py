"""What the paper sets beside the convolution: the gamma fit, and the histogram of the totals."""

from functools import partial

import numpy as np
import numpy.typing as npt
import scipy
import xarray as xr

from xrain.annual import gamma, questions
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.quantities import is_quantity
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import analysis, question
from xrain.core.results.answers import elementwise, label_answer, unpack
from xrain.core.results.arguments import read_amount
from xrain.core.results.kinds import Kind, Var, coordinate, options_of, per, require
from xrain.core.results.status import Status, only_where
from xrain.core.types import Array, Arrays

GAMMA = Kind(
    "gamma_fit",
    "Gamma fit to annual rain totals",
    {
        "gamma_shape": Var("shape of the gamma distribution"),
        "gamma_scale": Var("scale of the gamma distribution", "mm"),
        "prob_zero": Var("share of the years without rain"),
    },
    warns_of_invalid=False,
    sealed=("gamma_shape",),
)


@analysis(
    questions=gamma, shown=("gamma_shape", "gamma_scale", "prob_zero"), of=["convolve_annual"]
)
def gamma_fit(annual: xr.Dataset) -> xr.Dataset:
    """Fit a gamma distribution to the annual totals, the usual alternative to the convolution.

    The fit is by maximum likelihood. Rainless years stay out of it, and keep their observed share
    as the chance of a total of zero.

    Args:
        annual: A result of `convolve_annual`.

    Returns:
        `gamma_shape`, `gamma_scale` and `prob_zero`. The result answers `exceedance`,
        `return_level` and `density`, so you can set its answers beside those of the convolution.
    """
    annual = intact(annual, "gamma_fit")
    total = _totals(annual)
    kept = ["status", "n_invalid", *["doubt"] * ("doubt" in annual)]
    fields, cells = unpack(annual, {total: ("year",)} | dict.fromkeys(kept, ()))
    fields["total"] = fields.pop(total)
    options = options_of(annual)
    fields = passes.map_cells(partial(_fit, options["min_years"]), fields, len(cells.dims))
    return GAMMA.label(fields, cells, options)


@question(questions.KINDS)
def histogram(annual: xr.Dataset, edges: npt.ArrayLike) -> xr.Dataset:
    """Count the observed annual totals in classes, and show how much such counts vary by chance.

    Use it to judge whether the observed years agree with the convolution. The paper draws many sets
    of years from the months, each as long as the record, and makes a histogram of each. Those
    counts are binomial, so xrain gives their quartiles exactly, without drawing.

    Args:
        annual: A result of `convolve_annual` or `convolve_windows`.
        edges: The edges of the classes, in rising order. A class includes its upper edge, and the
            first includes its lower edge too.

    Returns:
        Probability densities by `amount`, the middle of each class: `observed` for the record,
        `convolved` for the convolution, and `drawn` for each `quartile` of the drawn sets of years.
        The mean of those sets is `convolved`, and their standard deviation `drawn_std`.
        `n_observed` is the number of years in each class.
    """
    annual = intact(annual, "histogram")
    if is_quantity(edges) or isinstance(edges, xr.DataArray):
        edges = read_amount(annual, edges).values.tolist()
    edges = checks.numbers("edges", edges, above=-np.inf)
    if edges.size < 2 or (np.diff(edges) < 0).any():
        raise RainDataError("edges must be two or more rising numbers, such as range(0, 1001, 50).")
    total = annual[_totals(annual)]
    units = total.attrs.get("units")
    middle = coordinate("amount", (edges[:-1] + edges[1:]) / 2, Var("middle of the class", units))
    start = np.nextafter(edges[0], -np.inf)
    lower, upper, width = (
        xr.DataArray(values, {"amount": middle})
        for values in ([start, *edges[1:-1]], edges[1:], np.diff(edges))
    )
    count = ((total > lower) & (total <= upper)).sum("year", dtype=np.int32)
    n_years = total.count("year").where(lambda n: n > 0)
    below = [questions.exceedance(annual, edge, "dry") for edge in (lower, upper)]
    chance = (below[1] - below[0]).clip(0, 1)
    quartile = xr.DataArray([0.25, 0.5, 0.75], {"quartile": coordinate("quartile", [1, 2, 3])})
    drawn = elementwise(_binomial_quantile, quartile, n_years, chance)
    std = (chance * (1 - chance) / n_years) ** 0.5
    answers = {
        "observed": (count / n_years / width, Var("density of the observed totals", per(units))),
        "convolved": (chance / width, Var("mean density of the convolution", per(units))),
        "drawn": (
            drawn / n_years / width,
            Var("density of a random sample of as many years as were observed", per(units)),
        ),
        "drawn_std": (
            std / width,
            Var("standard deviation of the density of such random samples", per(units)),
        ),
        "n_observed": (count, Var("number of observed totals")),
    }
    return xr.Dataset({k: label_answer(v, k, var, annual) for k, (v, var) in answers.items()})


def _binomial_quantile(chance: Array, n: Array, p: Array) -> Array:
    return np.asarray(scipy.stats.binom.ppf(chance, n, p))


def _totals(annual: xr.Dataset) -> str:
    name = "total_adjusted" if "total_adjusted" in annual else "total"
    require(annual, name)
    return name


def _fit(min_years: int, fields: Arrays) -> Arrays:
    fit, status = gamma.fit_gamma(fields["total"]), fields["status"].copy()
    status[(status == Status.OK) & (np.isfinite(fields["total"]).sum(axis=0) < min_years)] = (
        Status.TOO_SHORT
    )
    status[(status == Status.OK) & np.isnan(fit.shape)] = Status.DEGENERATE
    estimates = {
        "gamma_shape": fit.shape,
        "gamma_scale": fit.wet_mean / fit.shape,
        "prob_zero": fit.prob_zero,
    }
    inherited = {name: fields[name] for name in ("n_invalid", "doubt") if name in fields}
    return only_where(status == Status.OK, estimates) | {"status": status} | inherited
