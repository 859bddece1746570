"""What is handed to a hazard model."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from seisdecluster.settings.fields import Group, Number, setting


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
