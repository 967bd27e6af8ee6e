"""Statistics of daily rainfall for xarray. Importing this registers the accessor `.rain`.

The names in `__all__` are the public interface. Every submodule is private.
"""

from xrain import accessor as _accessor  # noqa: F401
from xrain._version import __version__
from xrain.amounts.analysis import fit_gg
from xrain.annual.analysis import convolve_annual
from xrain.annual.any_quantity import convolve_windows
from xrain.annual.comparisons import gamma_fit, histogram
from xrain.annual.limits import convolution_limits
from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.status import Status
from xrain.io.archive import open_archive
from xrain.questions import density, exceedance, return_level
from xrain.records.analysis import record_fano
from xrain.synthetic import sample
from xrain.trends.analysis import wet_freq_trend

__all__ = [
    "RainDataError",
    "RainDataWarning",
    "Status",
    "__version__",
    "convolution_limits",
    "convolve_annual",
    "convolve_windows",
    "density",
    "exceedance",
    "fit_gg",
    "gamma_fit",
    "histogram",
    "open_archive",
    "record_fano",
    "return_level",
    "sample",
    "wet_freq_trend",
]
