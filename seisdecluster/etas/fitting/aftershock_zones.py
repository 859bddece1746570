"""A generous estimate of the aftershocks of the largest events.

A fitted model often gives a great earthquake too few aftershocks. The rest then look like a rise
in the background, or in the recording. A rise that this estimate can supply is not believed.
"""

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.etas.history import History
from seisdecluster.etas.parameters import Parameters
from seisdecluster.pairs.gradient_sums import gradient_sums
from seisdecluster.pairs.kernel import Decay, Sources, Targets

_LARGEST_SHARE, _FEWEST_LARGEST, _MOST_LARGEST = 0.01, 5, 200


def generous_aftershock_rates(history: History, d0_km: float) -> Floats:
    """At each scored event, per day and km^2. Zones are no narrower than the fitted `d0_km`."""
    # Three times the generic productivity of Reasenberg and Jones's law, all generations included,
    # over a zone about as wide as the rupture is long.
    law = Parameters(
        K=0.012, alpha=1.0, c_days=0.01, p=1.0, tau_days=3652.5,
        d0_km=0.3 * 10 ** (0.45 * (history.mc - 3)),
        gamma=0.45, q=1.5, b=1.0, m0=history.mc, background_per_day=1.0,
    )  # fmt: skip
    count = int(np.clip(_LARGEST_SHARE * len(history), _FEWEST_LARGEST, _MOST_LARGEST))
    large = np.sort(np.argsort(-history.magnitude, kind="stable")[:count])
    magnitude = history.magnitude[large]
    scale_km = np.maximum(law.scale_km(magnitude), d0_km)
    peak = law.peak_rate(magnitude) * (law.scale_km(magnitude) / scale_km) ** 2
    decay = Decay.of(law.c_days, law.p, law.q, law.taper_per_day)
    sources = Sources.of(history.days[large], history.vectors[:, large], peak, scale_km, decay)
    scored = history.scored
    targets = Targets.of(history.days[scored], history.vectors[:, scored], sources)
    return gradient_sums(sources, targets)[:, 0]
