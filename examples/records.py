"""Majumdar, von Bomhard and Krug: their two figures, with your stations in them."""

from common import rain

# The paper pools the stations that are wet on half of their days; failing those, take typical ones.
data = rain()
wet = data.rain.record_fano()["wet_freq"]
centre = 0.5 if (abs(wet - 0.5) <= 0.02).any() else float(wet.quantile(0.5, method="nearest"))
pooled = data.rain.record_fano(pool=list(wet.dims), p_range=(max(centre - 0.02, 0), centre + 0.02))
pooled.rain.plot("scaling").savefig("records_scaling.png")
pooled.rain.plot().savefig("records.png")

print(f"{int(pooled['n_cells'])} places with p near {centre:.2f}")
print(pooled[["fano", "fano_bernoulli", "fano_seasonal"]].reindex(n=[1, 5, 30]).to_pandas())
