"""How much a validation simulates."""

from dataclasses import dataclass, replace
from typing import Any

from seisdecluster.etas.model import Model
from seisdecluster.workflows.validate.ensemble import METHODS, VARIANTS, CatalogJob
from seisdecluster.workflows.validate.paper_etas import ExperimentJob
from seisdecluster.workflows.validate.paper_random_walk import PAPER_WALK, SPACINGS, Walk, WalkJob
from seisdecluster.workflows.validate.regimes import Regime, regimes_of, standard_regimes


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The size of each part.

    Attributes:
        walks: realisations of the first model at each spacing.
        experiments: catalogs of the ETAS experiment.
        true_catalogs, perturbed_catalogs: catalogs of a regime that follows the model, or does not.
        most_events: a regime's period is shortened to hold about this many.
        small_sample: whether the bounds must allow for chance.
        own_model: whether the regimes come from the user's model.
    """

    regimes: list[Regime]
    methods: dict[str, dict[str, Any]]
    walk: Walk
    walks: int
    experiments: int
    true_catalogs: int
    perturbed_catalogs: int
    most_events: int
    small_sample: bool
    own_model: bool = False

    def walk_jobs(self, seed: int) -> list[WalkJob]:
        """The jobs of the first model."""
        numbers = range(self.walks)
        return [WalkJob(self.walk, spacing, seed, n) for spacing in SPACINGS for n in numbers]

    def experiment_jobs(self, seed: int) -> list[ExperimentJob]:
        """The jobs of the ETAS experiment."""
        return [ExperimentJob(seed, number) for number in range(self.experiments)]

    def catalog_jobs(self, seed: int) -> list[CatalogJob]:
        """The jobs of the ensemble."""
        return [
            CatalogJob(regime.within(self.most_events), self.methods, seed, number)
            for regime in self.regimes
            for number in range(
                self.true_catalogs if regime.tests_recovery else self.perturbed_catalogs
            )
        ]


def choose_plan(quick: bool, model: Model | None) -> Plan:
    """The full or the quick plan. With a model, the paper's experiments are left out."""
    plan = Plan(
        regimes=standard_regimes() if model is None else regimes_of(model),
        methods=METHODS if quick else METHODS | VARIANTS,
        walk=Walk(1500, 10, 300) if quick else PAPER_WALK,
        walks=2 if quick else 5,
        experiments=2 if quick else 20,
        true_catalogs=1 if quick else 12,
        perturbed_catalogs=1 if quick else 8,
        most_events=5000 if quick else 50_000,
        small_sample=quick,
    )
    if model is None:
        return plan
    return replace(
        plan,
        walks=0,
        experiments=0,
        true_catalogs=6 if quick else 26,
        perturbed_catalogs=1 if quick else 4,
        small_sample=True,
        own_model=True,
    )
