import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import xrain
from tests.experiments.urn import against_markov
from tests.helpers import dataset, days, no_compute, random_rain

MODENA = xrain.modena()


def wet_chance(day, k):
    at = MODENA.isel(fortnight=day // 14)
    return 1 - ((at.q + k * at.alpha) / (1 + k * (at.alpha + at.beta))).item()


@pytest.mark.parametrize("absent", [False, True])
def test_tomorrow_follows_the_age_of_the_spell(absent):
    data = dataset([0, 3, 0, 0, np.nan, 0, 1, 0], days(1)[:8])
    result = (data.dropna("time") if absent else data).rain.forecast(MODENA)
    ages = [np.nan, np.nan, 0, 1, 2, np.nan, np.nan, 0, 1]
    np.testing.assert_allclose(result.prob_wet, [wet_chance(0, k) for k in ages], rtol=1e-6)
    np.testing.assert_array_equal(result.time, days(1)[:9])


def test_a_later_day_sums_over_every_path():
    data = dataset([1.0] * 10 + [0, 0], days(1)[:12])
    total = 0
    for path in itertools.product([False, True], repeat=4):
        chance, k = 1, 2
        for day, wet in enumerate([*path, True], 12):
            chance *= wet_chance(day, k) if wet else 1 - wet_chance(day, k)
            k = 0 if wet else k + 1
        total += chance
    assert data.rain.forecast(MODENA, lead=5).prob_wet.sel(
        time="1981-01-17"
    ).item() == pytest.approx(total)


@given(st.integers(0, 700), st.sampled_from([0, 50, np.nan]), st.integers(1, 3))
def test_no_forecast_sees_its_own_day(day, value, lead):
    data = random_rain(years=2, calendar="360_day")
    before = data.rain.forecast(MODENA, lead=lead)
    data["pr"][day] = value
    after = data.rain.forecast(MODENA, lead=lead)
    xr.testing.assert_equal(*(result.isel(time=slice(day + lead)) for result in (before, after)))


def test_forecasts_of_the_model_itself_are_reliable():
    rain = MODENA.rain.simulate(years=500).compute()
    result = rain.rain.forecast(MODENA)
    assert result.expected_amount.mean().item() == pytest.approx(
        rain["pr"].mean().item(), rel=0.015
    )
    score = rain.rain.verify(result)
    assert score.brier_score.item() == pytest.approx(
        ((result.prob_wet.astype(float) - (rain["pr"] > 0)) ** 2).mean().item(), rel=1e-5
    )
    assert 0.05 < score.brier_skill < 0.2


def test_another_model_is_mixed_in_by_date():
    data = random_rain(years=1).assign_coords(station=["a", "b", "c"])
    own = data.rain.forecast(MODENA).prob_wet
    other = xr.full_like(own[100:200, ::-1], 0.9)
    other["time"] = other.time + np.timedelta64(12, "h")
    with no_compute():
        mixed = data.chunk(time=50).rain.forecast(MODENA, external=other.chunk(), weight=0.25)
        score = data.chunk(time=50).rain.verify(mixed)
    np.testing.assert_allclose(mixed.prob_wet[100:200], 0.75 * own[100:200] + 0.225, rtol=1e-6)
    np.testing.assert_array_equal(mixed.prob_wet[200:], own[200:])
    assert (score.n_days > 350).all()
    with pytest.raises(xrain.RainDataError, match="percent"):
        data.rain.forecast(MODENA, external=100 * other)


def test_a_model_is_matched_to_the_data_by_label():
    data = random_rain().assign_coords(station=["a", "b", "c"])
    model = data.rain.fit_urn()
    whole = data.rain.forecast(model)
    for chosen in (["c", "a"], "b"):
        xr.testing.assert_equal(
            data.sel(station=chosen).rain.forecast(model), whole.sel(station=chosen)
        )
    with pytest.raises(xrain.RainDataError, match="same places"):
        data.assign_coords(station=["a", "b", "z"]).rain.forecast(model)


def test_the_urn_holds_its_own_against_a_markov_chain(us):
    """Both ways round: the even years of this record have more droughts than the odd ones."""
    errors = 0
    for parity in (0, 1):
        (urn, chain), spells = against_markov(us.isel(station=slice(None, None, 6)), parity)
        assert urn >= chain
        errors += abs(spells[:, 1:] - spells[:, :1]).mean(axis=0)
    assert errors[0] < errors[1]
