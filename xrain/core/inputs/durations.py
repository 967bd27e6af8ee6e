"""`days=`: the lengths of storms."""

from typing import Any

import numpy as np

from xrain.core import checks
from xrain.core.stats.storms import MAX_DAYS
from xrain.core.types import Array


def read_days(days: Any) -> Array:
    """Return the checked storm lengths as an array, which has no dimension if `days` is one number."""
    if np.ndim(days) == 0:
        return np.array(checks.integer("days", np.asarray(days).item(), 1, MAX_DAYS))
    return checks.integers("days", days, 1, MAX_DAYS)


def is_daily(days: Array) -> bool:
    return bool(days.ndim == 0 and days == 1)
