"""One small result of every kind. To save those of a new kind or format: python -m tests.results"""

import xarray as xr

import xrain
from tests.helpers import ROOT, run
from xrain.core.interface.registry import ANALYSES
from xrain.core.results.kinds import FORMAT_VERSION
from xrain.plotting.catalogue import drawings_of

SAVED = ROOT / "tests" / "saved"


CATALOGUE = {kind: drawings_of(kind) for kind in ANALYSES}


def one_of_each(data):
    """By kind, from daily rain of some cells: the first trial of each, and what is made from those."""
    made = {
        kind: run(data, kind, **known.trials[0]) for kind, known in ANALYSES.items() if known.trials
    }
    annual, urn = made["convolve_annual"], made["fit_urn"]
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
        annual.rain.gamma_fit(),
        xrain.convolve_windows(months.drop_vars("time").assign_attrs(units="mm"), bins=64),
        forecast,
        data.rain.fit_extremes(return_periods=(10, 100)).rain.projected(made["change"]),
        made["fit_gg"].rain.check_tail(data),
        xr.concat([made["change"]] * 2, "model").rain.agreement("model"),
        recent.rain.verify(forecast),
        urn.rain.simulate(years=1).compute(),
    ]
    return made | {result.attrs["xrain_kind"]: result for result in results}


def answers(result):
    """What a result says to each question that its kind takes."""
    kind = result.attrs["xrain_kind"]
    if kind == "fit_urn":
        return [result.rain.spell_continues(3, 4, on="06-01"), result.rain.spell_lengths(longest=2)]
    if kind in ("change", "bias"):
        return [result.rain.summary()["median"]]
    if kind == "survey":
        return [result["gamma2"].sel(measure="median")]
    if kind == "wet_freq_trend":
        return [result.rain.trend_summary().more_likely]
    if kind == "drought":
        return [result["index"]]
    if kind == "outlook":
        return [result.rain.quantile(0.1), result.rain.exceedance(300)]
    if kind == "fit_extremes":
        return [result.rain.return_level(10, interval=True), result.rain.exceedance(80)]
    if kind.startswith(("convolve", "gamma", "fit", "compare", "rain_")):
        return [
            result.rain.return_level(10),
            result.rain.exceedance(30 if "wet_freq" in result else 800),
        ]
    return []


if __name__ == "__main__":
    import json

    folder = SAVED / f"format-{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    cells = xrain.sample().isel(lat=[1], lon=[0, 1]).sel(time=slice("2001", None))
    listing = folder / "answers.json"
    said = json.loads(listing.read_text()) if listing.exists() else {}
    for kind, result in one_of_each(cells).items():
        if kind not in said:  # What a release has saved is never written again.
            result.to_netcdf(folder / f"{kind}.nc")
            said[kind] = [float(answer.sum()) for answer in answers(result)]
    listing.write_text(json.dumps(said, indent=1) + "\n")
