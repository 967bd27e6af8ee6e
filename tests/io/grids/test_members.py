import numpy as np
import pytest
import xarray as xr

from xrain import RainDataError, open_archive


def run(value, first=0, days=4, calendar="standard", hour=12, lat=(0.0, 1.0), **attrs):
    edges = xr.date_range("2000-01-01", periods=20, calendar=calendar)[first : first + days + 1]
    time = edges[:-1] + (edges[1] - edges[0]) * hour / 24
    data = xr.Dataset(
        {
            "pr": (("time", "lat"), np.full((days, len(lat)), value, "f4"), {"units": "mm"}),
            "time_bnds": (("time", "bnds"), np.stack([edges[:-1], edges[1:]], 1)),
        },
        {"time": ("time", time, {"bounds": "time_bnds"}), "lat": list(lat)},
        {"source_id": "A", "experiment_id": "historical", "variant_label": "r1"} | attrs,
    )
    data.time.encoding["units"] = "hours since 2000-01-01"
    return data


def opened(folder, by, *parts):
    for number, part in enumerate(parts):
        part.to_netcdf(folder / f"{number}.nc")
    return open_archive(folder, by=by)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_members_are_joined_in_time_and_filled(tmp_path, calendar):
    data = opened(
        tmp_path,
        "variant_label",
        run(10, 2, calendar=calendar, variant_label="r10"),
        run(2, calendar=calendar, variant_label="r2"),
        run(3, 4, calendar=calendar, variant_label="r2", experiment_id="ssp585"),
    )
    assert data.pr.chunks
    assert list(data.variant_label) == ["r2", "r10"]
    np.testing.assert_array_equal(
        data.pr[..., 0], [[2] * 4 + [3] * 4, [np.nan] * 2 + [10] * 4 + [np.nan] * 2]
    )
    assert data.time_bnds.shape == (8, 2)
    assert data.attrs == {"source_id": "A"}
    assert data.rain.rain_equation(pool="variant_label").status.dims == ("lat",)
    data.to_netcdf(tmp_path / "all.nc")


def test_each_scenario_begins_with_the_historical_run(tmp_path):
    data = opened(
        tmp_path,
        ("experiment_id", "variant_label"),
        run(1),
        run(2, 4, experiment_id="ssp126"),
        run(3, 4, experiment_id="ssp585"),
        run(4, 4, experiment_id="ssp585", variant_label="r2"),
    )
    assert list(data.experiment_id) == ["ssp126", "ssp585"]
    np.testing.assert_array_equal(data.pr[..., 0, 0], [[1, np.nan], [1, np.nan]])
    np.testing.assert_array_equal(data.pr[..., -1, 0], [[2, np.nan], [3, 4]])


def test_models_may_differ_in_member_and_rounding(tmp_path):
    other = run(2, lat=(0, 1 + 1e-7), source_id="B", variant_label="r2")
    data = opened(tmp_path, "source_id", run(1), other)
    np.testing.assert_array_equal(data.pr[:, 0], [[1, 1], [2, 2]])


def test_one_file_and_a_number_for_a_label(tmp_path):
    assert list(opened(tmp_path, "realization", run(1, realization=3)).realization) == [3]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"lat": (0.5, 1.5)}, "'lat' differs.*DataTree"),
        ({"lat": (0, 1, 2)}, "'lat' differs.*DataTree"),
        ({"calendar": "noleap"}, "calendar is.*DataTree"),
        ({"hour": 0}, "time steps.*DataTree"),
        ({"source_id": "B"}, r"by=\('variant_label', 'source_id'\)"),
        ({"experiment_id": "piControl"}, r"by=\('variant_label', 'experiment_id'\)"),
        ({"variant_label": ""}, "1.nc has no global attribute 'variant_label'"),
    ],
)
def test_runs_that_do_not_stack(tmp_path, other, message):
    with pytest.raises(RainDataError, match=message):
        opened(tmp_path, "variant_label", run(1), run(2, **{"variant_label": "r2"} | other))


def test_equal_stamps_for_other_days(tmp_path):
    ends = run(2, hour=24, variant_label="r2")
    with pytest.raises(RainDataError, match="time steps"):
        opened(tmp_path, "variant_label", run(1, hour=0), ends)
