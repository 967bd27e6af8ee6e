"""`combine`, and what is asked of its result: `agreement` and `summary`."""

import numpy as np
import pytest
import shapely
import xarray as xr

import xrain
from tests.helpers import ensemble, no_compute, random_rain, run
from xrain import RainDataError, RainDataWarning
from xrain.core.interface.registry import ANALYSES


def tree_of(**nodes):
    return xr.DataTree.from_dict(nodes)


@pytest.fixture(scope="module")
def change():
    rain = xrain.sample()
    return rain.sel(time=slice("1991", None)).rain.change(
        rain.sel(time=slice("1990")), statistics="total"
    )


@pytest.mark.parametrize("kind", [name for name, known in ANALYSES.items() if known.trials])
def test_every_kind_combines(kind):
    located = {"lat": ("station", [1.0, 2, 3]), "lon": ("station", [4.0, 5, 6])}
    rains = {
        "A": random_rain(12),
        "B": random_rain(12 if kind == "outlook" else 14, seed=1, calendar="noleap"),
    }
    results = {
        n: run(r.assign_coords(located), kind, **ANALYSES[kind].trials[0]) for n, r in rains.items()
    }
    if kind == "forecast":
        with pytest.raises(RainDataError, match="different calendars"):
            tree_of(**results).rain.combine()
        return
    combined = tree_of(**results).rain.combine("model")
    np.testing.assert_array_equal(combined["status"].sel(model="B"), results["B"]["status"])
    assert set(combined.rain.table()["model"]) == {"A", "B"}


def test_pools_of_different_sizes_still_answer(tmp_path):
    models = {
        name: ensemble(n).assign_attrs(source_id=name, variant_label="r1")
        for name, n in (("A", 2), ("B", 3))
    }
    fits = tree_of(**models).chunk().rain.fit_extremes(pool="member", covariate="year")
    with no_compute():
        lazy = fits.rain.combine("model")
    lazy.to_netcdf(tmp_path / "models.nc")
    combined, own = xr.load_dataset(tmp_path / "models.nc"), fits["B"].to_dataset().compute()
    assert "maximum" not in combined
    assert "variant_label" not in combined.attrs
    assert combined["source_id"].values.tolist() == ["A", "B"]
    np.testing.assert_allclose(
        combined.rain.return_level(20).sel(model="B"), own.rain.return_level(20)
    )
    found, right = (
        fit.rain.change_between(1985, 1990)["daily_level_change"] for fit in (combined, own)
    )
    np.testing.assert_allclose(found.sel(model="B"), right)


def test_places_are_matched_or_picked(change):
    flipped = tree_of(A=change, B=change.isel(lat=slice(None, None, -1))).rain.combine()
    np.testing.assert_array_equal(*flipped["total_change"])
    coarse = tree_of(A=change, B=change.isel(lon=[0, 3, 6]))
    with pytest.raises(RainDataError, match=r"In the node B.*at=grid"):
        coarse.rain.combine()
    picked = coarse.rain.combine(at=change)["total_change"].sel(model="B")
    np.testing.assert_array_equal(picked.isel(lon=4), change["total_change"].isel(lon=3))


def test_other_options_are_refused():
    rain = random_rain()
    with pytest.raises(RainDataError, match=r"The threshold is 1\.0 in A and 5\.0 in B"):
        tree_of(
            A=rain.rain.wet_freq_trend(), B=rain.rain.wet_freq_trend(threshold=5)
        ).rain.combine()


def models_with(change, percent, pvalue):
    models = xr.concat([change.isel(lat=3, lon=3)] * len(percent), "model", data_vars="all")
    models = models.assign_coords(model=list("ABCDE")[: len(percent)])
    return models.assign(
        total_change=("model", np.array(percent, float)), total_pvalue=("model", pvalue)
    )


@pytest.mark.parametrize(
    ("percent", "pvalue", "name", "agrees"),
    [
        ([5, 6, 7, 8, -1], [0.09] * 4 + [0.5], "robust_change", True),
        ([5, 6, 7, 8, 9], [0.09] * 3 + [0.11] * 2, "no_change", True),
        ([5, 6, 7, -8, -9], [0.01] * 5, "conflicting_signals", False),
        ([5, 6, np.nan, np.nan, np.nan], [0.01] * 5, "too_few_models", False),
    ],
)
def test_the_classes(change, percent, pvalue, name, agrees):
    found = models_with(change, percent, pvalue).rain.agreement()
    assert found.rain.table()["total_class"].item() == name
    assert found["total_agrees"] == agrees
    assert found["n_models"] == np.isfinite(percent).sum()
    assert found["total_spread"].item() == pytest.approx(
        np.ptp(np.nanpercentile(percent, [25, 75]))
    )


def test_weights_of_models(change):
    found = models_with(change, [10, -5, 99], [0.01] * 3).rain.agreement(
        weights={"C": 0, "B": 1, "A": 4}
    )
    assert (found["total_agreement"], found["total_agrees"], found["n_models"]) == (0.8, True, 2)
    assert found["total_change"].item() == pytest.approx(10 - 15 * 0.04 / 0.68)


def test_different_climates_are_warned_of(change):
    models = tree_of(A=change, B=change.assign_attrs(years="2071-2100"))
    with pytest.warns(RainDataWarning, match="different climates: the years is 1991-2020 or 2071"):
        models.rain.agreement()


def test_trends_of_a_tree():
    trends = tree_of(
        **{name: xrain.sample(seed=seed) for seed, name in enumerate("ABC")}
    ).rain.wet_freq_trend()
    found = trends.rain.agreement("model")
    right = np.median([node["intensity_change"] for node in trends.leaves], axis=0)
    np.testing.assert_allclose(found["intensity_change"], right)
    assert found["intensity_agrees"].isel(lat=-1).all()
    assert found.rain.plot("classes").axes


def test_regions_as_labels_layers_and_polygons(change):
    is_north = (change["lat"] > 45).broadcast_like(change["status"])
    right = change.sel(lat=[45.5, 46]).rain.summary()
    for regions in (
        xr.where(is_north, "N", "S"),
        xr.concat([~is_north, is_north], "region").assign_coords(region=["S", "N"]),
        {"N": shapely.box(8.75, 45.25, 12.75, 46.25)},
    ):
        xr.testing.assert_allclose(
            change.rain.summary(regions=regions).sel(region="N", drop=True), right
        )
    xr.testing.assert_allclose(change.rain.summary(weights=1.0 * is_north), right)


def test_models_are_kept_apart_or_warned_of(change):
    models = tree_of(A=change, B=change)
    assert models.rain.summary().rain.table()["node"].tolist() == ["/A", "/B"]
    combined = models.rain.combine("gcm")
    assert combined.rain.summary(regions=change["lat"] > 45)["median"].sizes["gcm"] == 2
    with pytest.warns(RainDataWarning, match=r"each entry of \['gcm'\] for a place"):
        combined.rain.summary()
