"""Units of rain in all their usual spellings."""

import math
import re
import warnings
from functools import lru_cache
from typing import Any, NamedTuple

from xrain.core.errors import RainDataError


class Units(NamedTuple):
    """What a stored 1 means: `mm` in its time step or, for a rate, `mm` a day."""

    mm: float
    is_rate: bool


# The common cases never wait for pint, which takes most of a second to load.
_KNOWN = {
    "mm": Units(1.0, False),
    "kg m-2": Units(1.0, False),
    "m": Units(1000.0, False),
    "inch": Units(25.4, False),
    "mm/day": Units(1.0, True),
    "mm day-1": Units(1.0, True),
    "mm d-1": Units(1.0, True),
    "mm s-1": Units(86_400.0, True),
    "kg m-2 s-1": Units(86_400.0, True),
}

# Applied in order to the lower-case text: spellings that pint rejects or misreads.
_ALIASES = (
    (r"_", " "),
    (r"[−⁻]", "-"),
    (r"¹", "1"),
    (r"²", "2"),
    (r"\*\*|\^|[{}]", ""),
    (r"^[\[(](.*)[\])]$", r"\1"),
    (r"\s*\(?\b(of )?(liquid )?(water( equivalent)?|h2o|w\.e\.)\)?", ""),
    (r"^(tenths?( of)?( an?)?|1/10)\s*", "0.1 "),
    (r"^(hundredths?( of)?( an?)?|1/100)\s*", "0.01 "),
    (r"millimet(er|re)s?", "mm"),
    (r"\b(inches|ins?)\b\.?", "inch"),
    (r"\s+per\s+", "/"),
    (r"\s*/\s*", "/"),
    (r"/(24 ?h(rs?|ours?)?|dy|tag|jour)$", "/day"),
    (r"\b(mon|mo|months)\b", "month"),
    (r"(?<=[a-z\d])[.·*](?=[a-z])", " "),
    (r"^kgm-2", "kg m-2"),
    (r"(?<=m-2)(?=[a-z])", " "),
    (r"\s+", " "),
)
LEADING_FACTOR = re.compile(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*")
# Such as mm/3hr, mm/(6 h) and mm (3h)-1. Pint would multiply by the number.
_PER_SEVERAL = re.compile(
    r"(?:/\(?| \(?(?=.*-1$))(\d*\.?\d+)[ -]?(s|sec|second|min|minute|h|hr|hour|d|day)s?\)?(?:-1)?$"
)
_PER_MONTH = re.compile(r"(/month| month-1)$")


@lru_cache
def parse_units(text: str, *, monthly: bool = False) -> Units:
    """Read a depth, a mass per area or a rate of either, with any leading factor."""
    spelled = text.strip().lower()
    for pattern, replacement in _ALIASES:
        spelled = re.sub(pattern, replacement, spelled)
    factor = 1.0
    if match := LEADING_FACTOR.match(spelled):
        factor, spelled = float(match.group()), spelled[match.end() :]
    if monthly:  # The total of each month, whereas pint's month is always 30.44 days.
        spelled = _PER_MONTH.sub("", spelled)
    if (several := _PER_SEVERAL.search(spelled)) and float(several[1]):
        factor, spelled = factor / float(several[1]), f"{spelled[: several.start()]}/{several[2]}"
    units = _KNOWN.get(spelled) or _ask_pint(spelled)
    if units is None or not math.isfinite(factor):
        raise RainDataError(
            f"The units {text!r} are not a depth of rain, a mass per area, or a rate of either. "
            "If the variable is rain, give its units with units=, such as 'mm' or 'kg m-2 s-1'."
        )
    return Units(factor * units.mm, units.is_rate)


def may_measure_rain(text: object) -> bool:
    try:
        parse_units(str(text))
    except RainDataError:
        return False
    return True


def unit_registry() -> Any:
    """Return pint's registry with the spellings of CF. It takes most of a second to load."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*matplotlib")  # Which a plain install lacks.
        from cf_xarray.units import units as registry
    return registry


def _ask_pint(spelled: str) -> Units | None:
    registry = unit_registry()
    try:
        quantity = registry.Quantity(1.0, registry.parse_units(spelled))
    except Exception:  # Pint's parser raises many unrelated types.
        return None
    # A kilogram of water on a square metre is a millimetre deep.
    for target, is_rate in (
        ("mm", False),
        ("kg/m**2", False),
        ("mm/day", True),
        ("kg/m**2/day", True),
    ):
        if quantity.is_compatible_with(target):
            return Units(float(quantity.to(target).magnitude), is_rate)
    return None
