"""What the name and the description of a variable say about it."""

import re

import xarray as xr

STANDARD_NAMES = frozenset(
    {
        "lwe_precipitation_rate",
        "lwe_thickness_of_precipitation_amount",
        "precipitation_amount",
        "precipitation_flux",
    }
)
USUAL_NAMES = frozenset(
    {
        "apcp",
        "daily_rain",
        "pcp",
        "ppt",
        "pr",
        "prate",
        "prcp",
        "prec",
        "precip",
        "precipitation",
        "precipitation_amount",
        "precipitationcal",
        "prect",
        "rain",
        "rainfall",
        "rr",
        "total_precipitation",
        "tp",
    }
)
# These are totals whatever their standard name: GLDAS calls its own a rainfall_flux.
MODEL_TOTALS = frozenset(
    {"prectot", "prectotcorr", "prectotland"}  # MERRA-2
    | {"mtpr", "tprate", "avg_tprate"}  # ERA5
    | {"tot_prec", "rainf_f_tavg", "totalprecip_tavg"}  # ICON, GLDAS
)
# The parts that make a total, in order of preference. Those after "|" are added if they are there.
_SUMS = (
    "precc precl",  # CESM
    "prec_acc_c prec_acc_nc",  # WRF
    "rainc rainnc | rainsh",  # WRF, MPAS
    "preccon preclsc precanv",  # MERRA-2
    "preccu precls precsn",
    "preccu precls precsno",
    "preccucorr preclscorr precsnocorr",
    "cp lsp",  # ERA5
    "mcpr mlspr",
    "avg_cpr avg_lsprate",
    "crr lsrr csfr lssfr",
    "prec_con prec_gsp",  # ICON
    "rain_con rain_gsp snow_con snow_gsp | graupel_gsp grau_gsp hail_gsp",
    "aprc aprl",  # ECHAM
    "acpcp ncpcp",  # NCEP
    "rainf_tavg snowf_tavg",  # GLDAS
    "rainf snowf",
    "rain_from_atm snow_from_atm",  # CLM
    "convective:precipitation stratiform:precipitation",  # CF and CMIP
    ":rainfall :snowfall",
    "convective:rainfall stratiform:rainfall :snowfall",
    "convective:rainfall stratiform:rainfall convective:snowfall stratiform:snowfall",
)
SUMS = tuple((text.partition("|")[0].split(), text.partition("|")[2].split()) for text in _SUMS)
# The first parts of totals that run from the start of a simulation, in WRF, MPAS and ICON.
ENDLESS = frozenset({"rainc", "rainnc", "tot_prec", "prec_con", "rain_con"})
_KINDS = {
    "convective:precipitation": ("prc", "cprat"),
    "stratiform:precipitation": ("prls",),
    ":rainfall": ("rain", "rainfall", "prra", "prlp"),
    ":snowfall": ("snow", "snowfall", "prsn", "sf", "precsnoland", "snownc"),
    "convective:snowfall": ("precsc", "prsnc", "csf"),
    "stratiform:snowfall": ("precsl", "lsf"),
}
_KIND_OF_NAME = {name: kind for kind, names in _KINDS.items() for name in names}
_PARTS = {key for needed, extra in SUMS for key in needed + extra} | {"convective:snowfall"}
LIQUID = frozenset({":rainfall", "rainf", "rainf_tavg", "rain_from_atm"})

# Other things that come in units of depth, mass per area or speed.
_OTHER_NAMES = frozenset(
    {"e", "et", "eto", "pet", "pev", "evap", "evspsbl", "evspsblpot", "qflx"}
    | {"ro", "sro", "mrro", "mrros", "runoff", "prw", "tcwv", "swe", "snw", "snd", "snwd"}
)
_OTHER = re.compile(
    r"evap|transpir|sublimat|run ?off|discharge|soil|melt|irrigat|precipitable|vapou?r|\bwind\b"
    r"|surface snow (amount|thick)|snow (depth|water eq)|water content|standard error"
    r"|temperature|humidity|pressure|radiat|heat flux|surface height|water path|cloud.* water"
)
# Descriptions that mention rain but are not amounts of it.
_ABOUT_RAIN = re.compile(
    r"^(re-?)?evaporation (of|minus)|minus evap|throughfall|onto canopy|^(probability|number) of"
    r"|(precipitation|rainfall|ensemble) (anomal|spread|standard (dev|err))|^anomal(y|ies) of"
)
_RAIN = re.compile(r"precip(?!itable)|\brain")
_FALL = re.compile(r"precipitation|rainfall|snowfall")
_WATER = re.compile(r"water|lwe|liquid|kg|flux")
_BOTH = re.compile(r"\b(and|plus|incl\w*|with|or)\b|[+&,/]|permit|resolving")
_ASIDE = re.compile(r"[(\[](?![^)\]]*(convec|scale|strat|rain|snow|solid|frozen))[^)\]]*[)\]]")


def _text(variable: xr.DataArray, *keys: str) -> str:
    return " ".join(str(variable.attrs.get(key, "")) for key in keys).lower().replace("_", " ")


def other_thing(variable: xr.DataArray) -> str | None:
    """Return the name or description that shows a variable to be something other than precipitation, or
    None.
    """
    standard, long = _text(variable, "standard_name"), _text(variable, "long_name", "description")
    if _OTHER.search(standard):
        return standard
    for text in (standard, _text(variable, "long_name")):
        if _ABOUT_RAIN.search(text):
            return text
    if _RAIN.search(standard + " " + long) or "snowfall" in standard + long:
        return None
    if _OTHER.search(long):
        return long.strip()
    return str(variable.name) if str(variable.name).lower() in _OTHER_NAMES else None


def parts_of(variable: xr.DataArray) -> set[str]:
    """Return the parts of precipitation, as keys in `SUMS`, that a variable may be. Empty for a total."""
    name = str(variable.name).lower()
    if name in MODEL_TOTALS:
        return set()
    kind = _kind(_text(variable, "standard_name")) or _KIND_OF_NAME.get(name)
    long = _ASIDE.sub("", _text(variable, "long_name") or _text(variable, "description"))
    if not kind and name not in _PARTS and not _BOTH.search(long):
        kind = _kind(long.replace("rainfall", "precipitation"))  # Many call it all rainfall.
    return {key for key in (name, kind) if key in _PARTS and key}


def _kind(text: str) -> str | None:
    text = re.sub(
        r"(solid|frozen) precipitation", "snowfall", text.replace("cumulus", "convective")
    )
    if not (fall := _FALL.search(text.replace("liquid precipitation", "rainfall"))):
        return None
    if re.search(r"stratiform|(large|grid).?scale|non.?convective", text):
        return f"stratiform:{fall[0]}"
    kind = f"{'convective' if 'convective' in text else ''}:{fall[0]}"
    return kind if kind in _PARTS else None


def may_be_fresh_snow(variable: xr.DataArray) -> bool:
    """Return whether this may be snowfall as a depth of snow, which is about ten times that of its water."""
    text = _text(variable, "standard_name", "long_name", "units")
    per_second = re.search(r"\bs(ec)?\b", _text(variable, "units"))
    return "snowfall" in text and not per_second and not _WATER.search(text)
