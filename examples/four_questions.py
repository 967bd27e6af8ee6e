"""The four core analyses, on the sample or on the files that you name."""

import sys

import xrain

data = xrain.open_archive(sys.argv[1:]) if sys.argv[1:] else xrain.sample()
print(data.rain.convolve_annual()["dry_level"].sel(return_period=100).compute())
print(data.rain.record_fano()["fano"].isel(n=-1).compute())
print(data.rain.fit_gg().rain.return_level(50).compute())
print(data.rain.wet_freq_trend()["total_trend"].compute())
