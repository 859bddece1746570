"""
Forecast aftershocks
====================

Six hours after a large earthquake, give the chances of more.
"""

import matplotlib.pyplot as plt
import pandas as pd

import seisdecluster as sd

catalog = sd.simulate(seed=1)
mainshock = catalog.loc[catalog["magnitude"].idxmax()]
start = mainshock["time"] + pd.Timedelta(hours=6)

# %%
# The model is fitted to the events before the mainshock. Nothing after ``start`` is used.
advisory = sd.forecast(catalog, after=mainshock["event_id"], start=start, simulations=1000)
week = advisory.table.query("days == 7")
print(week[["magnitude", "median", "low_95", "high_95", "probability"]])

advisory.plot.zone()
advisory.plot.so_far()
plt.show()

# %%
# What then happened in the zone:
later = catalog[catalog["time"].between(start, start + pd.Timedelta(days=7))]
later = later[advisory.zone.contains(later["latitude"].to_numpy(), later["longitude"].to_numpy())]
for magnitude in week["magnitude"]:
    print(f"M{magnitude:g} or more: {(later['magnitude'] >= magnitude).sum()}")
