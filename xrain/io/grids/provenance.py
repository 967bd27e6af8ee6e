"""Whether files are of one run of one model, by the attributes of CMIP5, CMIP6 and CORDEX."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xrain.core.errors import RainDataError

# The first attribute that a file has speaks for it.
_FACETS = {
    "models": ("source_id", "model_id"),
    "driving models": ("driving_source_id", "driving_model_id"),
    "versions of a model": ("version_realization", "rcm_version_id"),
    "experiments": ("driving_experiment_id", "experiment_id", "driving_experiment_name"),
    "members": ("driving_variant_label", "driving_model_ensemble_member", "variant_label", "rip"),
    "start dates": ("sub_experiment_id",),
}
_PARENT_MEMBER = ("parent_variant_label", "parent_experiment_rip")
_RIP = {"r": "realization", "i": "initialization_method", "p": "physics_version"}  # CMIP5's member.
_HISTORICAL = re.compile(r"historical|esm-?hist(orical)?", re.IGNORECASE)
_SCENARIO = re.compile(r"(esm-?)?(ssp|rcp).*|historical-?ext", re.IGNORECASE)

Run = tuple[Path, dict[str, str]]


def check_one_run(files: Mapping[Path, Mapping[Any, Any]]) -> None:
    """Refuse to splice runs, except a scenario onto its own historical run."""
    runs = [(file, _facets(attrs)) for file, attrs in files.items()]
    past = [run for run in runs if _HISTORICAL.fullmatch(run[1].get("experiments", ""))]
    future = [run for run in runs if _SCENARIO.fullmatch(run[1].get("experiments", ""))]
    if past and future:
        _check_alike(future)
        for file, facets in future:
            facets["experiments"] = past[0][1]["experiments"]
            # A scenario may have another label than the member that it continues.
            if (parent := _first(files[file], _PARENT_MEMBER)) and parent == past[0][1].get(
                "members"
            ):
                facets["members"] = parent
    _check_alike(past + runs)


def _first(attrs: Mapping[Any, Any], keys: tuple[str, ...]) -> str:
    return next((text for key in keys if (text := str(attrs.get(key, "")).strip())), "")


def _facets(attrs: Mapping[Any, Any]) -> dict[str, str]:
    rip = "".join(f"{letter}{attrs[key]}" for letter, key in _RIP.items() if key in attrs)
    attrs = {**attrs, "rip": rip}
    return {facet: text for facet, keys in _FACETS.items() if (text := _first(attrs, keys))}


def _check_alike(runs: list[Run]) -> None:
    for facet in _FACETS:
        said = [(file, facets[facet]) for file, facets in runs if facet in facets]
        for file, text in said[1:]:
            if text.lower() != said[0][1].lower():
                raise RainDataError(
                    f"The files are of different {facet}: {said[0][1]!r} in {said[0][0]} and "
                    f"{text!r} in {file}. Give the files of one run at a time."
                )
