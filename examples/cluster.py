"""Three analyses of an archive on a local cluster, from one read of the files."""

import sys

import dask
from distributed import Client

import xrain

if __name__ == "__main__":
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, memory_limit="2GB", **local):
        data = xrain.open_archive(sys.argv[1:]) if sys.argv[1:] else xrain.sample().chunk(time=3650)
        results = {
            "annual": data.rain.convolve_annual(distribution=False),
            "fit": data.rain.fit_gg(),
            "trend": data.rain.wet_freq_trend(),
        }
        for name, result in dask.compute(results)[0].items():
            result.to_netcdf(f"{name}.nc")
            print(f"Wrote {name}.nc")
