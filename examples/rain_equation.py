"""Benestad and others: is heavy rain more likely because it rains more often, or harder?"""

from common import rain

data = rain()
equation = data.rain.rain_equation(return_periods=(10, 5, 2, 1))
trend = data.rain.wet_freq_trend()
print(equation.rain.fit_correction().to_pandas().round(3))
print(trend.rain.trend_summary().to_dataframe().round(2).T)

many = trend["status"].ndim > 0
equation.rain.plot("correction").savefig("correction.png")
for kind in ("map", "chances", "exceedance", "classes", "change") if many else ("causes",):
    trend.rain.plot(kind).savefig(f"trend_{kind}.png")
