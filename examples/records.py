"""Majumdar, von Bomhard and Krug: their two figures, the second from your stations."""

import matplotlib.pyplot as plt
import numpy as np
from common import rain

from xrain import record_theory as theory

figure, (simulated, observed) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")

for p, marker, colour in ((0.5, "o", "#0072B2"), (0.1, "s", "#D55E00"), (0.02, "^", "#009E73")):
    counts = theory.simulate(round(20 / p), 1 - p, series=20_000).cumsum(axis=1, dtype=np.int16)
    n = np.unique(np.linspace(1, counts.shape[1], 40).round().astype(int))
    fano = counts[:, n - 1].var(axis=0, ddof=1) / counts[:, n - 1].mean(axis=0)
    simulated.plot(p * n, fano, marker, color=colour, markersize=3, label=f"Simulated, p = {p}")
t = np.linspace(0, 20, 200)
simulated.plot(t, theory.scaled_fano(t), color="black", label="Scaling form F(t)")
simulated.set(xlabel="Expected number of wet days, t = pn", ylabel="Fano factor")
simulated.legend(frameon=False)

# The paper pools the stations that are wet on half of their days; failing those, take typical ones.
data = rain()
wet = data.rain.record_fano()["wet_freq"]
centre = 0.5 if (abs(wet - 0.5) <= 0.02).any() else float(wet.quantile(0.5, method="nearest"))
pooled = data.rain.record_fano(pool=list(wet.dims), p_range=(max(centre - 0.02, 0), centre + 0.02))
pooled.rain.plot(ax=observed)
observed.set_title(f"{int(pooled['n_cells'])} places with p near {centre:.2f}")
figure.savefig("records.png")

print(pooled[["fano", "fano_bernoulli", "fano_seasonal"]].reindex(n=[1, 5, 30]).to_pandas())
