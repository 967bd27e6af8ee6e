"""From the storms of each series to the parameters of its tail, step by step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from xrain.core.stats.influence import Estimate, propagate
from xrain.core.stats.shrinkage import NormalPrior, Region, shrink
from xrain.core.stats.storms import STEPS_PER_MM
from xrain.core.types import Array
from xrain.extremes import methods, part_years, slopes
from xrain.extremes.samples import peaks_over_threshold, ranked_maxima

Method = Literal["pareto", "gev", "gumbel"]


class Record(NamedTuple):
    """The storms by (year, ..., series), where a series is one duration at one cell.

    Amounts are in micrometres, and 0 in the years that are not used.
    """

    storms: Array  # With the rank second.
    maxima: Array
    used: Array
    exposure: Array  # The share of the year that was observed.
    shift: Array | None  # The covariate, less its mean.
    days: Array  # By series alone.


class Unshrunk(NamedTuple):
    """What a record says of a quantity before a prior or the neighbours have a say."""

    estimate: Estimate
    variance: Array


class Fitted(NamedTuple):
    parameters: list[
        Estimate
    ]  # `tail.PARAMETERS` in mm, and `tail.SLOPES` if there is a covariate.
    n_storms: Array
    varies: Array
    unshrunk: dict[str, Unshrunk]  # By the names of `Estimator.shrunk_quantities`.


@dataclass(frozen=True)
class Estimator:
    method: Method = "pareto"
    tail_trend: bool = False
    takes_parts: bool = False  # Whether years with long gaps count.

    def shrunk_quantities(self, record: Record) -> list[str]:
        """Return the names of what neighbours can help with."""
        if record.shift is None:
            return ["shape"]
        return (
            ["threshold_slope", "scale_slope", "shape"]
            if self.tail_trend
            else ["threshold_slope", "shape"]
        )

    def fit(self, record: Record, regions: Mapping[str, Region]) -> Fitted:
        """Return the tail for the mean covariate. `regions` is empty, or has each shrunk quantity."""
        storms, maxima, used, exposure, shift, days = record
        unshrunk: dict[str, Unshrunk] = {}

        def shrunk(name: str, estimate: Estimate, variance: Array, prior: NormalPrior) -> Estimate:
            unshrunk[name] = Unshrunk(estimate, variance)
            return shrink(name, estimate, variance, prior, regions.get(name))

        if shift is not None:
            own = slopes.of_storms(storms, used, shift, with_largest=not self.tail_trend)
            threshold_slope = scale_slope = shrunk("threshold_slope", *own, NormalPrior())
            factor = slopes.to_mean_climate(threshold_slope.value, shift)
            storms, maxima = storms * factor[:, None], maxima * factor

        if self.method == "pareto":
            peaks = peaks_over_threshold(storms, exposure)
            if shift is not None and self.tail_trend:
                own = slopes.of_excess(peaks.excess, shift, removed=threshold_slope.value)
                scale_slope = shrunk("scale_slope", *own, NormalPrior())
                factor = slopes.to_mean_climate(scale_slope.value - threshold_slope.value, shift)
                peaks = peaks._replace(excess=peaks.excess.rescaled(factor))
            sample, prior = methods.pareto(peaks, exposure), methods.shape_prior(days)
        else:
            if self.takes_parts:
                maxima, used = part_years.whole_blocks(maxima, exposure)
            sample, prior = methods.gev(ranked_maxima(maxima, used)), NormalPrior()

        shape = shrunk("shape", sample.shape, sample.shape_variance, prior)
        if self.method == "gumbel":
            shape = Estimate.fixed(np.zeros(shape.value.shape), len(used))
        tail = sample.given_shape(propagate(lambda xi: np.minimum(xi, methods.HEAVIEST), shape))
        parameters = list(_in_mm(tail))
        if shift is not None:
            parameters += [threshold_slope, scale_slope]
        return Fitted(parameters, sample.size, sample.varies, unshrunk)


def _in_mm(tail: methods.Tail) -> methods.Tail:
    return tail._replace(
        threshold=propagate(lambda steps: steps / STEPS_PER_MM, tail.threshold),
        log_scale=tail.log_scale._replace(value=tail.log_scale.value - math.log(STEPS_PER_MM)),
    )
