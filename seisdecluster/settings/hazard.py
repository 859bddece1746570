"""What is handed to a hazard model."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from seisdecluster.settings.fields import Group, Number, setting

SOURCE_EVENTS = {
    "mainshock": "mainshocks", "background": "background events", "all": "earthquakes",
}  # fmt: skip

_Magnitude = Annotated[Number, Field(ge=0, le=10)]
_Depth = Annotated[Number, Field(ge=0, le=800)]
_Plane = tuple[
    Annotated[Number, Field(ge=0, lt=360)],
    Annotated[Number, Field(gt=0, le=90)],
    Annotated[Number, Field(gt=-180, le=180)],
]


class Hazard(Group):
    """The grids of rates, for a hazard model or a forecast."""

    cell_degrees: Annotated[Number, Field(ge=1e-5, le=30)] | Literal["auto"] = setting(
        "auto",
        'The side of a cell in the grids of rates. "auto" takes the finest round size that gives '
        "at most 8,000 cells.",
    )

    @field_validator("cell_degrees")
    @classmethod
    def _tiles_the_globe(cls, size: float | str) -> float | str:
        if not isinstance(size, str) and abs(90 / size - round(90 / size)) > 1e-6:
            raise ValueError("it should divide 90 evenly, as 0.05, 0.1, 0.25 and 2 do")
        return size


class Sources(Group):
    """The source model for OpenQuake. A catalog cannot settle these, so review every default."""

    zones: str | dict[str, Any] | None = setting(
        None,
        "Source zones: the path of a GeoJSON file or a shapefile, or GeoJSON itself. Unset: the "
        "sources are the cells of the grid.",
        "zones.geojson",
    )
    source_events: Literal["kept", "mainshock", "background", "all"] = setting(
        "kept",
        'Whose rate the sources have: "mainshock", "background", "all" events, or those "kept".',
    )
    source_min_magnitude: _Magnitude | Literal["auto"] = setting(
        "auto",
        'The smallest magnitude of the sources. "auto" takes 4.5, or 1.5 under the largest if '
        "that is lower.",
    )
    source_max_magnitude: _Magnitude | Literal["auto"] = setting(
        "auto", 'The largest magnitude of the sources. "auto" takes the largest observed + 0.5.'
    )
    source_depths: tuple[_Depth, _Depth] | Literal["auto"] = setting(
        "auto",
        'The top and bottom of the seismogenic layer, in km. "auto" reaches from 0 to below 95 % '
        "of the events, or to 20 without depths.",
    )
    source_focal_depths: Annotated[tuple[_Depth, ...], Field(min_length=1)] | Literal["auto"] = (
        setting(
            "auto",
            'Equally likely depths of hypocentres, in km. "auto" takes three from the events, or '
            "the middle of the layer.",
        )
    )
    mechanism: Literal["strike-slip", "normal", "reverse"] | _Plane = setting(
        "strike-slip",
        '"strike-slip", "normal" or "reverse", each with four strikes, or [strike, dip, rake].',
    )
    tectonic_region: str = setting(
        "Active Shallow Crust",
        "The tectonic region type, by which OpenQuake chooses ground-motion models.",
        min_length=1,
    )

    @field_validator("source_max_magnitude")
    @classmethod
    def _above_the_smallest(cls, high: float | str, info: ValidationInfo) -> float | str:
        low = info.data.get("source_min_magnitude")
        if isinstance(low, float) and isinstance(high, float) and high <= low:
            raise ValueError("it should exceed source_min_magnitude")
        return high

    @field_validator("source_depths")
    @classmethod
    def _downward(cls, layer: Any) -> Any:
        if layer != "auto" and layer[0] >= layer[1]:
            raise ValueError("it should give the top, and then a greater depth")
        return layer

    @field_validator("source_focal_depths")
    @classmethod
    def _within_the_layer(cls, focal: Any, info: ValidationInfo) -> Any:
        layer = info.data.get("source_depths", "auto")
        top, bottom = (0, 800) if layer == "auto" else layer
        if focal != "auto" and not all(top <= depth <= bottom and depth for depth in focal):
            raise ValueError("it should lie below the surface, and within source_depths")
        return focal
