"""Flags, made from the options of the Python functions so that the two cannot disagree."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import click


class _List(click.ParamType):  # type: ignore[type-arg]  # Older click takes no argument.
    """Values with commas between them."""

    def __init__(self, item: Callable[[str], Any], name: str) -> None:
        self.item, self.name = item, name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return tuple(map(self.item, value.split(",")))
        except ValueError:
            self.fail(f"{value!r} is not a list such as {self.name}.", param, ctx)


def _number_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _one_or_more(text: str) -> float | tuple[float, ...]:
    return tuple(map(float, text.split(","))) if "," in text else float(text)


def _one_or_more_names(text: str) -> str | tuple[str, ...]:
    return tuple(text.split(",")) if "," in text else text


_NUMBERS = _List(float, "10,100")

# The type and help of each option. Choices are read from the function's annotation.
_FLAGS: dict[str, tuple[Any, str]] = {
    "accumulated": (bool, "The values are running totals, as in ERA5-Land."),
    "amounts": (_List(float, "10,50"), "Daily amounts in mm, for the chance of more."),
    "bins": (int, "Number of bins in each cell's distribution."),
    "bootstrap": (int, "Number of resamples of whole years, for intervals."),
    "by": (str, "Fit each month or season apart."),
    "confidence": (float, "Share of the resamples that an interval holds."),
    "correct": (bool, "Correct the return levels for the light tail."),
    "date": (_one_or_more_names, "Tables: the column of dates, or year,month,day."),
    "date_format": (str, "Tables: the spelling of dates, such as %d/%m/%y."),
    "dayfirst": (bool, "Tables: whether 01/02/2000 is in February."),
    "decimal": (str, "Tables: the decimal mark."),
    "dependence": (str, "Whether the months of a year may be wet or dry together."),
    "dim": (str, "The time dimension, if it cannot be found."),
    "distribution": (bool, "Keep the whole distribution, which is large."),
    "encoding": (str, "Tables: the code page."),
    "external": (str, "A file of another model's chances of a wet day."),
    "factors": (_List(float, "1.5,2"), "By how much the densities may differ."),
    "first_hour": (int, "The hour at which a day starts."),
    "flagged": (str, "Station files: which values with a quality flag are dropped."),
    "flags": (str, "The variable of quality flags."),
    "gamma2": (_one_or_more, "Fix the shape of the right tail; one for each family."),
    "harmonics": (_number_or_word, "0, 1, 2 or 'auto'."),
    "largest": (int, "Number of largest days that er2 averages over."),
    "lead": (int, "Days ahead."),
    "max_flagged": (float, "Largest share of flagged values."),
    "max_missing": (float, "Largest share of missing days."),
    "max_values": (int, "Station files: the most stations times days."),
    "max_years": (int, "Use only the first so many years of each series."),
    "members": (int, "Number of independent series."),
    "method": (str, "How to estimate."),
    "min_coverage": (float, "Share of valid days that a month or year needs."),
    "min_wet": (int, "Fewest wet days that are enough."),
    "min_years": (int, "Fewest years that are enough."),
    "missing": (_List(str, "-1,x"), "Tables: more codes for a missing day."),
    "model": (str, "The distribution of a month's total."),
    "months": (_List(int, "12,1,2"), "A season instead of the whole year."),
    "outside": (str, "What a point outside the family's range gets."),
    "p_range": (_List(float, "0.48,0.52"), "Use only cells with a wet probability in this range."),
    "period": (str, "Count records of days, or of weekly or monthly totals."),
    "pool": (_List(str, "lat,lon"), "Dimensions whose cells are pooled."),
    "presumed_zero": (str, "Station files: what GHCN's 'presumed zero' becomes."),
    "prior": (bool, "Weigh the sample against the global survey."),
    "progress": (bool, "Station files: show a bar while they are read."),
    "realisations": (int, "Number of simulated records."),
    "record_lengths": (_List(int, "50,100"), "Lengths of the simulated records, in years."),
    "reference_year": (int, "Give the distribution in this year's climate."),
    "reset_hour": (int, "The hour at which running totals start anew."),
    "return_periods": (_NUMBERS, "Return periods in years."),
    "seed": (int, "Seed of the random numbers."),
    "serial_correlation": (bool, "Allow for years that resemble the one before."),
    "sheet": (str, "Tables: the sheet of a workbook."),
    "shuffles": (int, "Number of random orders of the years."),
    "stamp": (str, "Where in its step each time stands."),
    "start": (int, "The first year."),
    "station": (str, "Tables: the column that tells stations apart."),
    "threshold": (str, "Least rain of a wet day: mm, or a number with units."),
    "title": (str, "The title of the page."),
    "ties": (str, "With 'weak', a value that equals the record is one too."),
    "trace": (_List(str, "-1,x"), "Tables: more codes for a trace."),
    "units": (str, "Units of the rain, if the files lack them or are wrong."),
    "var": (_one_or_more_names, "The rain variable or column, if it cannot be told."),
    "weight": (float, "Weight of the external chances."),
    "windows": (_number_or_word, "'month', or a length of 15 to 60 days."),
    "year_start": (int, "Month in which a year starts."),
    "years": (int, "Number of years."),
}


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def options_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function).parameters
    return {name: p for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}


def flags_for(*functions: Callable[..., Any]) -> list[click.Parameter]:
    """One flag for each option. A flag that is not given is None, and the default then holds."""
    options = {name: p for function in functions for name, p in options_of(function).items()}
    return [_flag(parameter) for parameter in options.values()]


def given(function: Callable[..., Any], flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, and that this function takes."""
    return {name: flags[name] for name in options_of(function) if flags.get(name) is not None}


def in_flag_words(message: str) -> str:
    """Messages name Python options such as `units=`; on the command line these are flags."""
    names = "|".join(_FLAGS)
    return re.sub(rf"(?<=\s)({names})=(?=[\s,.;:]|$)", lambda match: _spelled(match[1]), message)


def _spelled(option: str) -> str:
    flag = flag_of(option)
    return f"{flag} or --no-{flag[2:]}" if option == "dayfirst" else flag


def _flag(parameter: inspect.Parameter) -> click.Option:
    kind, text = _FLAGS[parameter.name]
    flag, default = flag_of(parameter.name), parameter.default
    if kind is str and (choices := _literals(parameter.annotation)):
        kind = click.Choice(choices)
    if default not in (None, (), parameter.empty):
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        text += f"  [default: {shown}]"
    if kind is bool:
        return click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=text)
    return click.Option([flag], type=kind, help=text, required=default is parameter.empty)


def _literals(annotation: Any) -> list[str]:
    if isinstance(annotation, str):
        return [annotation]
    return [text for part in getattr(annotation, "__args__", ()) for text in _literals(part)]
