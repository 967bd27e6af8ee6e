"""A model's winters: python change_and_bias.py PAST FUTURE GAUGES, or nothing for the sample."""

import sys

import xrain

if sys.argv[1:]:
    past, future, gauges = (xrain.open_archive(path).load() for path in sys.argv[1:])
else:
    sample = xrain.sample()
    past, future = sample.sel(time=slice("1990")), sample.sel(time=slice("1991", None))
    gauges = xrain.sample(seed=1).isel(lat=[2, 4], lon=[3, 6])

winter = {"months": (12, 1, 2), "return_periods": (10, 50)}
results = {"bias": past.rain.bias(gauges, **winter), "change": future.rain.change(past, **winter)}
for name, result in results.items():
    print(f"\nThe {name}, in percent:\n{result.rain.summary().to_dataframe().round(2).to_string()}")
    result.rain.plot().savefig(f"{name}.png")

period = results["change"]["new_return_period"].sel(event="daily", return_period=50).median()
print(f"\nAt the median place, the 50-winter day becomes a {float(period):.0f}-winter day.")
