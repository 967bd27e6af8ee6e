"""What a fit holds, and the options that the fits and their comparison share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from xrain.amounts.families import Family, SpecialCase
from xrain.amounts.formulas import OF_SHORTER, RESAMPLED, Fitter
from xrain.amounts.origin import Origin, origin_in_mm, resolve_origin
from xrain.amounts.prior import survey_prior
from xrain.amounts.refutation import TAILS, TOP_RANKS
from xrain.amounts.samples import By
from xrain.amounts.storms import OF_RECORD
from xrain.core import checks
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import SEASONS
from xrain.core.results.kinds import STATUS, Kind, Var
from xrain.core.stats.resampling import Bootstrap
from xrain.core.types import Fields

Outside = Literal["nan", "nearest"]

_ESTIMATES = {
    "beta": Var("scale", "mm"),
    "gamma1": Var("shape of the left tail"),
    "gamma2": Var("shape of the right tail"),
    "j_shaped": Var("1 if the density is J-shaped, and 0 if it is bell-shaped"),
    "inside": Var("whether the L-ratios lie in the family's range"),
    "refuted": Var(
        "whether the largest wet days show the fitted tail to be too light or too heavy",
        flags=TAILS,
    ),
    "l1": Var("mean of the wet days", "mm"),
    "tau2": Var("L-variation of the wet days"),
    "tau3": Var("L-skewness of the wet days"),
    "mean_excess": Var("mean excess of the days above the origin", "mm"),
    "at_origin": Var("share of the wet days that equal the origin"),
    "wet_freq": Var("share of the valid days that are wet"),
    "days_per_year": Var("number of days that the record has in a year"),
    "n_wet": Var("number of wet days"),
    "er1": Var("mean absolute error of all the wet days", "mm"),
    "er2": Var("mean absolute error of the largest wet days", "mm"),
    "er3": Var("largest absolute error", "mm"),
    "er4": Var("error of the largest wet day", "percent"),
    "best": Var("family that fits better", None),
    "status": STATUS,
}
_VARIABLES = _ESTIMATES | {
    f"{name}_{suffix}": Var(f"{suffix} of the {var.long_name}", var.units, (dim,))
    for name, var in _ESTIMATES.items()
    for suffix, dim in (("interval", "bound"), ("replicates", "replicate"))
    if name in RESAMPLED
}
_OF_EXCESS = {
    "tau2": Var("L-variation of the excess over the origin"),
    "tau3": Var("L-skewness of the excess over the origin"),
}
COORDS = {
    "season": Var("season", None),
    "family": Var("family of distributions", None),
    "duration": Var("length of a shorter storm", "day"),
    "parameter": Var("variable of the fit", None),
}
_SHORTER = Var(
    "fits of the shorter storms, which set a floor for the return levels",
    None,
    ("duration", "parameter"),
)
_FIT = Kind(
    "",
    "",
    {},
    sealed=("l1", "tau2", "n_wet"),
    reads=("by", "confidence", "origin", "threshold"),
    meets_rain=True,
)


@dataclass(frozen=True)
class FitOptions:
    by: By
    threshold: float
    origin: Origin  # Never "auto".
    min_wet: int
    outside: Outside
    prior: bool
    bootstrap: Bootstrap

    @classmethod
    def read(cls, by: By, threshold: float | str, origin: Origin, *others: Any) -> "FitOptions":
        """Return the options, from the threshold and the origin as a user gives them."""
        in_mm = amount_in_mm("threshold", threshold)
        return cls(by, in_mm, resolve_origin(origin, in_mm), *others)

    @property
    def origin_mm(self) -> float:
        return origin_in_mm(vars(self))

    def fitter(self, family: Family, gamma2: float | None) -> Fitter:
        checks.choice("outside", self.outside, ("nan", "nearest"))
        if gamma2 is not None:
            gamma2 = checks.number(
                f"gamma2 of {family.title}", gamma2, *sorted(family.gamma2_range)
            )
        has_prior = self.prior and not isinstance(family, SpecialCase)
        return Fitter(
            family,
            checks.integer("min_wet", self.min_wet, 3),
            self.outside == "nearest",
            gamma2,
            survey_prior(family, self.by is None, gamma2) if has_prior else None,
        )

    def label(
        self,
        name: str,
        title: str,
        fields: Fields,
        series: Series,
        own_options: Mapping[str, Any],
        by_family: Collection[str] = (),
    ) -> xr.Dataset:
        """Return the result, from fields that have the group as their last axis before the cells."""
        groups = (self.by,) if self.by else ()
        variables = {
            name: replace(var, dims=("family",) * (name in by_family) + var.dims + groups)
            for name, var in (_VARIABLES | (_OF_EXCESS if self.origin_mm else {})).items()
        }
        days = np.asarray(own_options.get("days", ()))
        if days.size:
            variables = {
                name: _of_storms(name, var, len(groups)) for name, var in variables.items()
            }
            variables["shorter_fits"] = replace(_SHORTER, dims=_SHORTER.dims + groups)
        # From zero, the excess is the rain itself.
        needless = ("n_excess", *TOP_RANKS, *("mean_excess", "at_origin") * (not self.origin_mm))
        fields = {k: v for k, v in fields.items() if not k.startswith(needless)}
        if not self.by:
            only_group = (..., 0, *[slice(None)] * len(series.cells.dims))
            fields = {k: v[only_group] if k in variables else v for k, v in fields.items()}
        options = vars(self) | self.bootstrap.options | dict(own_options)
        result = replace(_FIT, name=name, title=title, variables=variables | COORDS).label(
            fields,
            series,
            options,
            season=SEASONS,
            family=options.get("families"),
            days=days.ravel(),
            duration=np.arange(1, days.max(initial=1)),
            parameter=OF_SHORTER,
        )
        return result if days.ndim else result.isel(days=0)


def _of_storms(name: str, var: Var, n_groups: int) -> Var:
    if name in OF_RECORD:
        return var
    meaning = var.long_name.replace("wet days", "storms").replace("are wet", "end a storm")
    before = len(var.dims) - n_groups
    return replace(var, long_name=meaning, dims=(*var.dims[:before], "days", *var.dims[before:]))


SHOWN = (
    *(
        name + end
        for name in ("level", "beta", "gamma1", "gamma2", "wet_freq")
        for end in ("", "_interval")
    ),
    *("l1", "n_wet", "refuted"),
)
