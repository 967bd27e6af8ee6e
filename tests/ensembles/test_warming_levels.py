"""`at_warming`."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.helpers import ensemble, no_compute, random_rain
from xrain import RainDataError, RainDataWarning

WARMING = pd.Series(
    0.1 * np.arange(50), range(1971, 2021)
)  # Ten years from 1991 have the mean 2.45.
RAIN = random_rain(40)


def span(rain):
    years = rain["pr"].dropna("time", how="all")["time"].dt.year.values
    return years[0], years[-1]


def test_the_first_stretch_that_reaches_the_level():
    with no_compute():
        found = RAIN.chunk().rain.at_warming(WARMING, 2.45, years=10)
    assert span(found) == (1991, 2000)
    assert span(RAIN.rain.at_warming(WARMING, 2.46, 10)) == (1992, 2001)
    assert found.rain.fit_gg()["climate"] == "warming = 2.45"


def test_each_member_has_its_own_years():
    runs = ensemble(3, 40)
    speed = xr.DataArray([0.1, 2, 1], {"member": ["r3", "r2", "r1"]})
    with pytest.warns(RainDataWarning, match="For member r3, the covariate never reaches 2.9"):
        found = runs.rain.at_warming(speed * WARMING.rename_axis("year").to_xarray(), 2.9, 10)
    assert [span(found.sel(member=m)) for m in found["member"]] == [(1996, 2005), (1981, 1990)]
    assert (found.rain.fit_extremes(pool="member")["n_years"] == 20).all()


def test_a_tree_with_a_dict_leaves_out_what_never_gets_there():
    tree = xr.DataTree.from_dict({"cool": RAIN, "warm/run": RAIN})
    with pytest.warns(RainDataWarning, match="/cool: This node is left out"):
        found = tree.rain.at_warming({"cool": WARMING / 10, "warm": WARMING}, 2.45, 10)
    assert [leaf.path for leaf in found.leaves] == ["/warm/run"]
    with pytest.raises(RainDataError, match="/cool: covariate has no entry"):
        tree.rain.fit_extremes(covariate={"warm": WARMING})


def test_years_that_the_covariate_or_the_rain_lacks():
    with pytest.warns(RainDataWarning, match="already have the mean 2.45"):
        RAIN.rain.at_warming(WARMING.loc[1991:], 1, 10)
    with pytest.warns(RainDataWarning, match="1977-1986, and the rain has 6 of those"):
        RAIN.rain.at_warming(WARMING, 1, 10)
    with pytest.raises(RainDataError, match="never reaches 9"):
        RAIN.rain.at_warming(WARMING, 9)


def test_a_change_names_both_climates_and_projected_checks_them():
    past, later, future = (RAIN.rain.at_warming(WARMING, level, 10) for level in (1.5, 2, 4))
    change = future.rain.change(past, statistics="daily_level")
    assert (change["reference_climate"], change["climate"]) == ("warming = 1.5", "warming = 4")
    assert (
        past.rain.fit_extremes(return_periods=[10]).rain.projected(change)["climate"]
        == "warming = 4"
    )
    with pytest.warns(RainDataWarning, match="fit is for warming = 2, and the change starts"):
        later.rain.fit_extremes(return_periods=[10]).rain.projected(change)


def test_months_by_their_initials():
    xr.testing.assert_identical(
        RAIN.rain.fit_gg(months="ndjf"), RAIN.rain.fit_gg(months=(11, 12, 1, 2))
    )
    for initials in ("J", "DFJ", ""):
        with pytest.raises(RainDataError, match="initials of one run of months"):
            RAIN.rain.fit_gg(months=initials)


def test_models_with_their_own_years_project_a_gauge():
    tree, warming = (
        xr.DataTree.from_dict({"A": RAIN, "B": RAIN}),
        {"A": WARMING, "B": 1.05 * WARMING},
    )
    past, future = (tree.rain.at_warming(warming, level, 10) for level in (1.6, 4))
    changes = future.rain.change(past, statistics="daily_level")
    fit = RAIN.sel(time=slice("1995")).rain.fit_extremes(return_periods=[10])
    found, right = fit.rain.projected(changes.rain.combine()), fit.rain.projected(changes)
    np.testing.assert_allclose(found["level"].sel(model="B"), right["B"]["level"])
    assert changes.rain.agreement()["climate"] == "warming = 4"
