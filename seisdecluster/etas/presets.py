"""A Southern California-like model, for simulations."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisdecluster.arrays import Floats
from seisdecluster.catalog.region import Region
from seisdecluster.catalog.times import TIME_DTYPE, add_days
from seisdecluster.etas.background import KERNEL_EXPONENT, SmoothedBackground
from seisdecluster.etas.changing_background import ChangingBackground, Episode
from seisdecluster.etas.depths import Depths
from seisdecluster.etas.model import Model
from seisdecluster.etas.parameters import Parameters
from seisdecluster.numerics.sphere import KM_PER_DEGREE, destination, distance_km, unit_vectors
from seisdecluster.spatial.edge_correction import EdgeCorrection

# A sketch, good to some 10 km and not for hazard work: relative activity per km, and the trace
# as (latitude, longitude).
_FAULTS = {
    "San Andreas": (
        1.0,
        [(36.3, -120.9), (35.3, -119.85), (34.85, -119.0), (34.3, -117.5), (33.35, -115.7)],
    ),
    "San Jacinto": (2.5, [(34.25, -117.45), (33.55, -116.65), (32.95, -115.8)]),
    "Elsinore and Laguna Salada": (1.2, [(33.95, -117.85), (33.2, -116.7), (32.2, -115.35)]),
    "Imperial and Cerro Prieto": (3.0, [(33.35, -115.7), (32.85, -115.5), (32.1, -114.95)]),
    "Garlock": (0.5, [(34.82, -118.9), (35.42, -117.8), (35.6, -116.5)]),
    "Eastern California shear zone": (
        1.5,
        [(33.9, -116.3), (34.6, -116.6), (35.7, -117.55), (36.9, -118.2)],
    ),
    "Newport-Inglewood": (0.6, [(34.05, -118.4), (33.6, -117.9), (32.7, -117.15)]),
    "Transverse Ranges": (1.0, [(34.4, -120.2), (34.35, -118.5), (34.15, -117.5)]),
}
_FAULT_WIDTH_KM = 4.0
_DIFFUSE_SHARE = 0.1
_DIFFUSE_WIDTH_KM = 100.0
_LIFETIME_BRANCHING_RATIO = 0.85


def southern_california() -> Model:
    """Ten years of M >= 2.5 with the parameters of Lippiello and Bountzis' figure 2.

    The paper gives no K and no background rate. K is set so that an event has 0.85 direct
    aftershocks over unlimited time, with magnitudes capped at 7.5.

    Returns:
        A `Model` whose background follows a sketch of the main faults. It is for simulations, and
        not for hazard work.

    Examples:
        >>> import seisdecluster as sd
        >>> model = sd.southern_california().with_parameters(p=1.1, branching_ratio=0.5)
        >>> round(model.branching_ratio, 2)
        0.5
    """
    region = Region.box(-121, -114, 32, 37)
    parameters = Parameters(
        K=1.0,
        alpha=1.0,
        c_days=0.01,
        p=1.2,
        d0_km=0.006 * KM_PER_DEGREE,
        gamma=0.4,
        q=1.5,
        b=1.1,
        m0=2.5,
        background_per_day=0.7,
    )
    background = _fault_background(region)
    model = Model(
        parameters=parameters,
        region=region,
        background=background,
        start=np.datetime64("2000-01-01", "us"),
        end=np.datetime64("2010-01-01", "us"),
        delta_m=0.01,
        m_max=7.5,
        status="preset",
        depths=_crustal_depths(background),
    )
    within_duration = 1 - (1 + model.duration_days / parameters.c_days) ** (1 - parameters.p)
    return model.with_parameters(_LIFETIME_BRANCHING_RATIO * within_duration)


def with_injection(
    model: Model,
    place: tuple[float, float],
    width_km: float,
    added: float,
    shares: tuple[float, float],
) -> Model:
    """A model with a field that adds a share to its background, in a part of its period."""
    steady = model.background
    assert isinstance(steady, SmoothedBackground)
    start, end = add_days(model.start, model.duration_days * np.array(shares))
    # Wells on a ring around one in the middle, so that the field has an edge.
    azimuths, radii = np.arange(7) * np.pi / 3, np.append(0, np.full(6, width_km))
    latitude, longitude = destination(np.full(7, place[0]), np.full(7, place[1]), radii, azimuths)
    wells = _kernels(model.region, latitude, longitude, np.ones(7) / 7, np.full(7, width_km / 2))
    share = added / (1 + added)
    field = Episode(start, end, *place, 2 * width_km, 1.0, share / np.ptp(shares), share, wells)
    raised = model.with_parameters(background_per_day=steady.per_day * (1 + added))
    return replace(raised, background=ChangingBackground.of(steady, 1 - share, (field,)))


def with_slab(model: Model, top_km: float, bottom_km: float) -> Model:
    """A model with as many independent events again, right beneath the others."""
    crust = model.depths
    assert crust is not None
    deep_km = np.interp(
        crust.depth_km, np.percentile(crust.depth_km, [0, 100]), [top_km, bottom_km]
    )
    places = np.tile(crust.latitude, 2), np.tile(crust.longitude, 2)
    depths = Depths(*places, np.append(crust.depth_km, deep_km), (), crust.scatter_km, True)
    doubled = model.with_parameters(background_per_day=2 * model.background.per_day)
    return replace(doubled, depths=depths)


def _fault_background(region: Region) -> SmoothedBackground:
    points: list[Floats] = []
    activities: list[float] = []
    for activity, trace in _FAULTS.values():
        for start, end in pairwise(trace):
            length = distance_km(unit_vectors(*start), unit_vectors(*end))
            steps = int(np.ceil(2 * length / _FAULT_WIDTH_KM))
            points.extend(np.linspace(start, end, steps, endpoint=False))
            activities.extend([activity] * steps)
    shares = (1 - _DIFFUSE_SHARE) * np.array(activities) / sum(activities)
    # Each point also carries a wide kernel, for the seismicity between the faults.
    latitude, longitude = np.tile(np.array(points).T, 2)
    shares = np.append(shares, np.full(len(points), _DIFFUSE_SHARE / len(points)))
    bandwidths = np.repeat([_FAULT_WIDTH_KM, _DIFFUSE_WIDTH_KM], len(points))
    return _kernels(region, latitude, longitude, shares, bandwidths)


def _crustal_depths(background: SmoothedBackground) -> Depths:
    """From 2 to 18 km everywhere, most often near 10."""
    spread_evenly = (np.arange(len(background.latitude))[:, None] * [0.618034, 0.414214]) % 1
    depth_km = np.round(2.05 + 8 * spread_evenly.sum(axis=1), 3)
    return Depths(background.latitude, background.longitude, depth_km, (), 0.5, separates=False)


def _kernels(
    region: Region, latitude: Floats, longitude: Floats, shares: Floats, bandwidths: Floats
) -> SmoothedBackground:
    inside = EdgeCorrection(region, latitude, longitude).fraction_inside(
        bandwidths, KERNEL_EXPONENT
    )[0]
    no_events = np.full(len(shares), "NaT", TIME_DTYPE)
    return SmoothedBackground(no_events, latitude, longitude, shares / inside, bandwidths, False)
