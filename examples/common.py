"""The rain that an example runs on: the files named on its command line, or else the sample."""

import sys

import xrain


def rain():
    paths = sys.argv[1:]
    if not paths:
        return xrain.sample()
    is_netcdf = paths[0].endswith((".nc", ".nc4", ".zarr"))
    return xrain.open_archive(paths).load() if is_netcdf else xrain.read_stations(paths)


def longest_record(data):
    """The one place with the most valid days, over its own years."""
    screen = data.rain.screen()
    if screen["n_valid"].ndim:
        place = screen["n_valid"].argmax(...)
        data, screen = data.isel(place), screen.isel(place)
    years = (f"{int(screen[end]):04d}" for end in ("first_year", "last_year"))
    return data.sel(time=slice(*years))
