"""Morelli and Santangelo: fit the urn, forecast with it, and generate rain."""

from common import longest_record, rain

gauge = longest_record(rain())
paper = gauge.rain.fit_urn(method="chi2", harmonics="auto")
print(paper["coefficients"].to_pandas().round(3))
table = paper[["spell_chi2", "spell_bins", "amount_chi2", "amount_bins"]].to_dataframe()
for name in ("spell", "amount"):  # Tables I and II, and Figures 1 and 2.
    print(table[["fortnight_dates", f"{name}_chi2", f"{name}_bins"]].round(1))
    print(f"χ² = {paper[f'{name}_chi2'].sum():.1f}, and {paper[f'{name}_dof']:.0f} is expected")
    paper.rain.plot(f"{name}_fortnights").savefig(f"urn_{name}s.png")

half = gauge.sizes["time"] // 2
model, later = gauge.isel(time=slice(half)).rain.fit_urn(), gauge.isel(time=slice(half, None))
score = later.rain.verify(later.rain.forecast(model))
print(f"Skill on later days: Brier {score['brier_skill']:.3f}, CRPS {score['crps_skill']:.3f}")

synthetic = model.rain.simulate(years=1000)["pr"]
print(f"A thousand synthetic years have {float(synthetic.sum()) / 1000:.0f} mm on average")
model.rain.plot().savefig("urn_curves.png")
