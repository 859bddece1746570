"""
Decluster a DataFrame
=====================

Label the rows of your own table, and map the clusters.
"""

import matplotlib.pyplot as plt

import seisdecluster as sd

# %%
# Any DataFrame with times, latitudes, longitudes and magnitudes will do. This one is filtered, so
# its index has gaps.
catalog = sd.read_catalog(sd.example_catalog())
catalog = catalog[catalog["magnitude"] >= 2.6]

result = sd.decluster(catalog)
print(result)

# %%
# ``labels`` has the index of the table that you gave.
catalog["role"] = result.labels["role"]
print(catalog["role"].value_counts())

# %%
# Independent events come at a steady rate, and aftershocks in bursts.
result.plot.map()
result.plot.cumulative()
plt.show()
