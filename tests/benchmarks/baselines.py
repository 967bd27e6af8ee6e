"""What a user would otherwise run, and a check that it computes the same as xrain."""

import numpy as np
import xarray as xr
from scipy import signal, stats
from xclim import indices

FIT_CELLS = 12
WET = "0.999999 mm/day"  # xrain's 1 mm, with its allowance for rounding.


def convolve_annual(rain):
    with xr.set_options(use_flox=True):
        months = rain.resample(time="MS").sum(skipna=False)
    totals = months.values.reshape(-1, 12, months.shape[1])
    chances = 1 / np.array([10, 100, 1000])
    levels = np.full((6, totals.shape[2]), np.nan)
    for cell in range(totals.shape[2]):
        pmf = np.ones(1)
        for month in totals[:, :, cell].T:
            month = month[~np.isnan(month)]
            if not month.size:
                break
            pmf = signal.fftconvolve(pmf, np.bincount(np.rint(month).astype(int)) / month.size)
        else:
            levels[:, cell] = np.searchsorted(pmf.cumsum(), [*chances, *(1 - chances)])
    return levels


def check_convolve_annual(levels, result):
    ours = np.concatenate([result.dry_level, result.wet_level])
    assert (abs(ours - levels) <= np.maximum(0.02 * result.annual_std.values, 2)).all()


def record_fano(rain):
    date = rain.time.dt
    values = rain.values[((date.month != 2) | (date.day != 29)).values]
    values = values.reshape(-1, 365, values.shape[1])
    highest = np.maximum.accumulate(np.where(values >= 0.1, values, 0), axis=0)
    records = np.concatenate([highest[:1] > 0, highest[1:] > highest[:-1]])
    counts = records.cumsum(axis=0, dtype=np.int16)
    return counts.var(axis=1, ddof=1) / counts.mean(axis=1)


def check_record_fano(fano, result):
    np.testing.assert_allclose(result.fano, fano, rtol=1e-9)


def fit_gg(rain):
    return [stats.gengamma.fit(cell[cell >= 0.1], floc=0) for cell in rain.values.T[:FIT_CELLS]]


def check_fit_gg(fits, result):
    """Likelihood and L-moments are different estimators, so only their means should be close."""
    means = [stats.gengamma(*fit).mean() for fit in fits]
    np.testing.assert_allclose(result.l1[:FIT_CELLS], means, rtol=0.05)


def wet_freq_trend(rain):
    rain = rain.assign_attrs(units="mm/day", standard_name="lwe_precipitation_rate")
    wet = indices.wetdays(rain, thresh=WET, freq="YS")
    intensity = indices.daily_pr_intensity(rain, thresh=WET, freq="YS")
    yearly = xr.Dataset({"wet_freq": wet / wet.time.dt.days_in_year, "intensity": intensity})
    return yearly.assign_coords(time=yearly.time.dt.year).polyfit("time", 1).sel(degree=1)


def check_wet_freq_trend(lines, result):
    for name in ("wet_freq", "intensity"):
        error = abs(result[f"{name}_slope"] - lines[f"{name}_polyfit_coefficients"])
        assert (error < 1e-3 * result[f"{name}_stderr"]).all()
