"""Results that were operated on answer rightly, or not at all."""

import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import no_compute, random_rain
from tests.results import SAVED


def refused():
    return pytest.raises(xrain.RainDataError, match="Ask each result first")


def level(result):
    return result.rain.return_level(10)


KINDS = {
    "annual": (lambda data: data.rain.convolve_annual(), level),
    "gamma": (lambda data: data.rain.convolve_annual().rain.gamma_fit(), level),
    "fit": (lambda data: data.rain.fit_gg(), level),
    "seasons": (
        lambda data: data.rain.fit_burr(by="season", threshold=1, outside="nearest"),
        lambda r: r.rain.cdf(5),
    ),
    "equation": (lambda data: data.rain.rain_equation(), lambda r: r.rain.exceedance(20)),
    "urn": (
        lambda data: data.rain.fit_urn(distribution=False),
        lambda r: r.rain.spell_continues(2, 3),
    ),
    "trend": (
        lambda data: data.rain.wet_freq_trend().drop_vars("leading_cause"),
        lambda r: r.rain.trend_summary(dim=[])["more_likely"],
    ),
}


@pytest.fixture(scope="module", params=KINDS)
def case(request):
    make, ask = KINDS[request.param]
    return make(random_rain(seed=1)), make(random_rain(seed=2)), ask


def numbers(result):
    return result.drop_vars("inside", errors="ignore")


@pytest.mark.parametrize(
    "operate",
    [
        lambda a, b: a * 1.1,
        lambda a, b: a / 25.4,
        lambda a, b: a + 1,
        lambda a, b: a.round(4),
        lambda a, b: a - b,
        lambda a, b: (a + b) / 2,
        lambda a, b: a.mean("station"),
        lambda a, b: xr.concat([a, b], "run").median("run"),
        lambda a, b: a.assign_coords(station=[0, 1, 2]).interp(station=[0.5]),
    ],
)
@pytest.mark.parametrize("keep_attrs", [True, False])
def test_arithmetic_is_refused(case, operate, keep_attrs):
    a, b, ask = case
    with xr.set_options(keep_attrs=keep_attrs):
        changed = operate(numbers(a), numbers(b))
    with refused():
        ask(changed)


def test_a_lazy_result_is_refused_when_it_is_computed(case):
    a, _, ask = case
    with no_compute(), xr.set_options(keep_attrs=True):
        sound, scaled = ask(a.chunk(station=2)), ask(numbers(a).chunk(station=2) * 2)
    xr.testing.assert_allclose(sound.compute(), ask(a))
    with refused():
        scaled.compute()


def test_selecting_masking_joining_and_float32_keep_the_answers(case, tmp_path):
    a, b, ask = case
    xr.testing.assert_allclose(ask(a.isel(station=1)), ask(a).isel(station=1))
    masked = ask(a.where(xr.DataArray([True, False, True], dims="station")))
    xr.testing.assert_allclose(masked.isel(station=[0, 2]), ask(a).isel(station=[0, 2]))
    xr.testing.assert_allclose(ask(xr.concat([a, b], "run")).isel(run=1), ask(b))
    single = {name: {"dtype": "float32"} for name, v in a.items() if v.dtype.kind == "f"}
    a.to_netcdf(tmp_path / "a.nc", encoding=single)
    xr.testing.assert_allclose(ask(xr.load_dataset(tmp_path / "a.nc")), ask(a), rtol=1e-4)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda d: d.rain.fit_burr(outside="nearest"), lambda d: d.rain.fit_gg()),
        (lambda d: d.rain.fit_gg(), lambda d: d.rain.fit_gg(threshold=1)),
        (lambda d: d.rain.fit_gg(threshold=2), lambda d: d.rain.fit_gg(threshold=1)),
        (lambda d: d.rain.rain_equation(), lambda d: d.rain.rain_equation(correct=False)),
        (lambda d: d.rain.convolve_annual(), lambda d: d.rain.convolve_annual(bins=512)),
    ],
)
@pytest.mark.parametrize("attrs", ["override", "drop_conflicts"])
def test_unlike_results_are_not_read_as_the_first(first, second, attrs):
    data = random_rain()
    both = xr.concat(
        [first(data), second(data)], "run", join="outer", data_vars="all", combine_attrs=attrs
    )
    with refused():
        level(both)


def test_seasons_are_like_results():
    data = random_rain()
    fits = [data.rain.fit_gg(months=months) for months in ((12, 1, 2), (6, 7))]
    xr.testing.assert_allclose(level(xr.concat(fits, "part")).isel(part=1), level(fits[1]))


def test_a_parameter_may_be_set_on_purpose():
    fit = random_rain().rain.fit_gg()
    np.testing.assert_allclose(level(fit.assign(beta=1.1 * fit["beta"])), 1.1 * level(fit))


def test_a_rounded_distribution_is_refused():
    annual = random_rain().rain.convolve_annual()
    with refused():
        level(annual.assign(pmf=annual["pmf"].round(3)))


@pytest.mark.parametrize("kind", ["convolve_annual", "fit_gg", "fit_burr", "rain_equation"])
def test_a_result_of_the_first_format_is_checked_by_its_own_variables(kind):
    saved = xr.load_dataset(SAVED / "format-1" / f"{kind}.nc")
    with xr.set_options(keep_attrs=True), refused():
        level(numbers(saved) * 1.1)
