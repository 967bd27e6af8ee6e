"""Figures of the agreement of models."""

import xarray as xr
from matplotlib.axes import Axes

from xrain.comparison.figures import OF_STATISTICS, statistic_panels
from xrain.comparison.wording import contrast_of, name_of
from xrain.core.results.kinds import require
from xrain.plotting.catalogue import Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import BLUE, ORANGE, PALE, label_edges

_CLASSES = {
    "Too few models": "white",
    "No change": PALE,
    "Robust change": BLUE,
    "Conflicting signals": ORANGE,
}


def classes(ax: Axes, result: xr.Dataset, return_period: float | None = None) -> None:
    shown = statistic_panels(ax, result, return_period)
    every = [panel for panel, *_ in shown]
    for panel, name, one in shown:
        require(one, f"{name}_class", remedy="It needs p-values, so do without bootstrap=0.")
        field = one[f"{name}_class"].where(one["n_models"] > 0)
        draw_map(
            panel, field, contrast_of(result), classes=_CLASSES, colorbar_for=every * (panel is ax)
        )
        panel.set_title(name_of(name, one).capitalize(), fontsize="medium")
        panel.tick_params(labelsize="x-small")
    label_edges(every)


FIGURES = {
    "agreement": OF_STATISTICS | {"classes": Drawing(classes, "many", OF_STATISTICS["map"].inches)}
}
