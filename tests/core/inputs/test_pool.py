"""`pool=`, against members laid end to end, and against plain statistics where order matters."""

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import xrain
from tests.helpers import CORE, dataset, days, ensemble, no_compute, run, small_blocks, takes
from xrain.core.interface.registry import ANALYSES


@pytest.fixture(scope="module")
def runs():
    return ensemble(calendar="noleap", missing=0.005)


def end_to_end(runs):
    values = runs["pr"].transpose("member", "time", "station").values
    return dataset(np.concatenate(values), days(len(values) * 12, "noleap"))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("convolve_annual", {"dependence": "factor", "bootstrap": 10}),
        ("convolve_annual", {"months": (6, 7, 8), "windows": 23}),
        ("convolution_limits", {"realisations": 8, "record_lengths": (20, 40)}),
        ("fit_gg", {"bootstrap": 10}),
        ("fit_burr", {"by": "season", "months": (12, 1, 2, 3)}),
        ("compare_fits", {}),
        ("seasonality", {}),
        ("rain_equation", {"return_periods": (2, 30)}),
    ],
)
def test_members_are_more_years(runs, method, options):
    def comparable(result):
        ordered = ["year", "member_number", "r2_years", "r2_windows"]
        return result.drop_vars(ordered, errors="ignore")

    pooled = run(runs, method, pool="member", **options)
    assert "member" not in {*pooled.dims, *pooled.coords}
    xr.testing.assert_allclose(
        comparable(pooled), comparable(run(end_to_end(runs), method, **options))
    )


@pytest.mark.parametrize("method", takes("pool"))
@pytest.mark.parametrize(
    ("order", "chunks"),
    [
        (("time", "member", "station"), None),
        (("station", "time", "member"), None),
        (("time", "station", "member"), {"member": 2, "time": 1000}),
        (("member", "time", "station"), {"member": 1, "station": 2}),
    ],
)
def test_any_layout_and_chunks(runs, method, order, chunks):
    options = ANALYSES[method].trials[0] | {"pool": "member"}
    turned = runs.transpose(*order)
    turned["pr"] = turned["pr"].copy(data=np.ascontiguousarray(turned["pr"]))
    with small_blocks("100kB"), no_compute():
        result = run(turned.chunk(chunks) if chunks else turned, method, **options)
    keeps_members = method in ("drought", "outlook")  # They pool only the reference years.
    right = run(runs, method, **options)
    xr.testing.assert_allclose(result.compute(), right, check_dim_order=not keeps_members)


@pytest.mark.parametrize("method", CORE)
def test_several_dimensions_by_season_on_dask(method):
    flat = ensemble(4, stations=2)
    nested = flat.drop_vars("member").coarsen(member=2).construct(member=("physics", "start"))
    options = ANALYSES[method].trials[0] | {"months": (12, 1, 2)}
    with no_compute():
        result = run(
            nested.chunk(physics=2, start=1, time=800), method, pool=["start", "physics"], **options
        )
    xr.testing.assert_allclose(result.compute(), run(flat, method, pool="member", **options))


def test_three_members_of_twelve_years():
    runs = ensemble()
    annual = runs.rain.convolve_annual(pool="member")
    assert (annual["n_years"] == 36).all()
    second = annual["total"].isel(year=annual["member_number"] == 1)
    np.testing.assert_allclose(second, runs["pr"].sel(member="r2").groupby("time.year").sum())
    np.testing.assert_array_equal(second["year"], np.arange(1981, 1993))
    totals = annual["total"].values[:, 0].reshape(3, 12)
    r = np.corrcoef(totals[:, :-1].ravel(), totals[:, 1:].ravel())[0, 1]
    assert annual["r2_years"][0] == pytest.approx(r**2)


def test_a_pooled_trend_is_one_line_through_all_years(runs):
    trend = runs.rain.wet_freq_trend(pool="member").isel(station=0)
    each = runs.rain.wet_freq_trend()["total"].isel(station=0).transpose("member", "year")
    line = scipy.stats.linregress(np.tile(each["year"], 3), each.values.ravel())
    assert [trend[f"total_{name}"] for name in ("slope", "stderr", "pvalue")] == pytest.approx(
        [line.slope, line.stderr, line.pvalue]
    )
    assert trend["total_change"] == pytest.approx(100 * 11 * line.slope / each.mean())
    assert trend["n_years"] == 36


def test_pooled_members_give_their_own_pairs_of_years(runs):
    pooled = runs.rain.wet_freq_trend(pool="member", method="theil-sen").isel(station=0)
    each = runs.rain.wet_freq_trend(method="theil-sen").isel(station=0)
    i, j = np.triu_indices(12, 1)
    totals = each["total"].transpose("member", "year").values
    assert pooled["total_slope"] == pytest.approx(
        np.median((totals[:, j] - totals[:, i]) / (j - i))
    )
    for name in ("total_score", "total_score_variance"):
        assert pooled[name] == pytest.approx(each[name].sum())


def test_one_year_of_many_members_has_no_trend():
    trend = ensemble(12, years=1).rain.wet_freq_trend(pool="member")
    assert (trend["status"] == xrain.Status.TOO_SHORT).all()


def test_no_spell_crosses_from_one_member_to_the_next(runs):
    pooled, each = runs.rain.fit_urn(pool="member"), runs.rain.fit_urn()
    for name in ("spell_observed", "amount_observed", "n_wet"):
        xr.testing.assert_equal(pooled[name], each[name].sum("member"))
    parted = end_to_end(runs.assign(pr=runs["pr"].where(runs["time"] < runs["time"][-1])))
    np.testing.assert_allclose(pooled["q"], parted.rain.fit_urn()["q"], atol=0.005)


def test_no_record_crosses_from_one_member_to_the_next():
    runs = ensemble()
    pooled, each = runs.rain.record_fano(pool="member"), runs.rain.record_fano()
    xr.testing.assert_allclose(pooled["records_mean"], each["records_mean"].mean("member"))


def test_more_members_than_a_month_can_count():
    rain = np.ones((31, 1200), np.float32)
    rain[::2] = 0
    result = dataset(rain, days(1)[:31]).rain.rain_equation(pool="station")
    assert (result["n_valid"], result["n_wet"]) == (31 * 1200, 15 * 1200)


def test_a_selected_member_is_a_pool_of_one(runs):
    one = runs.isel(member=0)
    xr.testing.assert_allclose(one.rain.fit_gg(pool="member"), one.rain.fit_gg())


@pytest.mark.parametrize(
    "call",
    [
        lambda runs: runs.rain.fit_gg(dim=["time", "member"]),
        lambda runs: runs.stack(sample=("member", "time")).rain.fit_gg(),
        lambda runs: runs["pr"].stack(sample=("member", "time")).rain.convolve_annual(),
        lambda runs: xr.concat(
            list(runs["pr"]), "time", coords="minimal", compat="override"
        ).rain.fit_gg(),
    ],
)
def test_members_along_time_are_pointed_to_pool(runs, call):
    with pytest.raises(xrain.RainDataError, match="pool="):
        call(runs)


@pytest.mark.parametrize("pool", ["time", "run", ["member", "run"], 3])
def test_only_dimensions_of_cells_are_pooled(runs, pool):
    with pytest.raises(xrain.RainDataError, match=r"pool must name dimensions among \['member'"):
        runs.rain.convolve_annual(pool=pool)
