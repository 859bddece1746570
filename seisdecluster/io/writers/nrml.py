"""A source model as NRML 0.5, the XML that OpenQuake reads."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import shapely
from lxml import etree
from lxml.builder import ElementMaker

from seisdecluster.catalog.region import Region, wrap_longitude
from seisdecluster.hazard.sources import Ruptures, Source, SourceModel
from seisdecluster.io.files.xml import spelled_out
from seisdecluster.numerics.sphere import KM_PER_DEGREE
from seisdecluster.settings.hazard import SOURCE_EVENTS
from seisdecluster.version import __version__

_NRML, _GML = "http://openquake.org/xmlns/nrml/0.5", "http://www.opengis.net/gml"
_E = ElementMaker(namespace=_NRML, nsmap={None: _NRML, "gml": _GML})
_G = ElementMaker(namespace=_GML, nsmap={"gml": _GML})

_SCALING, _ASPECT_RATIO = "WC1994", 1.5
# OpenQuake fills an area with points, and fails if none falls in it. Jobs space them about so.
_USUAL_SPACING_KM, _POINTS_ACROSS = 10.0, 3


def write_nrml(model: SourceModel, path: Path) -> None:
    """Write one group of sources for each tectonic region."""
    summary, groups = model.summary, {}
    for number, source in enumerate(model.sources, 1):
        region = spelled_out(source.ruptures.tectonic_region)
        if region not in groups:
            groups[region] = _E.sourceGroup(name=region, tectonicRegion=region)
        is_area = summary["kind"] == "area"
        groups[region].extend(_areas(source, number) if is_area else [_points(source)])
    review = ", ".join([*summary["defaults_to_review"], "the scaling relation and aspect ratio"])
    document = _E.nrml(
        etree.Comment(
            f" From seisdecluster {__version__}. Magnitudes are taken as Mw. "
            f"These are defaults, for the modeller to review: {review}. "
        ),
        _E.sourceModel(*groups.values(), name=f"Rate of {SOURCE_EVENTS[summary['events']]}"),
    )
    text = etree.tostring(document, xml_declaration=True, encoding="utf-8", pretty_print=True)
    path.write_bytes(text)


def _points(source: Source) -> Any:
    ruptures = source.ruptures
    return _E.multiPointSource(
        _E.multiPointGeometry(_positions(source.places), *_layer(ruptures)),
        *_scaling(),
        _E.multiMFD(
            _E.min_mag(_text([ruptures.min_magnitude])),
            _E.max_mag(_text([ruptures.max_magnitude])),
            _E.a_val(_text(source.a_values)),
            _E.b_val(_text([source.law.b])),
            kind="truncGutenbergRichterMFD",
            size=str(len(source.places)),
        ),
        *_orientations(ruptures),
        id="grid",
        name=source.name,
    )


def _areas(source: Source, number: int) -> Iterable[Any]:
    ruptures = source.ruptures
    for part, (polygon, a) in enumerate(zip(source.places, source.a_values, strict=True), 1):
        # Edges are straight in degrees here and great circles there, which agree over short steps.
        ring = shapely.segmentize(polygon.simplify(1e-7), 1.0).exterior
        geometry = _E.areaGeometry(
            _G.Polygon(_G.exterior(_G.LinearRing(_positions(shapely.points(ring.coords[:-1]))))),
            *_layer(ruptures),
        )
        width_km = 2 * Region(polygon).area_km2 / (polygon.length * KM_PER_DEGREE)
        if width_km / _POINTS_ACROSS < _USUAL_SPACING_KM:
            geometry.set("discretization", f"{width_km / _POINTS_ACROSS:.2g}")
        yield _E.areaSource(
            geometry,
            *_scaling(),
            _E.truncGutenbergRichterMFD(
                aValue=_text([a]),
                bValue=_text([source.law.b]),
                minMag=_text([ruptures.min_magnitude]),
                maxMag=_text([ruptures.max_magnitude]),
            ),
            *_orientations(ruptures),
            id=f"zone{number}" + (f"_{part}" if len(source.places) > 1 else ""),
            name=spelled_out(source.name),
        )


def _positions(points: Any) -> Any:
    positions = shapely.get_coordinates(points)
    positions[:, 0] = wrap_longitude(positions[:, 0])
    return _G.posList(_text(positions.ravel()))


def _layer(ruptures: Ruptures) -> list[Any]:
    top, bottom = ruptures.depths_km
    return [_E.upperSeismoDepth(_text([top])), _E.lowerSeismoDepth(_text([bottom]))]


def _scaling() -> list[Any]:
    return [_E.magScaleRel(_SCALING), _E.ruptAspectRatio(_text([_ASPECT_RATIO]))]


def _orientations(ruptures: Ruptures) -> list[Any]:
    planes = (
        _E.nodalPlane(probability=chance, strike=f"{strike:g}", dip=f"{dip:g}", rake=f"{rake:g}")
        for (strike, dip, rake), chance in _equally_likely(ruptures.planes)
    )
    depths = (
        _E.hypoDepth(probability=chance, depth=_text([depth]))
        for depth, chance in _equally_likely(ruptures.focal_depths_km)
    )
    return [_E.nodalPlaneDist(*planes), _E.hypoDepthDist(*depths)]


def _equally_likely(values: Iterable[Any]) -> Iterable[tuple[Any, str]]:
    """Each distinct value with its chance, in decimals that sum to exactly 1."""
    counts = Counter(values)
    millionths = [10**6 * count // counts.total() for count in counts.values()]
    millionths[0] += 10**6 - sum(millionths)
    return zip(counts, (f"{each / 10**6:g}" for each in millionths), strict=True)


def _text(values: Iterable[float]) -> str:
    return " ".join(f"{value:.9g}" for value in values)
