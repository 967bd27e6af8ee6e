"""Summers at 2 °C in several models: python models.py WARMING.csv MODEL.nc ..., or nothing for a sample.

The table has a row for each year, and a column of global warming for each model, named as its file is.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import xrain

if sys.argv[1:]:
    warming = dict(pd.read_csv(sys.argv[1], index_col=0))
    models = {Path(path).stem: xrain.open_archive(path) for path in sys.argv[2:]}
else:
    rise = pd.Series(np.linspace(0, 1, 60), range(1961, 2021))
    warming = {"Model A": 2.6 * rise, "Model B": 3.0 * rise, "Model C": 3.4 * rise}
    runs = [xrain.sample(seed=seed).expand_dims(member=[seed]) for seed in range(6)]
    models = {
        "Model A": xr.concat(runs[:2], "member"),
        "Model B": xr.concat(runs[2:5], "member").isel(lon=slice(None, None, 2)),
        "Model C": runs[5].assign_coords(lat=runs[5]["lat"] + 0.2),
    }

tree, grid = xr.DataTree.from_dict(models), next(iter(models.values()))
pool = "member" if any("member" in model.dims for model in models.values()) else None
past, future = (tree.rain.at_warming(warming, level) for level in (0.8, 2))
change = future.rain.change(past, pool=pool, months="JJA").rain.combine("model", at=grid).compute()

title = "Change in summer rain from 0.8 to 2 °C of warming"
figure = change.rain.plot(var="total_change", col="model", levels=9, title=title)
figure.savefig("models.png", dpi=200)
change.rain.agreement("model").rain.plot().savefig("agreement.png", dpi=200)

regions = xr.where(change["lat"] > change["lat"].median(), "North", "South")
table = change.rain.summary(regions=regions).rain.table()
print(table[table["statistic"] == "total"].dropna(axis=1).round(2).to_string(index=False))
