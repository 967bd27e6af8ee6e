import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import integrate, stats

import xrain
from tests.helpers import ROOT, dataset, days, no_compute, random_rain
from xrain.urn.scores import crps

MODENA = xrain.modena()


@pytest.mark.parametrize(("shape", "threshold"), [(0.41, 0.1), (0.02, 0.1), (2.5, 1), (0.7, 0)])
@pytest.mark.parametrize("rain", [0.0, 1.0, 40.0])
def test_crps_is_the_integral_that_defines_it(shape, threshold, rain):
    gamma = stats.gamma(shape, scale=9)

    def above(x):
        return 0.3 * gamma.sf(max(x, threshold)) / gamma.sf(threshold)

    below = integrate.quad(lambda x: (1 - above(x)) ** 2, 0, rain, points=[threshold])[0]
    beyond = integrate.quad(lambda x: above(x) ** 2, rain, 999, points=[max(threshold, rain)])[0]
    found = crps(*np.array([rain, 0.3, shape, 9]).reshape(4, 1, 1), threshold)
    assert found.item() == pytest.approx(below + beyond, rel=1e-6)


def test_the_climate_is_that_of_each_fortnight():
    rain = np.array([5, 0, 0.05, 3, np.nan, 8, 1, 0, 0, 2, 0, 0, 7, 0, 4, 0, 12.0])
    data = dataset(rain / 25.4, days(1)[:17], "inch")
    forecast = data.rain.forecast(MODENA)
    score = data.rain.verify(forecast)
    rain[2] = 0
    scored = np.isfinite(rain + forecast.prob_wet.values[:17])
    groups = rain[:14][scored[:14]], rain[14:]
    assert score.n_days == 14
    assert score.mse_climate == pytest.approx(sum(g.size * g.var() for g in groups) / 14)
    spread = sum(abs(g - g[:, None]).mean(axis=1).sum() / 2 for g in groups)
    assert score.crps_climate == pytest.approx(spread / 14)
    errors = (forecast.expected_amount.values[:17] - rain)[scored]
    assert score.mse == pytest.approx((errors**2).mean())
    assert score.crps_skill == pytest.approx(1 - score.crps.item() / score.crps_climate.item())


def test_the_true_model_scores_best():
    rain = MODENA.rain.simulate(years=300).compute()
    models = [MODENA.assign(amount_scale=factor * MODENA.amount_scale) for factor in (1, 0.7, 1.4)]
    true, *others = (rain.rain.verify(rain.rain.forecast(model)) for model in models)
    for name in ("crps_skill", "mse_skill"):
        assert true[name] > max(0, *(other[name] for other in others))


def test_scores_are_lazy_and_need_only_what_they_judge():
    data = random_rain(years=3, missing=0.02)
    forecast = data.rain.forecast(MODENA)
    whole = data.rain.verify(forecast)
    with no_compute():
        lazy = data.chunk(time=100).rain.verify(forecast.chunk(station=1))
    xr.testing.assert_allclose(lazy.compute(), whole)
    part = data.rain.verify(forecast.drop_vars("amount_shape"))
    assert part.crps.isnull().all()
    xr.testing.assert_equal(part[["mse", "brier_skill"]], whole[["mse", "brier_skill"]])


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_results_of_earlier_releases(folder):
    model, forecast = (
        xr.load_dataset(ROOT / "tests" / "saved" / folder / f"{kind}.nc")
        for kind in ("fit_urn", "forecast")
    )
    rain = model.rain.simulate(years=1, start=2020)
    score = rain.rain.verify(forecast).isel(lat=0, lon=1).compute()
    assert score.mse.notnull()
    assert score.crps.isnull()
    score.rain.plot("amounts", ax=Figure().add_subplot())
    for kind in ("curves", "spells", "amounts", "spell_fortnights", "amount_fortnights"):
        model.isel(lon=1).rain.plot(kind, ax=Figure().add_subplot())
