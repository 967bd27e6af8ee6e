"""Made-up files with the names, units and calendars of real products. Every day has 2.4 mm."""

import numpy as np
import xarray as xr

FLUX = 2.4 / 86_400
RUNNING = np.resize(np.roll(np.arange(1, 25), 1), 96) / 1e4
# The file, variable, units, values, calendar and step, by the name that the manual gives each.
PRODUCTS = {
    "cmip6": ("pr_day_model.nc", "pr", "kg m-2 s-1", FLUX, "360_day", "D"),
    "cordex": ("pr_EUR-11_model.nc", "pr", "kg m-2 s-1", FLUX, "noleap", "D"),
    "era5": ("era5_hourly_2020.nc", "tp", "m", 1e-4, "standard", "h"),
    "era5_land": ("era5_land_2020.nc", "tp", "m", RUNNING, "standard", "h"),
    "e_obs": ("rr_ens_mean_0.25deg.nc", "rr", "mm", 2.4, "standard", "D"),
    "chirps": ("chirps-v2.0.2020.days_p05.nc", "precip", "mm/day", 2.4, "standard", "D"),
    "imerg": ("3B-DAY.MS.MRG.3IMERG.2020.nc4", "precipitation", "mm/day", 2.4, "julian", "D"),
    "cpc": ("precip.2020.nc", "precip", "mm", 2.4, "standard", "D"),
    "daymet": ("daymet_v4_daily_na_prcp_2020.nc", "prcp", "mm/day", 2.4, "standard", "D"),
}


def write_products():
    for product, (file, name, units, values, calendar, step) in PRODUCTS.items():
        time = xr.date_range(
            "2020-12-01", periods=96, freq=step, calendar=calendar, use_cftime=True
        )
        rain = np.broadcast_to(np.reshape(values, (-1, 1, 1)), (96, 2, 3))
        data = xr.Dataset({name: (("time", "lat", "lon"), rain, {"units": units})}, {"time": time})
        if product == "daymet":
            data = data.drop_isel(time=30)
        if product == "imerg":
            data = data.assign(randomError=data[name]).transpose("time", "lon", "lat")
        if product.startswith("era5"):
            data = data.rename(time="valid_time")
        data.to_netcdf(file, encoding={name: {"_FillValue": -9999.0}})
