import numpy as np
import pytest
from matplotlib.figure import Figure

import xrain


@pytest.fixture(scope="module")
def rain():
    return xrain.modena().rain.simulate(years=150).compute()


def titles(model, kind):
    return [ax.get_title() for ax in model.rain.plot(kind, ax=Figure().add_subplot()).axes]


def test_the_tables_have_the_dates_of_the_paper(rain):
    dates = rain.rain.fit_urn(method="chi2").fortnight_dates.sel(fortnight=[1, 5, 14, 26])
    expected = ["01-01 to 01-14", "02-26 to 03-11", "07-02 to 07-15", "12-17 to 12-30"]
    assert dates.values.tolist() == expected
    assert rain.rain.fit_urn().fortnight_dates[-1] == "12-17 to 12-31"


@pytest.mark.parametrize("name", ["spell", "amount"])
def test_a_misfit_of_one_fortnight_is_the_worst_case(rain, name):
    july = (rain.time.dt.month == 7) & (rain.time.dt.day >= 2) & (rain.time.dt.day <= 15)
    odd = rain["pr"].where(~july, 3.0 * rain.time.dt.day * (rain.time.dt.day % 3 == 0))
    model = odd.rain.fit_urn(units="mm")
    best, typical, worst = titles(model, f"{name}_fortnights")
    chi2 = model[f"{name}_chi2"]
    assert worst.startswith(f"Worst: 07-02 to 07-15\nχ² = {chi2.max():.1f}")
    assert f"χ² = {chi2.min():.1f}" in best
    assert 5 < float(typical.split()[6]) < 25


def test_a_rainless_fortnight_is_not_the_best(rain):
    model = rain.where(~rain.time.dt.month.isin([6, 7, 8]), 0.0).rain.fit_urn(units="mm")
    lowest = np.min(model.amount_chi2.values[model.amount_bins.values > 1])
    assert f"χ² = {lowest:.1f}" in titles(model, "amount_fortnights")[0]


def test_the_figures_need_counts(rain):
    with pytest.raises(xrain.RainDataError, match="distribution=True"):
        titles(xrain.modena(), "spell_fortnights")
    with pytest.raises(xrain.RainDataError, match="longer record"):
        titles(rain.isel(time=slice(366)).rain.fit_urn(), "amount_fortnights")
