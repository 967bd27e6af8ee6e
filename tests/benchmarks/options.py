"""What the further analyses and options cost, each against its own yardstick."""

from functools import partial

from tests.benchmarks.measure import header, in_turns, judge, row, seconds, standard_case, stations


def at_most(what, limit, ours, yardstick):
    a, b = in_turns(ours, yardstick, repeats=4)
    row(what, f"{a:.2f} s", f"{b:.2f} s", f"≤ {limit}× the time", judge(what, a / b, high=limit))


def annual(data):
    plain = data.rain.convolve_annual
    at_most('`dependence="factor"` / plain', 8, partial(plain, dependence="factor"), plain)
    beer_sheva = stations("world").sel(station="IS000051690", time=slice("1948", "2019"))
    time = seconds(beer_sheva.rain.convolution_limits, repeats=3)
    row("`convolution_limits`, one station, 72 years", f"{time:.2f} s", "", "about 1 s", "")


def main():
    header("2,000 cells × 60 years", "Call / yardstick", "xrain", "Yardstick", "Target", "Ratio")
    data = standard_case()
    annual(data)
