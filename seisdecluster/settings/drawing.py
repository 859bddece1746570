"""The settings for drawing."""

import os
from typing import Any, Literal

from pydantic import field_validator

from seisdecluster.settings.fields import Group, setting


class Drawing(Group):
    """What is drawn."""

    plots: bool = setting(True, "Draw the figures and the report.")
    figure_formats: tuple[Literal["png", "pdf", "svg"], ...] = setting(
        (), 'Formats in which to save each figure beside its PNG: "pdf", "svg" or both.', ["pdf"]
    )
    overlays: tuple[str, ...] = setting(
        (),
        "Faults, boundaries or stations to draw on every map: GeoJSON files, or shapefiles (.shp "
        "or .zip) in any projection that a .prj names.",
        ["faults.geojson"],
    )

    @field_validator("figure_formats", "overlays", mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        items = [value] if isinstance(value, str | os.PathLike) else value
        if not isinstance(items, list | tuple):
            return value
        return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]

    @field_validator("figure_formats")
    @classmethod
    def _beside_png(cls, formats: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted(set(formats) - {"png"}))
