"""Delimited text as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from xrain.core.errors import RainDataError
from xrain.io.stations.gauges import NoRainError
from xrain.io.stations.tables.sheet import DOOR, Sheet, check_size, trimmed_sheet

_SEPARATORS = "\t;|,"
_LINES_TO_SNIFF = 200
_MARKUP = re.compile(r"\s*(\{\s*\"|\[\s*[\[{]|<[?!a-zA-Z])")
_NUMBER_CELL = re.compile(r"(^|\s)-?\d[-\d.,/]*(\s|$)")
_TWO_IN_A_CELL = re.compile(r"(^|\t) *-?\d[-\d.,/]* +-?\d[\d.,]*(\s|$)")


def from_text(source: str, text: str) -> Sheet:
    if _MARKUP.match(text):
        raise NoRainError(f"{source} is JSON or XML, and no table. {DOOR}")
    lines = text.split("\n")
    separator = _separator(lines)
    if separator == " ":
        lines = [" ".join(line.split()).replace(" (", "(") for line in lines]
    # A quotation mark in a comment would swallow the rows that follow.
    lines = [line.replace('"', "") if line.startswith("#") else line for line in lines]
    width = max(line.count(separator) for line in lines) + 1
    check_size(source, len(lines) * width)
    try:
        table = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError as error:
        reason = " ".join(str(error).rpartition("error:")[2].split())
        raise RainDataError(
            f"{source} is cut short or has a stray quote ({reason}). Mend it. {DOOR}"
        ) from error
    sheet = replace(trimmed_sheet(source, table.to_numpy(object)), by_spaces=separator == " ")
    if lines[-1].strip() and len(lines) > 1 and lines[-1][:1] not in "#`":
        before, last = (
            len(next(csv.reader([line[:100_000]], delimiter=separator), [])) for line in lines[-2:]
        )
        if last < before and re.search(r"\d", lines[-1]):
            raise RainDataError(
                f"{source}, line {len(lines)}: the file ends in mid-row. Fetch it again."
            )
    return sheet


def _separator(lines: list[str]) -> str:
    """Return the separator that most lines have equally often.

    A comma comes last, as it may be a decimal mark.
    """
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]
    sample = [
        re.sub(r'"[^"]*"', "", line)
        for line in lines[:_LINES_TO_SNIFF] + lines[-_LINES_TO_SNIFF:]
        if line.strip()
    ]
    agreement = {s: _commonest(line.count(s) for line in sample) for s in _SEPARATORS}
    most = max(agreement.values())
    if most < len(sample) / 4:
        return " "
    separator = next(s for s, count in agreement.items() if count >= 0.7 * most)
    return " " if _spaces_too(sample, separator) else separator


def _commonest(counts: Iterable[int]) -> int:
    return max(Counter(filter(None, counts)).values(), default=0)


def _spaces_too(lines: list[str], separator: str) -> bool:
    """Return whether tabs are mixed with spaces, or the only commas are decimal marks between spaces."""
    first = next((i for i, line in enumerate(lines) if separator in line), 0)
    has_other_commas = any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines[-20:])
    if separator not in "\t," or (separator == "," and has_other_commas):
        return False
    # Where data comes before any separator, so does the header.
    while first and _NUMBER_CELL.search(lines[first]) and lines[first].split()[0][-1].isdigit():
        first -= 1
    table = [line.replace(" (", "(") for line in lines[first:]]
    by_spaces = _commonest(len(line.split()) - 1 for line in table)
    by_separator = _commonest(line.count(separator) for line in table)
    crowded = any(map(_TWO_IN_A_CELL.search, table[1:]))
    return by_spaces + crowded > by_separator
