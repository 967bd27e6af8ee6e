"""The public interface. Every other module but `record_theory` is private."""

import inspect

import xrain.record_theory as record_theory
from xrain._version import __version__
from xrain.amounts.analysis import fit_burr, fit_gamma, fit_gg, fit_pareto, fit_weibull
from xrain.amounts.quantile_errors import compare_fits
from xrain.amounts.questions import cdf, to_scipy
from xrain.amounts.screening import screen
from xrain.amounts.seasonality import seasonality
from xrain.amounts.survey.analysis import survey
from xrain.annual.analysis import convolve_annual
from xrain.annual.any_quantity import convolve_windows
from xrain.annual.baselines import gamma_fit, histogram
from xrain.annual.limits import convolution_limits
from xrain.comparison.analysis import bias, change
from xrain.comparison.projection import projected
from xrain.comparison.summaries import summary
from xrain.comparison.tail import check_tail
from xrain.comparison.warming import change_between
from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.interface.questions import density, exceedance, quantile, return_level
from xrain.core.interface.signatures import shorten_signature
from xrain.core.interface.significance import field_significance
from xrain.core.interface.table import table
from xrain.core.results.status import Status
from xrain.ensembles.agreement import agreement
from xrain.ensembles.combining import combine
from xrain.ensembles.warming_levels import at_warming
from xrain.extremes.analysis import fit_extremes
from xrain.io.areas.mean import area_mean
from xrain.io.grids.archive import open_archive
from xrain.io.grids.daily import to_daily
from xrain.io.grids.nearest import at
from xrain.io.stations.reading import read_stations
from xrain.plotting.plot import plot
from xrain.records.analysis import record_fano
from xrain.records.reversal import record_test
from xrain.records.statistics import record_statistics
from xrain.reporting.page import report
from xrain.reporting.workbook import to_excel
from xrain.synthetic import sample
from xrain.totals.analysis import fit_totals
from xrain.totals.index import drought
from xrain.totals.outlook import outlook
from xrain.trends.analysis import wet_freq_trend
from xrain.trends.correction import fit_correction
from xrain.trends.equation import rain_equation
from xrain.trends.summary import trend_summary
from xrain.trends.two_numbers import rain_equation_from
from xrain.ungauged.analysis import cross_validate, estimate_at
from xrain.urn.analysis import fit_urn, modena
from xrain.urn.forecasting import forecast
from xrain.urn.questions import spell_continues, spell_lengths
from xrain.urn.simulation import simulate
from xrain.urn.verification import verify

__all__ = [
    "RainDataError",
    "RainDataWarning",
    "Status",
    "__version__",
    "agreement",
    "area_mean",
    "at",
    "at_warming",
    "bias",
    "cdf",
    "change",
    "change_between",
    "check_tail",
    "combine",
    "compare_fits",
    "convolution_limits",
    "convolve_annual",
    "convolve_windows",
    "cross_validate",
    "density",
    "drought",
    "estimate_at",
    "exceedance",
    "field_significance",
    "fit_burr",
    "fit_correction",
    "fit_extremes",
    "fit_gamma",
    "fit_gg",
    "fit_pareto",
    "fit_totals",
    "fit_urn",
    "fit_weibull",
    "forecast",
    "gamma_fit",
    "histogram",
    "modena",
    "open_archive",
    "outlook",
    "plot",
    "projected",
    "quantile",
    "rain_equation",
    "rain_equation_from",
    "read_stations",
    "record_fano",
    "record_statistics",
    "record_test",
    "record_theory",
    "report",
    "return_level",
    "sample",
    "screen",
    "seasonality",
    "simulate",
    "spell_continues",
    "spell_lengths",
    "summary",
    "survey",
    "table",
    "to_daily",
    "to_excel",
    "to_scipy",
    "trend_summary",
    "verify",
    "wet_freq_trend",
]

for _public in (*map(globals().get, __all__), *map(vars(record_theory).get, record_theory.__all__)):
    if inspect.isfunction(_public):
        shorten_signature(_public)
