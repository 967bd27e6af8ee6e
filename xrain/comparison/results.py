"""What a comparison holds, and how it is made from the statistics of two records."""

from dataclasses import dataclass, replace

import numpy as np

from xrain.annual.pmf import PMF_PARAMETERS, tail_at
from xrain.comparison.daily import daily_frequency
from xrain.comparison.recipe import Recipe
from xrain.comparison.uncertainty import Side, contrast
from xrain.core.inputs.doubt import DOUBTS, any_doubts
from xrain.core.results.kinds import Kind, Var
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays

KINDS = ("change", "bias")
CAUSES = ("frequency", "intensity", "remainder")
CLIMATES = ("reference_climate", "climate")  # The coordinates that name the two.
EVENTS = ("daily", "dry", "wet")
REFERENCE = "_reference"

_PERIOD = ("return_period",)
MEANINGS = {
    "total": Var("mean total of a year or season", "mm"),
    "wet_freq": Var("share of wet days"),
    "intensity": Var("mean of the wet days", "mm"),
    "daily_level": Var("daily return level", "mm", (*_PERIOD, "days")),
    "dry_level": Var("total of a dry year or season", "mm", _PERIOD),
    "wet_level": Var("total of a wet year or season", "mm", _PERIOD),
    "dry_spell": Var("mean length of a year's longest dry spell", "day"),
}
SHOWN = (
    *(
        name + end
        for name in MEANINGS
        for end in (REFERENCE, "", "_change", "_bias", "_interval", "_pvalue")
    ),
    *("new_return_period", "probability_ratio", "probability_ratio_interval"),
)


def kind_for(word: str, first: str, days: Array, confidence: float) -> Kind:
    """Return the kind of a "change" or a "bias", by that `word`. `first` is its first statistic."""
    variables = {
        "cause": Var(f"cause of the {word}", None),
        "event": Var("a wet day, a dry year or a wet year", None),
        "total_cause": Var(f"{word} of the total from each cause", "mm", ("cause",)),
        "new_return_period": Var(
            "return period of the reference's event", "year", ("event", *_PERIOD, "days")
        ),
        "n_years": Var("number of years with data"),
        "n_years_reference": Var("number of years with data in the reference"),
    }
    meanings = dict(MEANINGS)
    if (days > 1).any():
        meanings["daily_level"] = replace(
            MEANINGS["daily_level"], long_name="return level of the total of running days"
        )
    for name, var in meanings.items():
        of = f"{word} of the {var.long_name}"
        interval = Var(f"{confidence:.0%} interval of the {of}", "percent", ("bound", *var.dims))
        variables |= {
            name: var,
            name + REFERENCE: Var(f"{var.long_name}, in the reference", var.units, var.dims),
            f"{name}_{word}": Var(of, "percent", var.dims),
            f"{name}_{word}_interval": interval,
            f"{name}_interval": interval,  # Its older name.
            f"{name}_pvalue": Var(f"two-sided p-value of no {of}", "1", var.dims),
        }
    title = "Change in the rain" if word == "change" else "Bias of the rain against observations"
    return Kind(word, title, variables, sealed=(first, first + REFERENCE), reads=("threshold",))


@dataclass(frozen=True)
class Comparer:
    word: str
    recipe: Recipe
    days: float  # Of the year or season to which both totals are brought.
    daily: bool

    def compare(self, fields: Arrays) -> Arrays:
        """Return the result, from the statistics of both records. The reference's end in `_reference`."""

        def both(name: str) -> tuple[Array, Array]:
            return fields[name], fields[name + REFERENCE]

        result: Arrays = {}
        lacking = np.minimum(*both("n_years")) < self.recipe.fewest_years(0)
        has_enough_years = ~lacking
        for name in self.recipe.statistics:
            new, old = both(name)
            found = {f"{name}_{self.word}": 100 * (ratio(new, old) - 1)}
            if self.recipe.bootstrap.count:
                sides = _side(fields, name, ""), _side(fields, name, REFERENCE)
                pvalue, interval = contrast(*sides, self.recipe.bootstrap.confidence)
                found |= {
                    f"{name}_{self.word}_interval": 100 * (interval - 1),
                    f"{name}_pvalue": pvalue,
                }
                found[f"{name}_interval"] = found[f"{name}_{self.word}_interval"]
            result |= {name: new, name + REFERENCE: old} | only_where(has_enough_years, found)
            lacking = lacking | np.isnan(new + old).any(axis=tuple(range(new.ndim - 1)))
        if self.daily and self.recipe.wants("total"):
            result["total_cause"] = self._causes(both("total"), both("wet_freq"), both("intensity"))
        if self.recipe.wants("daily_level", "dry_level", "wet_level"):
            result["new_return_period"] = self._new_periods(fields)
        statuses = np.stack(both("status"))
        return result | {
            "n_years": fields["n_years"],
            "n_years_reference": fields["n_years_reference"],
            "status": first_reason(
                no_data=(statuses == Status.NO_DATA).any(axis=0),
                all_dry=(statuses == Status.ALL_DRY).any(axis=0),
                too_short=lacking,
            ),
            "n_invalid": np.add(*both("n_invalid")),
            **any_doubts({name: np.stack(both(name)) for name in DOUBTS}, (0,)),
        }

    def _causes(
        self, total: tuple[Array, Array], f: tuple[Array, Array], mu: tuple[Array, Array]
    ) -> Array:
        """Return the change of the total from each of `CAUSES`, from pairs of (new, old).

        At the midpoint of the two climates, the first two add up to the change of D f μ exactly.
        """
        # Without wet days there is no intensity, and all the change is one of frequency.
        new, old = np.where(np.isnan(mu), mu[::-1], mu)
        frequency = self.days * (new + old) / 2 * (f[0] - f[1])
        intensity = self.days * (f[0] + f[1]) / 2 * (new - old)
        change = total[0] - total[1]
        parts = np.where(np.isnan(change), np.nan, np.nan_to_num([frequency, intensity]))
        return np.concatenate([parts, [change - parts.sum(axis=0)]])

    def _new_periods(self, fields: Arrays) -> Array:
        shape = self.recipe.return_periods.size, self.recipe.days.size, fields["status"].size
        rates = np.full((len(EVENTS), *shape), np.nan)
        if self.recipe.wants("daily_level"):
            rates[0] = daily_frequency(fields, fields["daily_level_reference"], self.recipe)
        for i, side in enumerate(EVENTS[1:], 1):
            if self.recipe.wants(f"{side}_level"):
                width, atom, low, high = (fields[name] for name in PMF_PARAMETERS)
                level = fields[f"{side}_level_reference"]
                chance = tail_at(fields["pmf"].T, width, atom, low, high, level, wet=side == "wet")
                rates[i] = np.where(np.isnan(width), np.nan, chance[:, None])
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(1 / rates)


def _side(fields: Arrays, name: str, suffix: str) -> Side:
    usual = fields[f"n_years{suffix}"] - 1
    degrees_of_freedom = fields.get(f"{name}_degrees_of_freedom{suffix}", usual)
    return Side(fields[name + suffix], fields[f"{name}_error{suffix}"], degrees_of_freedom)
