"""Whether files are of one run of one model, by the attributes of CMIP, CORDEX and NEX-GDDP."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from xrain.core.errors import RainDataError

_EXPERIMENT = ("driving_experiment_id", "experiment_id", "driving_experiment_name")
# The attributes that identify each facet of a run. The first that a file has is used.
_FACETS = {
    "models": ("source_id", "model_id"),
    "driving models": ("driving_source_id", "driving_model_id", "cmip6_source_id"),
    "versions of a model": ("version_realization", "rcm_version_id"),
    "experiments": (*_EXPERIMENT, "scenario"),
    "scenarios": ("scenario",),  # Downscaled runs may have it beside an experiment.
    "members": ("driving_variant_label", "driving_model_ensemble_member", "variant_label", "rip"),
    "start dates": ("sub_experiment_id",),
}
_PARENT_MEMBER = ("parent_variant_label", "parent_experiment_rip")
_RIP = {"r": "realization", "i": "initialization_method", "p": "physics_version"}  # CMIP5's member.
_HISTORICAL = re.compile(r"historical|esm-?hist(orical)?", re.IGNORECASE)
_SCENARIO = re.compile(r"(esm-?)?(ssp|rcp).*|historical-?ext", re.IGNORECASE)

Run = tuple[Path, dict[str, str]]
Attributes = Mapping[Path, Mapping[Any, Any]]


def continued_by(label: Any, labels: Collection[Any]) -> list[Any]:
    """Return the scenarios among the labels, if this one is that of a historical run."""
    is_past = _HISTORICAL.fullmatch(str(label))
    return [other for other in labels if is_past and _SCENARIO.fullmatch(str(other))]


def check_one_ensemble(files: Attributes, by: Sequence[str]) -> None:
    """Refuse to pass off other models or scenarios as members. Models may differ in their members."""
    named = {facet for facet in _FACETS if set(by) & set(_keys(facet))}
    if set(by) <= {key for facet in _FACETS for key in _keys(facet)}:
        groups = (["models", "driving models"], ["experiments", "scenarios"])
        check_one_run(files, by, [f for group in groups if not named & set(group) for f in group])


def check_one_run(
    files: Attributes, by: Sequence[str] = (), checked: Collection[str] = tuple(_FACETS)
) -> None:
    """Refuse to splice runs, except a scenario onto its own historical run."""
    runs = [(file, _facets(attrs)) for file, attrs in files.items()]
    past = [run for run in runs if _HISTORICAL.fullmatch(run[1].get("experiments", ""))]
    future = [run for run in runs if _SCENARIO.fullmatch(run[1].get("experiments", ""))]
    if past and future:
        _check_alike(future, files, by, checked)
        for file, facets in future:
            facets["experiments"] = past[0][1]["experiments"]
            # A scenario may have another label than the member that it continues.
            if (parent := _first(files[file], _PARENT_MEMBER)) == past[0][1].get("members"):
                facets["members"] = parent
    _check_alike(past + runs, files, by, checked)


def _first(attrs: Mapping[Any, Any], keys: tuple[str, ...]) -> str:
    return next((text for key in keys if (text := str(attrs.get(key, "")).strip())), "")


def _facets(attrs: Mapping[Any, Any]) -> dict[str, str]:
    rip = "".join(f"{letter}{attrs[key]}" for letter, key in _RIP.items() if key in attrs)
    attrs = {**attrs, "rip": rip}
    facets = {facet: text for facet, keys in _FACETS.items() if (text := _first(attrs, keys))}
    if _HISTORICAL.fullmatch(facets.get("scenarios", "")):
        del facets["scenarios"]
    return facets


def _check_alike(
    runs: list[Run], files: Attributes, by: Sequence[str], checked: Collection[str]
) -> None:
    for facet in checked:
        said = [(file, facets[facet]) for file, facets in runs if facet in facets]
        for file, text in said[1:]:
            if text.lower() != said[0][1].lower():
                raise RainDataError(
                    f"The files are of different {facet}: {said[0][1]!r} in {said[0][0]} and "
                    f"{text!r} in {file}. Give the files of one run at a time"
                    f"{_or_by(facet, files[said[0][0]], files[file], by)}."
                )


def _or_by(facet: str, a: Mapping[Any, Any], b: Mapping[Any, Any], by: Sequence[str]) -> str:
    for key in _keys(facet):
        texts = {_first(attrs, (key,)).lower() for attrs in (a, b)}
        if len(texts) == 2 and all(texts) and key not in by:
            return f", or keep them apart with open_archive's by={(*by, key) if by else key!r}"
    return ""


def _keys(facet: str) -> tuple[str, ...]:
    return (*_FACETS[facet], *(_RIP.values() if facet == "members" else ()))
