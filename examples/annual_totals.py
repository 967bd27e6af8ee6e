"""Ashkenazy and Smith: the distribution of annual totals, and how far its tails hold."""

from common import longest_record, rain

gauge = longest_record(rain())
annual = gauge.rain.convolve_annual(bootstrap=200)
factor = gauge.rain.convolve_annual(dependence="factor")
methods = {
    "Gamma fit": annual.rain.gamma_fit(),
    "Convolution": annual,
    "With dependent months": factor,
}
for name, result in methods.items():
    dry, wet = (float(result.rain.return_level(100, side=side)) for side in ("dry", "wet"))
    print(f"{name}: a year below {dry:.0f} mm, or above {wet:.0f} mm, has a 1% chance")

limits = gauge.rain.convolution_limits()
print(limits["recurrence"].sel(quartile=2, side="wet").to_pandas().round())

annual.rain.plot().savefig("annual.png")
annual.rain.plot("log").savefig("annual_log.png")
limits.rain.plot().savefig("annual_limits.png")
