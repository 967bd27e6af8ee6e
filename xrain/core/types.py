"""Names for the types that pass between modules."""

from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

# Named arrays with the cell on the last axis: a summary, a carried state or an estimate.
Arrays: TypeAlias = dict[str, Array]

# Named NumPy or dask arrays, each with its own axes first and then the dimensions of the cells.
Fields: TypeAlias = dict[str, Any]
