import numpy as np
import pytest
import xarray as xr

from xrain import RainDataError, open_archive


def field(start=0, stop=20, **attrs):
    time = xr.date_range("1990-01-01", periods=40)
    mm = np.arange(40 * 4.0).reshape(40, 2, 2) / 7
    coords = {"time": time, "lat": [50.1, 50.2], "lon": [7.3, 7.4]}
    data = xr.Dataset({"pr": (tuple(coords), mm, {"units": "mm"})}, coords, attrs)
    data["time"].encoding = {"units": "hours since 1990-01-01"}
    return data.isel(time=slice(start, stop))


def with_bounds(data, name="time_bnds", edge="bnds", days=(0, 1)):
    edges = data["time"].values[:, None] + np.array(days, "timedelta64[D]")
    data = data.assign({name: (("time", edge), edges)})
    data["time"].attrs["bounds"] = name
    return data


def joined(folder, *parts):
    for name, part in zip("abcdef", parts, strict=False):
        part.to_netcdf(folder / f"{name}.nc")
    with open_archive(folder) as data:
        assert data["pr"].chunks
        return data.load()


def refusal(folder, *parts):
    with pytest.raises(RainDataError) as caught:
        joined(folder, *parts)
    return str(caught.value).replace(f"{folder}/", "")


def two_versions(data):
    final = data["time"] < data["time"][10]
    both = xr.concat([data.where(~final), data.where(final)], "expver")
    return both.assign_coords(expver=[5, 1])


HARMLESS = {
    "float32": lambda d: d.assign_coords(lat=d["lat"].astype("f4")),
    "extra variable": lambda d: d.assign(ta=d["pr"].expand_dims(plev=[850.0, 500.0])),
    "name of time": lambda d: d.rename(time="valid_time"),
    "bounds": with_bounds,
    "order of dimensions": lambda d: d.transpose("lon", "time", "lat"),
    "expver along time": lambda d: d.assign_coords(expver=("time", ["0005"] * 20)),
    "expver as a scalar": lambda d: d.assign_coords(expver=5),
    "expver as a dimension": two_versions,
}


@pytest.mark.parametrize("change", HARMLESS.values(), ids=HARMLESS)
def test_a_harmless_difference(tmp_path, change):
    data = joined(tmp_path, field(), change(field(20, 40)))
    xr.testing.assert_equal(data["pr"].reset_coords(drop=True), field(0, 40)["pr"])
    assert "bounds" not in data["time"].attrs


def test_bounds_of_two_names_are_kept(tmp_path):
    data = joined(tmp_path, with_bounds(field(20, 40), "tb", "nv"), with_bounds(field()))
    expected = with_bounds(field(0, 40))["time_bnds"]
    np.testing.assert_array_equal(data[data["time"].attrs["bounds"]], expected)


def test_bounds_that_move_the_dates_are_not_dropped(tmp_path):
    message = refusal(tmp_path, with_bounds(field(), days=(-1, 0)), field(20, 40))
    assert message.startswith("b.nc has no time bounds")


def test_variables_tiles_and_fixed_fields_in_files_of_their_own(tmp_path):
    whole = field(0, 40).assign(tas=lambda d: d["pr"] + 1, orog=lambda d: d["lat"] * d["lon"])
    south, north = whole.isel(lat=[0]), whole.isel(lat=[1])
    parts = south[["pr"]].head(time=9), south[["pr"]].tail(time=31), south[["tas"]], south[["orog"]]
    xr.testing.assert_equal(joined(tmp_path, *parts, north), whole)


@pytest.mark.parametrize("shift", [0.001, 0.05, 5])
def test_a_shifted_grid(tmp_path, shift):
    late = field(20, 40)
    assert refusal(tmp_path, field(), late.assign_coords(lat=late["lat"] + shift)) == (
        "'lat' differs between a.nc and b.nc. Give files of one grid, or regrid them to one."
    )


def test_rain_under_two_names(tmp_path):
    message = refusal(tmp_path, field(), field(20, 40).rename(pr="precip"))
    assert message.startswith("None of ['pr', 'precip'] has all the dates")


def test_equal_overlaps_count_once(tmp_path):
    data = joined(tmp_path, field(0, 25), field(3, 6), field(15, 40).astype("f4"))
    xr.testing.assert_allclose(data, field(0, 40))


def test_an_overlap_that_differs_on_its_last_day(tmp_path):
    revised = field(2, 40)
    revised["pr"][-1, 0, 0] += 0.1
    assert refusal(tmp_path, field(0, 40), revised).startswith(
        "a.nc and b.nc both hold 1990-02-09, with different values of 'pr'."
    )


@pytest.mark.parametrize(
    ("key", "first", "second", "what"),
    [
        ("source_id", "A", "B", "models"),
        ("driving_model_id", "A", "B", "driving models"),
        ("variant_label", "r1i1p1f1", "r2i1p1f1", "members"),
        ("experiment_id", "ssp126", "ssp585", "experiments"),
        ("experiment_id", "historical", "piControl", "experiments"),
        ("driving_experiment_name", "evaluation", "rcp45", "experiments"),
    ],
)
def test_runs_are_not_spliced(tmp_path, key, first, second, what):
    assert refusal(tmp_path, field(**{key: first}), field(20, 40, **{key: second})) == (
        f"The files are of different {what}: {first!r} in a.nc and {second!r} in b.nc. "
        f"Give the files of one run at a time, or keep them apart with open_archive's by={key!r}."
    )


def test_a_scenario_follows_only_its_own_historical_run(tmp_path):
    past = field(experiment_id="historical", realization=1)
    assert "members" in refusal(tmp_path, past, field(20, 40, experiment_id="rcp85", realization=2))
    data = joined(tmp_path, past, field(20, 40, experiment_id="rcp85", realization=1))
    assert data.sizes["time"] == 40


def test_members_on_a_dimension_of_their_own(tmp_path):
    parts = [field(variant_label=name).expand_dims(member=[name]) for name in ("r1", "r2")]
    assert joined(tmp_path, *parts).sizes["member"] == 2
