"""One small result of every kind. To save them for a new format: python -m tests.results"""

import xrain
from tests.helpers import ROOT
from xrain.core.results.kinds import FORMAT_VERSION

SAVED = ROOT / "tests" / "saved"


def one_of_each(data):
    """By kind, from daily rain of some cells."""
    annual = data.rain.convolve_annual(
        bins=64, bootstrap=10, dependence="factor", reference_year=2010
    )
    urn = data.rain.fit_urn()
    recent = data.isel(time=slice(-60, None))
    forecast = recent.rain.forecast(urn)
    months = (
        data["pr"]
        .resample(time="MS")
        .sum(skipna=False)
        .coarsen(time=12)
        .construct(time=("year", "window"))
    )
    results = [
        annual,
        annual.rain.gamma_fit(),
        xrain.convolve_windows(months.drop_vars("time").assign_attrs(units="mm"), bins=64),
        data.rain.convolution_limits(realisations=8, record_lengths=(20, 40)),
        data.rain.record_fano(),
        data.rain.record_statistics(max_years=6),
        data.rain.record_test(shuffles=19),
        data.rain.fit_gg(bootstrap=10),
        data.rain.fit_burr(by="season", outside="nearest"),
        data.rain.compare_fits(),
        data.rain.seasonality(),
        data.rain.screen(),
        data.rain.wet_freq_trend(method="theil-sen"),
        data.rain.rain_equation(),
        urn,
        forecast,
        recent.rain.verify(forecast),
        urn.rain.simulate(years=1).compute(),
    ]
    return {result.attrs["xrain_kind"]: result for result in results}


def answers(result):
    """What a result says to each question that its kind takes."""
    kind = result.attrs["xrain_kind"]
    if kind == "fit_urn":
        return [result.rain.spell_continues(3, 4, on="06-01"), result.rain.spell_lengths(longest=2)]
    if kind == "wet_freq_trend":
        return [result.rain.trend_summary().more_likely]
    if kind.startswith(("convolve", "gamma", "fit", "compare", "rain_")):
        return [
            result.rain.return_level(10),
            result.rain.exceedance(30 if "wet_freq" in result else 800),
        ]
    return []


if __name__ == "__main__":
    import json

    folder = SAVED / f"format-{FORMAT_VERSION}"
    folder.mkdir(parents=True)  # What a release has saved is never written again.
    cells = xrain.sample().isel(lat=[1], lon=[0, 1]).sel(time=slice("2001", None))
    said = {}
    for kind, result in one_of_each(cells).items():
        result.to_netcdf(folder / f"{kind}.nc")
        said[kind] = [float(answer.sum()) for answer in answers(result)]
    (folder / "answers.json").write_text(json.dumps(said, indent=1) + "\n")
