"""The paper's ETAS experiment: its printed proximity, with right and wrong exponents."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seisdecluster.catalog.region import Region
from seisdecluster.clusters.scores import pairs_within
from seisdecluster.etas.presets import southern_california
from seisdecluster.sweep.threshold import Sweep
from seisdecluster.workflows.validate.threshold_scores import score_thresholds, scored_curves
from seisdecluster.workflows.validate.trials import BlindCatalog, generator, sample_catalog

# The p and q put into the proximity.
TRUE_EXPONENTS, DEFAULT = "p 1.2, q 1.5 (true)", "default, fitted blind"
EXPONENTS = {
    TRUE_EXPONENTS: (1.2, 1.5),
    "p 1.01, q 1.6": (1.01, 1.6),
    "p 1.2, q 1.6": (1.2, 1.6),
    "p 1.2, q 2": (1.2, 2.0),
    "p 1.5, q 1.6": (1.5, 1.6),
    "p 2, q 1.6": (2.0, 1.6),
}

# The paper's rectangle holds 1,289 events in 408 clusters, of which the largest has 614.
_CLUSTERS, _LARGEST_CLUSTER, _MOST_IN_RECTANGLE = 408, 614, 2000
_MOST_EVENTS = 30_000


class ExperimentJob(NamedTuple):
    """One simulated catalog."""

    seed: int
    number: int


class ExperimentOutcome(NamedTuple):
    """A row of scores and the curves for each proximity, and the catalog with its rectangle."""

    rows: list[dict[str, Any]]
    curves: dict[str, pd.DataFrame]
    catalog: pd.DataFrame
    rectangle: Region


def run_experiment(job: ExperimentJob) -> ExperimentOutcome:
    """Simulate Southern California, and sweep the events in a rectangle like the paper's."""
    model = southern_california()

    def if_like_the_papers(catalog: pd.DataFrame) -> pd.DataFrame | None:
        inside = _inside(catalog, _rectangle(catalog, model.region))
        largest = inside["true_cluster_id"].value_counts().max()
        alike = abs(largest / _LARGEST_CLUSTER - 1) <= 0.5 and len(inside) <= _MOST_IN_RECTANGLE
        return catalog if alike else None

    rng = generator(job.seed, "ETAS experiment", job.number)
    catalog, _ = sample_catalog(rng, model, _MOST_EVENTS, if_like_the_papers)
    rectangle = _rectangle(catalog, model.region)
    events = _inside(catalog, rectangle)

    blind = BlindCatalog(events, replace(model, region=rectangle))
    results = {DEFAULT: blind.decluster(blind.fit())}
    for name, (p, q) in EXPONENTS.items():
        assumed = model.with_parameters(p=p, q=q)
        results[name] = blind.decluster(assumed, proximity="paper")
    rows, curves = [], {}
    for name, result in results.items():
        assert result.sweep is not None
        cluster = events["true_cluster_id"].iloc[result.selection.rows]
        curves[name] = _curves(result.sweep, cluster)
        scores = score_thresholds(result.sweep, curves[name], cluster.nunique())
        rows.append({"proximity": name, "number": job.number, "events": len(events), **scores})
    return ExperimentOutcome(rows, curves, catalog, rectangle)


def _rectangle(catalog: pd.DataFrame, region: Region) -> Region:
    """The square, cut to the region, that holds the paper's count of clusters.

    Its centre is the cluster nearest in size to the paper's largest.
    """
    clusters = catalog.groupby("true_cluster_id")
    chosen = (clusters.size() - _LARGEST_CLUSTER).abs().idxmin()
    places = catalog[["longitude", "latitude"]]
    centre = places[catalog["true_cluster_id"] == chosen].median()
    reach = (places - centre).abs().max(axis=1).groupby(catalog["true_cluster_id"]).min()
    half = reach.nsmallest(_CLUSTERS + 1).iloc[-2:].mean()
    west, east, south, north = region.bounds
    x, y = centre
    return Region.box(
        *np.clip([x - half, x + half], west, east), *np.clip([y - half, y + half], south, north)
    )


def _inside(catalog: pd.DataFrame, rectangle: Region) -> pd.DataFrame:
    latitude, longitude = catalog["latitude"].to_numpy(), catalog["longitude"].to_numpy()
    return catalog[rectangle.contains(latitude, longitude)]


def _curves(sweep: Sweep, cluster: "pd.Series[int]") -> pd.DataFrame:
    links, codes = (
        sweep.link_matrix(float(sweep.curves["threshold"][0])).tocoo(),
        cluster.to_numpy(),
    )
    true_links = links.data[codes[links.row] == codes[links.col]]
    return scored_curves(sweep, ~cluster.duplicated().to_numpy(), true_links, pairs_within(codes))
