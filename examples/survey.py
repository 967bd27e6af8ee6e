"""Papalexiou and Koutsoyiannis: Tables 1 to 3 of their survey, and its figures, for your stations."""

import calendar

from common import rain


def show(title, table, digits=2):
    columns = table.to_series().unstack("month", sort=False)
    columns = columns.rename(columns=lambda month: calendar.month_abbr[month] or "All")
    print(f"\n{title}\n{columns.round(digits).to_string()}")


survey = rain().rain.survey()
globe = survey.sel(region="globe")
print(f"{int(globe['n_places'])} of {int(globe['n_screened'])} records pass, and are used.")

regions = survey.sel(region=survey["n_places"] > 0)
show("Table 1. Statistics", regions["value"].sel(measure=["mean", "std"]))

shapes = globe[["gamma1", "gamma2"]].to_dataarray("shape").transpose("family", ...)
show("Table 2. Number of fits", globe["n_fitted"])
show("Table 2. Shapes", shapes.sel(measure=["median", "mean", "std", "tau2", "tau3"]))

errors = globe[["er1", "er2", "er3", "er4"]].to_dataarray("error").transpose("family", ...)
show(
    "Table 3. Number of places where both families fit", survey["n_compared"].sel(region=["globe"])
)
show("Table 3. Mean errors", errors.sel(measure="mean"), 1)
show("Table 3. GG fits better, %", 100 * globe["best_share"].sel(family="gg"), 1)

figures = {2: "boxes", 5: "runs", 7: "deviations", 8: "areas", 9: "inside", 10: "months_inside"}
figures |= {11: "shapes", 13: "errors", 14: "monthly_errors", 15: "best"}
for number, kind in figures.items():
    survey.rain.plot(kind).savefig(f"survey_figure_{number}.png")
