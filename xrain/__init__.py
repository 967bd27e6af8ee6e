"""Statistics of daily rainfall for xarray. Importing this registers the accessor `.rain`.

The names in `__all__` are the public interface. Every other submodule is private.
"""

from xrain import accessor as _accessor  # noqa: F401
from xrain.api import *  # noqa: F403
from xrain.api import __all__ as __all__
