"""The figures of each kind of result. The first that suits the number of places is the natural one."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from xrain.amounts import figures as amounts
from xrain.annual import figures as annual
from xrain.records import figures as records
from xrain.trends import figures as trends
from xrain.urn import figures as urn


class Drawing(NamedTuple):
    draw: Callable[..., None]
    places: Literal["one", "many", "any"]
    inches: tuple[float, float] = (6.4, 4.2)
    needs_data: bool = False


_MAP, _SQUARE, _PANELS, _WIDE = (6.4, 5.2), (5.2, 5.0), (7.2, 5.4), (9.0, 4.4)
_TOTALS = {
    "density": Drawing(annual.distribution, "one"),
    "log": Drawing(annual.log_distribution, "one"),
    "levels": Drawing(annual.levels, "one"),
    "quartiles": Drawing(annual.quartiles, "one"),
    "map": Drawing(annual.drought_map, "many", _MAP),
}
_FITS = {
    "levels": Drawing(amounts.levels, "one"),
    "density": Drawing(amounts.densities, "one"),
    "probability": Drawing(amounts.probability, "one", needs_data=True),
    "map": Drawing(amounts.level_map, "many", _MAP),
    "ratios": Drawing(amounts.ratios, "any", _SQUARE),
}
CATALOGUE = {
    "convolve_annual": _TOTALS,
    "convolve_windows": _TOTALS,
    "gamma_fit": {
        "density": Drawing(annual.gamma_density, "one"),
        "map": Drawing(annual.gamma_map, "many", _MAP),
    },
    "convolution_limits": {
        "limits": Drawing(annual.limits, "one", _WIDE),
        "map": Drawing(annual.limits_map, "many", _MAP),
    },
    "record_fano": {
        "fano": Drawing(records.fano, "one"),
        "mean": Drawing(records.mean, "one"),
        "map": Drawing(records.excess_map, "many", _MAP),
    },
    "record_statistics": {
        "rate": Drawing(records.rate, "one"),
        "counts": Drawing(records.counts, "one"),
        "correlation": Drawing(records.correlation, "one"),
        "map": Drawing(records.excess_map, "many", _MAP),
    },
    "record_test": {
        "counts": Drawing(records.both_ways, "one"),
        "map": Drawing(records.both_ways_map, "many", _MAP),
    },
    "fit_gg": _FITS,
    "fit_burr": _FITS,
    "compare_fits": _FITS,
    "seasonality": {
        "months": Drawing(amounts.months, "one", _PANELS),
        "map": Drawing(amounts.seasonality_map, "many", _MAP),
        "boxes": Drawing(amounts.months, "many", _PANELS),
    },
    "screen": {
        "map": Drawing(amounts.screening_map, "many", _MAP),
        "periods": Drawing(amounts.periods, "any"),
    },
    "wet_freq_trend": {
        "series": Drawing(trends.series, "one", (6.4, 6.0)),
        "causes": Drawing(trends.causes, "one"),
        "map": Drawing(trends.cause_maps, "many", _WIDE),
        "observed": Drawing(trends.observed_trends, "many", _SQUARE),
    },
    "rain_equation": {
        "exceedance": Drawing(trends.tail, "one"),
        "map": Drawing(trends.level_map, "many", _MAP),
        "observed": Drawing(trends.observed_levels, "many", _SQUARE),
    },
    "fit_urn": {
        "curves": Drawing(urn.curves, "one", _PANELS),
        "spells": Drawing(urn.spells, "one"),
        "amounts": Drawing(urn.amounts, "one"),
        "map": Drawing(urn.spell_map, "many", _MAP),
    },
    "forecast": {"days": Drawing(urn.chances, "one"), "map": Drawing(urn.chance_map, "many", _MAP)},
    "verify": {"scores": Drawing(urn.scores, "one"), "map": Drawing(urn.skill_map, "many", _MAP)},
    "simulate": {"days": Drawing(urn.rain, "one"), "map": Drawing(urn.rain_map, "many", _MAP)},
}
