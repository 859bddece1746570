"""
Rates from a long catalog
=========================

Find from which year each magnitude is complete, and fit the annual rates over those periods.
"""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import seisdecluster as sd

# %%
# Simulate three centuries of M4 and more. Then lose the small events of the early years, as a
# historical catalog does.
model = sd.southern_california().with_parameters(0.5, m0=4.0, d0_km=2.5, background_per_day=0.06)
model = replace(model, start=np.datetime64("1720-01-01"), end=np.datetime64("2020-01-01"))
events = sd.simulate(model, seed=0)
year = events["time"].dt.year
complete_from = np.select([year < 1850, year < 1950], [5.3, 4.7], 4.0)
catalog = events[events["magnitude"] >= complete_from].reset_index(drop=True)

# %%
# Completeness is fitted by time and place, and this table sums it up for the region. To give your
# own, pass ``completeness=[(1720, 5.3), ...]``.
result = sd.decluster(catalog)
print(result.hazard.completeness)
result.plot.completeness()

# %%
# The fitted law recovers the rate of the whole catalog, with the lost events.
law = result.hazard.laws["full"]
print(f"fitted: {law.rate_per_year:.1f} events a year, b = {law.b:.2f}")
print(f"true:   {(events['magnitude'] > law.m_min).sum() / 300:.1f} events a year, b = 1.10")
result.plot.frequency_magnitude()
plt.show()
