"""Morelli and Santangelo: fit the urn, forecast with it, and generate rain."""

from common import longest_record, rain

gauge = longest_record(rain())
paper = gauge.rain.fit_urn(method="chi2", harmonics="auto")
print(paper["coefficients"].to_pandas().round(3))
print(
    f"χ² of the spells: {float(paper['spell_chi2'].sum()):.0f}, "
    f"for {float(paper['spell_dof']):.0f} degrees of freedom"
)

half = gauge.sizes["time"] // 2
model, later = gauge.isel(time=slice(half)).rain.fit_urn(), gauge.isel(time=slice(half, None))
score = later.rain.verify(later.rain.forecast(model))
print(f"Brier skill in the second half, by a fit to the first: {float(score['brier_skill']):.3f}")

synthetic = model.rain.simulate(years=1000)["pr"]
print(f"A thousand synthetic years have {float(synthetic.sum()) / 1000:.0f} mm on average")

model.rain.plot().savefig("urn_curves.png")
model.rain.plot("spells").savefig("urn_spells.png")
