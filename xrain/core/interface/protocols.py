"""What a topic's module of questions may offer. It is asked whatever it has the functions for."""

from typing import Protocol, runtime_checkable

import xarray as xr


@runtime_checkable
class Distribution(Protocol):
    """Every module of questions is one. Its functions may take further options by name."""

    HAS_DRY_SIDE: bool

    def exceedance(
        self, result: xr.Dataset, amount: xr.DataArray, side: str, /
    ) -> xr.DataArray: ...

    def return_level(
        self, result: xr.Dataset, years: xr.DataArray, side: str, /
    ) -> xr.DataArray: ...


@runtime_checkable
class HasLevelInterval(Protocol):
    def return_level_interval(
        self, result: xr.Dataset, years: xr.DataArray, side: str, /
    ) -> xr.DataArray: ...


@runtime_checkable
class HasWholeYear(Protocol):
    """Its fits by month or season combine into one level."""

    def whole_year_return_level(
        self, result: xr.Dataset, years: xr.DataArray, side: str, /
    ) -> xr.DataArray: ...

    def whole_year_return_level_interval(
        self, result: xr.Dataset, years: xr.DataArray, side: str, /
    ) -> xr.DataArray: ...


@runtime_checkable
class HasDensity(Protocol):
    def density(self, result: xr.Dataset, amount: xr.DataArray, /) -> xr.DataArray: ...


@runtime_checkable
class HasDensityInterval(Protocol):
    def density_interval(self, result: xr.Dataset, amount: xr.DataArray, /) -> xr.DataArray: ...


@runtime_checkable
class HasQuantile(Protocol):
    def quantile(self, result: xr.Dataset, probability: xr.DataArray, /) -> xr.DataArray:
        """Return the answer with its name and attributes."""


@runtime_checkable
class WarnsOfLevels(Protocol):
    def warn_if_refuted(self, result: xr.Dataset, level: xr.DataArray, /) -> xr.DataArray:
        """Return the level, with a warning if the record speaks against it."""


@runtime_checkable
class ChecksItself(Protocol):
    def agrees(self, result: xr.Dataset, sealed: bool, /) -> xr.Variable | None:
        """Return by cell whether the variables agree with each other, or None if it cannot tell."""


# By the name of the function that gives an answer, which is also the name of that answer.
OFFERED_BY: dict[str, type] = {
    "exceedance": Distribution,
    "return_level": Distribution,
    "return_level_interval": HasLevelInterval,
    "whole_year_return_level": HasWholeYear,
    "whole_year_return_level_interval": HasWholeYear,
    "quantile": HasQuantile,
    "density": HasDensity,
    "density_interval": HasDensityInterval,
}
