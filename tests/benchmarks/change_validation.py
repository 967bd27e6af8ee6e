"""Do the tests and intervals of `change` keep their word? Each US station against itself."""

from tests.experiments.change import changes, holds
from tests.experiments.measure import header, judge, row, stations
from xrain.comparison.summaries import each_statistic

FACTOR = 1.2
SCALED = ("total", "daily_level", "dry_level", "wet_level")


def shown(_what, value, _low, _high, style):
    """Short records are shown, and have no target."""
    return style.format(value)


def main():
    us = stations("us")
    for length, check in ((None, judge), (20, shown)):
        same = changes(us, 3, length)
        scaled = {
            (n, float(r.get("return_period", 0))): r
            for n, r in each_statistic(changes(us, 3, length, FACTOR, SCALED))
        }
        years = same["n_years"].where(same["status"] == 0)
        title = f"{int(years.count())} pairs, of {years.median():.0f} years at the median"
        header(title, "Statistic", "Rejected at 5%", "Intervals that hold 0", "That hold 20%")
        for name, one in each_statistic(same):
            period, pvalue = float(one.get("return_period", 0)), one[f"{name}_pvalue"]
            label = f"`{name}`" + f", {period:g} years" * bool(period)
            rejected = float((pvalue < 0.05).sum() / pvalue.count())
            wetter = scaled.get((name, period))
            row(
                label,
                check(label, rejected, 0.03, 0.07, "{:.1%}"),
                check(label, holds(one, name, 0), 0.85, 0.95, "{:.1%}"),
                ""
                if wetter is None
                else check(label, holds(wetter, name, 100 * (FACTOR - 1)), 0.85, 0.95, "{:.1%}"),
            )
