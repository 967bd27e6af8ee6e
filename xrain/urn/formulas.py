"""From the days of some cells to their urns."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xrain.core.results.status import Status, first_reason
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays
from xrain.urn import chi_square, likelihood
from xrain.urn.chi_square import Table, amount_survival, spell_survival
from xrain.urn.counts import SPELL_CLASSES, Counts, Days, count_days
from xrain.urn.optimise import Problem
from xrain.urn.seasons import BASIS, FORTNIGHT_OF_DAY, FORTNIGHTS, MODENA, PARAMETERS
from xrain.urn.spells import stays_dry

_OCCURRENCE, _AMOUNTS = slice(0, 3), slice(3, 5)
_CENTRE = MODENA[:, 0]
_LINKED_CENTRE = np.log([_CENTRE[0] / (1 - _CENTRE[0]), *_CENTRE[1:]])
_LINKED_SPREAD = np.full(5, 3.0)
_PLAIN_SPREAD = 10 * _CENTRE
_DAYS_TO_FORTNIGHTS = np.eye(FORTNIGHTS)[FORTNIGHT_OF_DAY] / np.bincount(FORTNIGHT_OF_DAY)


@dataclass(frozen=True)
class UrnFitter:
    days: Days
    limits: Limits
    to_mm: float
    edges: Array  # Of the classes of amounts in mm, from the threshold on.
    stored_edges: Array  # Without the first.
    by_likelihood: bool
    harmonics: int | None
    min_wet: int
    keep_tables: bool

    def fit(self, series: Array) -> Arrays:
        counts = count_days(series, self.days, self.limits, self.to_mm, self.stored_edges)
        n_wet, total, logs = counts.wet.sum(axis=1).T
        status = first_reason(
            no_data=~counts.n_valid.any(axis=1),
            all_dry=n_wet == 0,
            too_short=(n_wet < self.min_wet)
            | ~counts.n_valid.all(axis=1)
            | ~counts.spells.any(axis=(1, 2)),
            degenerate=np.log(ratio(total, n_wet)) - ratio(logs, n_wet) < 1e-9,
        )
        cells = np.flatnonzero(status == Status.OK)
        tables = Table.of(counts.spells), Table.of(counts.amounts)
        parts = [
            problem.solve(cells, self.harmonics) for problem in self._problems(counts, *tables)
        ]
        coefficients = np.concatenate([part.coefficients for part in parts], axis=1)
        curves_of = likelihood.curves_of if self.by_likelihood else chi_square.curves_of
        curves = curves_of(BASIS @ coefficients.mT)
        estimates = {name: curves[..., i] for i, name in enumerate(PARAMETERS)}
        estimates["coefficients"] = coefficients
        survivals = self._spell_survival(curves), amount_survival(self.edges, curves[..., _AMOUNTS])
        observed = {}
        for name, table, survival, part in zip(
            ("spell", "amount"), tables, survivals, parts, strict=True
        ):
            own = table.take(cells)
            estimates[f"{name}_chi2"] = (own.residuals(survival) ** 2).sum(axis=-1)
            estimates[f"{name}_dof"] = np.maximum(own.n_bins - 1, 0).sum(axis=1) - part.free.sum(
                axis=(1, 2)
            )
            observed[f"{name}_bins"] = table.n_bins
            if self.keep_tables:
                estimates[f"{name}_expected"] = own.expected(survival).astype(np.float32)
                observed[f"{name}_observed"] = table.observed
        converged = parts[0].converged & parts[1].converged
        status[cells[~converged]] = Status.NOT_CONVERGED
        result = {
            name: _spread(v[converged], cells[converged], len(series))
            for name, v in estimates.items()
        }
        result |= observed | {
            "wet_freq": ratio(counts.wet[..., 0], counts.n_valid),
            "n_wet": n_wet.astype(np.int32),
            "status": status,
            "n_invalid": counts.n_invalid,
        }
        return {name: np.moveaxis(values, 0, -1) for name, values in result.items()}

    def _problems(self, counts: Counts, spells: Table, amounts: Table) -> list[Problem]:
        if self.by_likelihood:
            centre, spread = _LINKED_CENTRE, _LINKED_SPREAD
            of_occurrence = partial(likelihood.of_occurrence, counts)
            of_amounts = partial(likelihood.of_amounts, counts, self.edges[0])
        else:
            centre, spread = _CENTRE, _PLAIN_SPREAD
            of_occurrence = partial(chi_square.objective, spells, spell_survival, _OCCURRENCE)
            of_amounts = partial(
                chi_square.objective, amounts, partial(amount_survival, self.edges), _AMOUNTS
            )
        return [
            Problem(of_occurrence, centre[_OCCURRENCE], spread[_OCCURRENCE]),
            Problem(of_amounts, centre[_AMOUNTS], spread[_AMOUNTS]),
        ]

    def _spell_survival(self, curves: Array) -> Array:
        if self.days.by_last_day:
            return spell_survival(curves[..., _OCCURRENCE])
        return np.asarray((stays_dry(curves, 0, SPELL_CLASSES) @ _DAYS_TO_FORTNIGHTS).mT)


def _spread(values: Array, cells: Array, n_cells: int) -> Array:
    """Return the values of some cells, among NaN for the others."""
    result = np.full((n_cells, *values.shape[1:]), np.nan, np.result_type(values, np.float32))
    result[cells] = values
    return result
