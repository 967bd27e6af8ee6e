"""Papalexiou and Koutsoyiannis: Tables 1 to 3 of their survey, for your stations."""

import calendar

import pandas as pd
import xarray as xr
from common import rain

pd.set_option("display.width", 200, "display.max_columns", 20, "display.precision", 2)
MONTHS = dict(enumerate(calendar.month_abbr))


def by_place(field):
    """A row for each place, and a column for each month."""
    flat = field.transpose(..., "month").values.reshape(-1, field.sizes["month"])
    return pd.DataFrame(flat, columns=[MONTHS[month] or "All" for month in field["month"].values])


def l_ratios(column):
    x = column.dropna().sort_values().to_numpy()
    if x.size < 3:
        return pd.Series(index=["τ2", "τ3"], dtype=float)
    rank = pd.RangeIndex(x.size).to_numpy()
    b0, b1 = x.mean(), (x * rank).mean() / (x.size - 1)
    b2 = (x * rank * (rank - 1)).mean() / ((x.size - 1) * (x.size - 2))
    return pd.Series({"τ2": 2 * b1 / b0 - 1, "τ3": (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)})


def show(title, tables):
    print(f"\n{title}\n{pd.concat(tables).to_string()}")


data = rain()
screen = data.rain.screen()
print(
    f"{int(screen['passed'].sum())} of {screen['passed'].size} records pass the screening; all are used."
)

seasons = data.rain.seasonality()
north = seasons["lat"] >= 0 if "lat" in seasons.coords else xr.DataArray(True)
for half, chosen in (("Northern hemisphere", north), ("Southern hemisphere", ~north)):
    if chosen.any():
        values = seasons["value"].where(chosen)
        tables = {
            s: by_place(values.sel(statistic=s)).agg(["median", "mean", "std"])
            for s in values["statistic"].values
        }
        show(f"Table 1. {half}", tables)

whole = data.rain.compare_fits()
monthly = data.rain.compare_fits(by="month")
fits = xr.concat([whole.expand_dims(month=[0]), monthly], "month", data_vars="all")

for family in ("gg", "burr"):
    shapes = {name: by_place(fits[name].sel(family=family)) for name in ("gamma1", "gamma2")}
    tables = {
        k: pd.concat([v.agg(["count", "median", "mean", "std"]), v.apply(l_ratios)])
        for k, v in shapes.items()
    }
    show(f"Table 2. Shapes of {family}", tables)

both = fits["inside"].all("family")
tables = {}
for name in ("er1", "er2", "er3", "er4"):
    gg, burr = (by_place(fits[name].where(both).sel(family=family)) for family in ("gg", "burr"))
    better = 100 * (gg.abs() < burr.abs()).sum() / gg.count()
    tables[name] = pd.DataFrame({"gg": gg.mean(), "burr": burr.mean(), "gg better, %": better}).T
show("Table 3. Mean errors where both families fit", tables)

gg, both = whole.sel(family="gg"), whole["inside"].all("family")
print(f"\nInside the GG range: {int(gg['inside'].sum())} of {gg['inside'].size}")
print(f"Inside the Burr range: {int(whole['inside'].sel(family='burr').sum())}")
print(f"Median GG shapes: {float(gg['gamma1'].median()):.3f}, {float(gg['gamma2'].median()):.3f}")
print(
    f"GG has the smaller ER-I: {int((both & (whole['best'] == 'gg')).sum())} of {int(both.sum())}"
)
whole.rain.plot("ratios").savefig("survey_ratios.png")
