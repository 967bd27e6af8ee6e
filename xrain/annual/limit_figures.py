"""Figures of how far the tails of a convolution hold."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from xrain.annual.assumption_figures import draw_mean
from xrain.core.errors import RainDataError
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    ORANGE,
    SEQUENTIAL,
    SERIES,
    finish,
    log_axis,
    panels,
)
from xrain.plotting.wording import Span

_LENGTH, _MEAN = "Record length (years)", "Mean total (mm)"
_NEVER = "No point: the densities never part"
_NEEDS_DENSITIES = "This figure needs it: compute convolution_limits with distribution=True."
_OLDER = "Results of earlier releases lack it: compute convolution_limits again, and keep it whole."
_MARKERS = "os^Dv"
_DECADES = 8  # Of density, below its peak.


def limits(ax: Axes, result: xr.Dataset) -> None:
    """Draw the recurrence time up to which each tail holds."""
    length = result["record_length"]
    for panel, tail in _tails(ax, result):
        _against_length(panel, tail["recurrence"].where(np.isfinite(tail["recurrence"])))
        panel.plot(length, length, color=GREY, linewidth=0.8, label="The record's length")
        panel.set_yscale("log")
        _note_if_endless(panel, tail["recurrence"].sel(quartile=2))
        finish(panel, _LENGTH, "Recurrence time of the limit (years)", legend=panel is not ax)


def amounts(ax: Axes, result: xr.Dataset) -> None:
    """Draw the total up to which each tail holds."""
    for panel, tail in _tails(ax, result):
        _against_length(panel, tail["limit"])
        if "observed_extreme" in tail and tail["observed_extreme"].notnull():
            extreme = float(tail["observed_extreme"])
            panel.axhline(extreme, color=GREY, linewidth=0.8, label="Observed extreme")
        finish(panel, _LENGTH, "Limit (mm)", legend=panel is not ax)


def rate(ax: Axes, result: xr.Dataset) -> None:
    """Draw how often the limit is passed, with the power law."""
    require(result, "prefactor", remedy=_OLDER)
    length = result["record_length"].astype(float)
    for panel, tail in _tails(ax, result):
        rates = 1 / tail["recurrence"].where(np.isfinite(tail["recurrence"]))
        _against_length(panel, rates, tail["exponent"])
        law = tail["prefactor"] * length ** tail["exponent"]
        law = law.where(rates.sel(quartile=2).notnull()).transpose("record_length", ...)
        panel.plot(length, law, "--", color=INK, linewidth=0.8)
        panel.plot(length, 1 / length, color=GREY, linewidth=0.8, label="Once in the record")
        panel.set_yscale("log")
        _note_if_endless(panel, tail["recurrence"].sel(quartile=2))
        finish(panel, _LENGTH, "Recurrence rate of the limit (year⁻¹)")


def densities(ax: Axes, result: xr.Dataset) -> None:
    """Draw the truth beside the convolutions, on a plain and on a logarithmic scale."""
    require(result, "true_density", remedy=_NEEDS_DENSITIES)
    amount, true = _amount(result), result["true_density"].values
    plain_scale, log_scale = panels(ax, 1, 2)
    for panel, decades in ((plain_scale, 3), (log_scale, _DECADES)):
        _by_length(panel, result, "simulated_density")
        panel.plot(amount, result["record_density"], "--", color=ORANGE, label="The real record")
        panel.plot(amount, true, color=INK, label=f"Truth: {options_of(result)['model']} model")
        _span_truth(panel, result, decades)
        finish(panel, "Total (mm)", "Probability density (mm⁻¹)", legend=panel is plain_scale)
    log_scale.set_yscale("log", nonpositive="mask")
    log_scale.set_ylim(true.max() / 10**_DECADES, true.max() * 3)


def ratio(ax: Axes, result: xr.Dataset) -> None:
    require(result, "density_ratio", remedy=_NEEDS_DENSITIES)
    _by_length(ax, result, "density_ratio")
    factors = np.atleast_1d(result["factor"])
    ax.axhline(1, color=INK, linewidth=0.8)
    for level in (*factors, *1 / factors):
        ax.axhline(level, color=GREY, linewidth=0.8, linestyle="--")
    _span_truth(ax, result, _DECADES)
    ax.set_ylim(1 / (4 * factors.max()), 4 * factors.max())
    log_axis(ax, "y")
    finish(ax, "Total (mm)", "True density over simulated")


def series(ax: Axes, result: xr.Dataset) -> None:
    require(result, "simulated_total", remedy=_NEEDS_DENSITIES)
    total = result["simulated_total"]
    ax.plot(total["simulated_year"], total, ".-", color=BLUE, linewidth=1, label="Simulated")
    draw_mean(ax, total)
    finish(ax, f"Simulated {Span.of(result).noun}", "Total (mm)")


def limits_map(ax: Axes, result: xr.Dataset) -> None:
    at = result["recurrence"].sel(side="wet", quartile=2).isel(record_length=0)
    at = at.isel(factor=at.sizes["factor"] // 2)
    draw_map(
        ax,
        at,
        f"recurrence up to which the wet tail holds within a factor of {float(at['factor']):g}",
    )


def recurrence(ax: Axes, result: xr.Dataset) -> None:
    """Draw how far each place's own record reaches."""
    require(result, "own_recurrence", remedy=_OLDER)
    for panel, tail in _tails(ax, _with_estimates(result)):
        mean, median = tail["annual_mean"], tail["own_recurrence"].sel(quartile=2)
        _by_place(panel, mean, median)
        own = mean.values.ravel(), tail["own_length"].transpose(*mean.dims).values.ravel()
        panel.plot(*own, "_", color=GREY, label="The record's length", rasterized=True)
        panel.set_yscale("log")
        _note_if_endless(panel, median)
        finish(panel, _MEAN, "Recurrence time of the limit (years)", legend=panel is not ax)


def exponents(ax: Axes, result: xr.Dataset) -> None:
    require(result, "annual_mean", remedy=_OLDER)
    if len(options_of(result)["record_lengths"]) < 2:
        raise RainDataError("An exponent needs two or more record_lengths. Compute with more.")
    for panel, tail in _tails(ax, _with_estimates(result)):
        _by_place(panel, tail["annual_mean"], tail["exponent"])
        finish(panel, _MEAN, "Exponent of the recurrence rate", legend=panel is not ax)


def extremes(ax: Axes, result: xr.Dataset) -> None:
    """Draw the limit of each place's own record, against the driest and the wettest total in it."""
    require(result, "own_limit", remedy=_OLDER)
    for panel, tail in _tails(ax, _with_estimates(result)):
        _by_place(panel, tail["observed_extreme"], tail["own_limit"].sel(quartile=2))
        start = float(tail["observed_extreme"].min().fillna(0))
        panel.axline((start, start), slope=1, color=GREY, linewidth=0.8, label="Equal")
        which = "Lowest" if panel is ax else "Highest"
        finish(panel, f"{which} observed total (mm)", "Limit (mm)", legend=panel is not ax)


def _tails(ax: Axes, result: xr.Dataset) -> Iterator[tuple[Axes, xr.Dataset]]:
    for panel, side in zip(panels(ax, 1, 2), ("dry", "wet"), strict=True):
        panel.set_title(f"{side.title()} tail", loc="right")
        yield panel, result.sel(side=side)


def _against_length(ax: Axes, field: xr.DataArray, exponent: xr.DataArray | None = None) -> None:
    """Draw the median and the quartiles for each factor. Beside a power law, the points stay apart."""
    length = field["record_length"]
    for i, factor in enumerate(field["factor"].values):
        low, median, high = field.sel(factor=factor).transpose("quartile", ...)
        colour, label = SERIES[i % len(SERIES)], f"Factor {factor:g}"
        if exponent is not None and np.isfinite(power := float(exponent.sel(factor=factor))):
            label += f", exponent {power:.2f}".replace("-", "\N{MINUS SIGN}")
        dashes = DASHES[i % len(DASHES)] if exponent is None else "none"
        ax.fill_between(length, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(length, median, linestyle=dashes, marker="o", color=colour, label=label)
    log_axis(ax, "x")


def _by_length(ax: Axes, result: xr.Dataset, name: str) -> None:
    field = result[name]
    field = field if "record_length" in field.dims else field.expand_dims("record_length")
    lengths = field["record_length"].values
    colours = colormaps[SEQUENTIAL](np.linspace(0.9, 0.25, lengths.size))
    for length, colour in zip(lengths, colours, strict=True):
        curve, label = field.sel(record_length=length), f"{length:,} simulated years"
        ax.plot(_amount(result), curve, color=colour, linewidth=1, label=label)


def _by_place(ax: Axes, x: xr.DataArray, y: xr.DataArray) -> None:
    for i, factor in enumerate(y["factor"].values):
        at = y.sel(factor=factor).transpose(*x.dims).values.ravel()
        ax.plot(
            x.values.ravel(),
            np.where(np.isinf(at), np.nan, at),
            _MARKERS[i % len(_MARKERS)],
            color=SERIES[i % len(SERIES)],
            markersize=5 if x.size < 100 else 2,
            label=f"Factor {factor:g}",
            rasterized=True,
        )


def _with_estimates(result: xr.Dataset) -> xr.Dataset:
    """Return the estimates, computed once, without the large densities."""
    result = result.drop_dims(["bin", "simulated_year"], errors="ignore").compute()
    if result["annual_mean"].isnull().all():
        raise RainDataError("No place has an estimate, so there is nothing to draw. See status.")
    return result


def _amount(result: xr.Dataset) -> Array:
    return np.asarray(result["bin"].values * float(result["bin_width"]))


def _span_truth(ax: Axes, result: xr.Dataset, decades: int) -> None:
    true = result["true_density"].values
    shown = _amount(result)[true >= true.max() / 10**decades]
    ax.set_xlim(shown[0], shown[-1])


def _note_if_endless(ax: Axes, median: xr.DataArray) -> None:
    if np.isinf(median).any():
        ax.text(0.97, 0.02, _NEVER, ha="right", color=GREY, size="small", transform=ax.transAxes)
