"""How often each test rejects at the 5% level where nothing changes."""

from tests.experiments.false_alarms import TESTS, persistent_years, rejected, shuffled_years
from tests.experiments.measure import header, judge, row, standard_case, stations
from xrain.trends.slopes import least_squares, theil_sen


def main():
    header(
        "Rejections at the 5% level, 60 years", "Test", "Stationary", "US stations, years shuffled"
    )
    cases = standard_case(), shuffled_years(stations("us"), 5)
    for name, test in TESTS.items():
        row(name, *(judge(name, rejected(test(data)), 0.03, 0.07, "{:.1%}") for data in cases))
    header("Years with a lag-one correlation of 0.4", "Test", "Plain", "Serial")
    for name, test in (("Least squares", least_squares), ("Mann–Kendall", theil_sen)):
        row(
            name, *(f"{rejected(test(persistent_years(), s)['pvalue']):.1%}" for s in (False, True))
        )
