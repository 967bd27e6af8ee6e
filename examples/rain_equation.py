"""Benestad and others: is heavy rain more likely because it rains more often, or harder?"""

from common import rain

data = rain()
equation = data.rain.rain_equation()
for name in ("return_level_uncorrected", "return_level"):
    share = equation[name] / equation["return_level_observed"]
    print(f"{name} is {float(share.median()):.0%} of the observed 10-year day")

trend = data.rain.wet_freq_trend()
summary = trend.rain.trend_summary()
print(summary[["more_likely", "more_likely_observed", "significant_rise"]].to_pandas().round(2))
print(summary["cause_leading"].to_pandas().round(2))

trend.rain.plot().savefig("trend.png")
equation.rain.plot().savefig("equation.png")
