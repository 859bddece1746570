"""Choose a threshold from a scan, and hold the outcome."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from seisdecluster.arrays import Floats, Ints
from seisdecluster.errors import InputError
from seisdecluster.numerics.forest import find_roots
from seisdecluster.progress import Reporter
from seisdecluster.settings import Criterion
from seisdecluster.sweep import criteria
from seisdecluster.sweep.curves import Slopes, slopes
from seisdecluster.sweep.matrix import MatrixProximity
from seisdecluster.sweep.proximity import Proximity, link_matrix
from seisdecluster.sweep.scan import Scan, scan

SetBy = Literal["n1", "n2", "expected_count", "gap", "given"]
SET_BY_NAMES = {
    "n1": "n1*",
    "n2": "n2*",
    "expected_count": "the expected count",
    "gap": "the clearest gap",
    "given": "--threshold",
}
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Threshold:
    """One threshold, with the links above it and the immigrants it leaves."""

    threshold: float
    n_link: int
    immigrants: int


@dataclass(frozen=True)
class Sweep:
    """A finished sweep.

    `chosen` is the threshold in use and `set_by` what set it. `n1` and `n2` are the paper's n1*
    and n2*, or None where the curves do not show them. `parent` is each element's strongest
    earlier link above the threshold, or -1; `strongest` and `strength` are its strongest link of
    all, above the threshold or not.
    """

    chosen: Threshold
    set_by: SetBy
    n1: Threshold | None
    n2: Threshold | None
    expected_count: float | None
    parent: Ints = field(repr=False)
    strength: Floats = field(repr=False)
    curves: xr.Dataset = field(repr=False)
    proximity: Proximity = field(repr=False)
    strongest: Ints | None = field(default=None, repr=False)

    @property
    def cluster(self) -> Ints:
        """The cluster of each element, numbered from 0 in order of appearance."""
        return np.unique(find_roots(self.parent), return_inverse=True)[1]

    def link_matrix(self, threshold: float | None = None) -> csr_array:
        """Every proximity above a threshold, by default the chosen one, as a sparse array."""
        return link_matrix(
            self.proximity, self.chosen.threshold if threshold is None else threshold
        )


def choose_threshold(
    proximity: Proximity,
    counts: Scan,
    criterion: Criterion,
    expected_count: float | None,
    reporter: Reporter,
    given: float | None = None,
    prefers_n1: bool = True,
) -> Sweep:
    """Apply a criterion to a scan. One that the curves cannot meet is replaced, with a warning.

    A `given` threshold overrules the criterion. Unless it `prefers_n1`, "auto" always takes an
    expected count, and so never jumps between the two.
    """
    derived = slopes(counts)
    n1 = criteria.find_n1(counts, derived)
    positions: dict[SetBy, int | None] = {"n1": n1, "n2": criteria.find_n2(derived, n1)}
    # The guide may overrule n1* under "auto", and stands in for any pick that is missing.
    guide: SetBy
    if expected_count is None:
        gap, is_plain = criteria.find_gap(counts)
        guide, positions["gap"] = "gap", gap
        overruled = is_plain and (n1 is None or criteria.misses_gap(counts, n1, gap))
    else:
        guide = "expected_count"
        positions[guide] = criteria.find_count(counts.immigrants, expected_count)
        overruled = not prefers_n1 or n1 is None or not criteria.agrees(counts, n1, expected_count)

    set_by: SetBy = "n2" if criterion == "z2" else "n1"
    if given is not None:
        set_by = "given"
    elif criterion == "auto" and overruled:
        set_by = guide
    elif positions[set_by] is None:
        reporter.warn(f"The curves show no {set_by}*, so {SET_BY_NAMES[guide]} sets the threshold.")
        set_by = guide
    elif set_by == "n2":
        reporter.warn(
            "n2* describes links, not a partition: trees cut there merge most clusters. "
            'Use the link matrix at n2*, and the criterion "auto" for clusters.'
        )

    thresholds = {
        name: Threshold(
            float(counts.thresholds[k]), int(counts.n_link[k]), int(counts.immigrants[k])
        )
        for name, k in positions.items()
        if k is not None
    }
    chosen = thresholds[set_by] if given is None else _threshold_at(counts, given)
    attributes: dict[str, Any] = {"format_version": FORMAT_VERSION, "set_by": set_by}
    if expected_count is not None:
        attributes["expected_count"] = expected_count
    for name, found in (
        ("chosen", chosen),
        ("n1", thresholds.get("n1")),
        ("n2", thresholds.get("n2")),
    ):
        if found:
            attributes |= {f"{name}_{key}": value for key, value in asdict(found).items()}
    return Sweep(
        chosen,
        set_by,
        thresholds.get("n1"),
        thresholds.get("n2"),
        expected_count,
        np.where(counts.strength > chosen.threshold, counts.parent, -1),
        counts.strength,
        _dataset(counts, derived, attributes),
        proximity,
        counts.parent,
    )


def _threshold_at(counts: Scan, threshold: float) -> Threshold:
    """Between two rungs of the ladder, n_link is interpolated."""
    n_link = np.interp(threshold, counts.thresholds, counts.n_link)
    return Threshold(
        threshold, round(n_link), int(np.sum(counts.strength[counts.counted] <= threshold))
    )


def sweep_matrix(
    matrix: Any,
    *,
    criterion: Criterion = "auto",
    background: float | None = None,
    expected_count: float | None = None,
    reporter: Reporter | None = None,
) -> Sweep:
    """Find the clusters in any proximity matrix, by the sweep of Lippiello and Bountzis.

    Args:
        matrix: square, dense or sparse. `matrix[i, j]` is the strength of the link to element i
            from an earlier element j, in any unit. Only the part below the diagonal is read.
        criterion: "z1" cuts at n1*, "z2" at n2*, and "auto" at n1* unless that is far from
            `expected_count`, or without one from a plain gap in the proximities.
        background: the paper's mu, in the matrix's units. It shapes delta_LL, z2 and n2* only.
            By default it is guessed from the threshold at n1* and the links above it.
        expected_count: the number of clusters that a model leads you to expect.
        reporter: receives progress and warnings.

    Returns:
        A `Sweep`, with the `cluster` and `parent` of each element, and the `curves`.

    Raises:
        InputError: if the matrix is not square, or has a negative or missing strength.

    Examples:
        >>> import seisdecluster as sd
        >>> import numpy as np
        >>> places = np.array([0.0, 0.1, 0.3, 50.0, 50.2, 50.3, 90.0, 90.1])
        >>> sd.sweep_matrix(np.exp(-abs(places - places[:, None]))).cluster
        array([0, 0, 0, 1, 1, 1, 2, 2])
    """
    if criterion not in get_args(Criterion):
        raise InputError(f'Unknown criterion {criterion!r}. Use "auto", "z1" or "z2".')
    for name, value in (("background", background), ("expected_count", expected_count)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} is {value}. Give a positive number, or leave it out.")
    return sweep_proximity(MatrixProximity(matrix), criterion, background, expected_count, reporter)


def sweep_proximity(
    proximity: Proximity,
    criterion: Criterion = "auto",
    background: float | None = None,
    expected_count: float | None = None,
    reporter: Reporter | None = None,
) -> Sweep:
    """`sweep_matrix` for a proximity that computes its own rows."""
    reporter = reporter or Reporter()
    everything = np.ones(len(proximity.pairs_per_row), bool)
    if background is None:
        trial = scan(proximity, proximity.limits[1], everything, reporter)
        background = criteria.guess_background(trial, criteria.find_n1(trial, slopes(trial)))
    counts = scan(proximity, background, everything, reporter)
    return choose_threshold(proximity, counts, criterion, expected_count, reporter)


def _dataset(counts: Scan, derived: Slopes, attributes: dict[str, Any]) -> xr.Dataset:
    variables = {
        "n_link": (counts.n_link, "pairs with a proximity above the threshold"),
        "immigrants": (counts.immigrants, "R, elements with no link to an earlier one"),
        "delta_ll": (counts.delta_ll, "log-likelihood lost by dropping the weaker pairs"),
        "z1": (derived.z1, "-dR / dn_link"),
        "z2": (derived.z2, "-dln(delta_ll) / dln(n_link)"),
        "susceptibility": (derived.susceptibility, "-dR / dln(n_link)"),
    }
    return xr.Dataset(
        {key: ("threshold", data, {"long_name": text}) for key, (data, text) in variables.items()},
        coords={"threshold": ("threshold", counts.thresholds, {"long_name": "proximity"})},
        attrs=attributes,
    )
