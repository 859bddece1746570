"""The kinds of seismicity that the ensemble covers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seisdecluster.catalog.times import DAYS_PER_YEAR
from seisdecluster.etas.background import UniformBackground
from seisdecluster.etas.model import Model
from seisdecluster.etas.presets import southern_california, with_injection, with_slab
from seisdecluster.etas.simulation.branching import mean_background
from seisdecluster.workflows.validate import perturbations, places
from seisdecluster.workflows.validate.perturbations import Perturbation

PERTURBATIONS: dict[str, tuple[Perturbation, ...]] = {
    "elongated ruptures": (perturbations.elongate,),
    "mislocated": (perturbations.mislocate,),
    "rounded epicentres": (perturbations.round_epicentres,),
    "rounded magnitudes": (perturbations.round_magnitudes,),
    "missed events": (perturbations.miss_events,),
    "four flaws": (
        perturbations.elongate,
        perturbations.miss_events,
        perturbations.mislocate,
        perturbations.round_magnitudes,
    ),
}

GREAT, SLAB = "elongated, missed", "deep slab"
ACTIVE_PLACES, PATCHY = "nest and creep", "patchy network"

_HIGHEST_BRANCHING_RATIO = 0.9
_HISTORICAL_BACKGROUND_PER_YEAR = 15.0


@dataclass(frozen=True)
class Regime:
    """A model, the perturbations of its catalogs, and the settings to fit them with."""

    name: str
    model: Model
    perturbations: tuple[Perturbation, ...] = ()
    fit_options: Mapping[str, Any] = field(default_factory=dict)
    steady: bool = True

    @property
    def tests_recovery(self) -> bool:
        """Whether its catalogs should give back the true parameters, within their errors."""
        return self.steady and not self.perturbations

    @property
    def expected_events(self) -> float:
        """About how many events a catalog holds."""
        model = self.model
        share = 1 - min(model.branching_ratio, _HIGHEST_BRANCHING_RATIO)
        return (
            model.n_events or mean_background(model, model.start, model.duration_days).sum() / share
        )

    def within(self, events: float) -> "Regime":
        """The regime cut down to about this many events."""
        share, model = events / self.expected_events, self.model
        if share >= 1:
            return self
        if not self.steady:  # Its changes lie at set times, so it is thinned out instead.
            per_day = share * model.background.per_day
            return replace(self, model=model.with_parameters(background_per_day=per_day))
        end = model.start + share * (model.end - model.start)
        return replace(self, model=replace(model, end=end, n_events=round(share * model.n_events)))


def standard_regimes() -> list[Regime]:
    """Ten years on Southern California's faults, in kinds that follow the model and that do not."""
    preset = southern_california()
    # Without depths, which the older methods would take as exact.
    paper = replace(preset, depths=None)
    variant = paper.with_parameters
    typical = {"alpha": 0.8, "p": 1.1, "d0_km": 0.4, "gamma": 0.35, "q": 1.6, "b": 1.0}
    usual = variant(0.7, **typical, background_per_day=0.4)
    # These two have the kernels that fits to the real catalogs give.
    california = {"alpha": 0.54, "c_days": 0.0036, "p": 1.08, "d0_km": 0.19, "gamma": 0.34}
    italy = {"alpha": 0.68, "c_days": 0.012, "p": 1.16, "d0_km": 1.17, "gamma": 0.2}
    swarms = {"alpha": 0.3, "c_days": 0.002, "p": 0.95, "d0_km": 0.15, "gamma": 0.2}
    models = {
        "typical": usual,
        "the paper's": paper,
        "California-like": variant(0.8, **california, q=1.45, b=1.0, background_per_day=0.25),
        "Italy-like": variant(0.6, **italy, q=1.9, b=1.0, background_per_day=0.4),
        "swarms": variant(0.8, **swarms, q=1.7, b=1.1, background_per_day=0.3),
        "sparse": variant(0.7, **typical, background_per_day=0.08),
        "busy": variant(0.7, **typical, background_per_day=1.5),
        "no faults": replace(usual, background=UniformBackground(paper.region)),
    }
    steady = [Regime(name, model) for name, model in models.items()]
    slab = with_slab(replace(usual, depths=preset.depths), 180.0, 260.0)
    return [
        *steady,
        *_perturbed(Regime("", usual)),
        Regime(GREAT, usual, (perturbations.elongate, perturbations.miss_events)),
        Regime(SLAB, slab, (perturbations.silence_deep_events,)),
        Regime(ACTIVE_PLACES, usual, (places.add_active_places,)),
        Regime(PATCHY, _long_and_busy(usual), (places.record_patchily,), steady=False),
        *_unsteady(usual),
    ]


def _long_and_busy(usual: Model) -> Model:
    """Enough events, down to M2, that the worse half of a patchy network still records some."""
    longer = replace(usual, start=np.datetime64("1980-01-01", "us"), delta_m=0.1)
    return longer.with_parameters(0.6, m0=2.0, d0_km=0.27, background_per_day=1.5)


def _unsteady(usual: Model) -> list[Regime]:
    centuries = replace(usual, start=np.datetime64("1510-01-01", "us"), m_max=8.0, delta_m=0.1)
    per_day = _HISTORICAL_BACKGROUND_PER_YEAR / DAYS_PER_YEAR
    historical = centuries.with_parameters(0.6, m0=4.0, d0_km=1.3, background_per_day=per_day)
    injection = with_injection(usual, (35.6, -119.4), 20.0, added=0.8, shares=(0.6, 0.8))
    return [
        Regime("historical", historical, (perturbations.record_historically,), steady=False),
        Regime("outage", usual, (perturbations.lose_outage,), steady=False),
        Regime("injection", injection, steady=False),
    ]


def regimes_of(model: Model) -> list[Regime]:
    """A user's model as it is and with each perturbation, to be fitted the way that it was."""
    options = {
        "background": "uniform" if isinstance(model.background, UniformBackground) else "smoothed",
        "taper": model.parameters.tau_days is not None,
        "fixed": {name: getattr(model.parameters, name) for name in model.fixed},
    }
    own = Regime("as fitted", model, fit_options=options)
    return [own, *_perturbed(own)]


def _perturbed(regime: Regime) -> list[Regime]:
    return [
        replace(regime, name=name, perturbations=applied) for name, applied in PERTURBATIONS.items()
    ]
