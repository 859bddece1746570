"""
Compare the methods
===================

See what the choice of method does to the count, the b-value and the rate of large events.
"""

import matplotlib.pyplot as plt

import seisdecluster as sd

comparison = sd.compare(sd.example_catalog())

# %%
# This catalog carries its true labels, so each method has a score. ``j1`` is 1 when exactly the
# true background events are found.
print(comparison.table[["kept", "b", "large_per_year", "j1"]].round(2))

comparison.plot.comparison()
plt.show()
