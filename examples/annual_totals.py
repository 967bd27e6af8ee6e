"""Ashkenazy and Smith: the distribution of annual totals, and how far its tails hold."""

from common import longest_record, rain

gauge = longest_record(rain())
annual = gauge.rain.convolve_annual(bootstrap=200, keep_windows=True)
factor = gauge.rain.convolve_annual(dependence="factor")
limits = gauge.rain.convolution_limits(distribution=True)
print(annual[["n_years", "annual_mean", "r2_years"]].to_pandas().round(3).to_string())
print(annual[["r2_windows"]].to_dataframe()[["r2_windows"]].round(3).T.to_string())
methods = {"Gamma fit": annual.rain.gamma_fit(), "Convolution": annual, "Dependent months": factor}
for name, result in methods.items():
    dry, wet = (float(result.rain.return_level(100, side=side)) for side in ("dry", "wet"))
    print(f"{name}: a year below {dry:.0f} mm, or above {wet:.0f} mm, has a 1% chance")
table = ["observed_extreme", "own_limit", "own_recurrence", "exponent"]
print(limits[table].sel(quartile=2).to_dataframe(["side", "factor"])[table].round(1))

for kind in ("series", "density", "log", "pairs", "r2", "spread", "quartiles"):
    annual.rain.plot(kind).savefig(f"annual_{kind}.png")
for kind in ("limits", "density", "ratio", "amounts", "rate"):
    limits.rain.plot(kind).savefig(f"limits_{kind}.png")
