"""The options that commands share, and how they become settings."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

import typer

from seisdecluster.errors import InputError

if TYPE_CHECKING:
    from seisdecluster.settings import Settings

Command = TypeVar("Command", bound=Callable[..., None])

Catalogs = Annotated[
    list[Path],
    typer.Argument(metavar="CATALOG", help="Catalog files, the most trusted first."),
]
OutputFolder = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", metavar=" ", help="Replace an earlier output.")
]
Quiet = Annotated[
    bool, typer.Option("--quiet", metavar=" ", help="Print only warnings and errors.")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster."),
]


class _Option(NamedTuple):
    flag: str
    kind: Any
    metavar: str
    help: str


# By the setting that each one overrides. Values are checked by `Settings`, not here.
_PANELS = {
    "Reading": {
        "format": _Option("--format", str, "NAME", "By default, told from the content."),
        "columns": _Option(
            "--column", list[str], "FIELD=HEADER", "The column of a field; repeatable."
        ),
        "date_order": _Option("--date-order", str, "dmy|mdy", "How to read 03/04/2021."),
        "utc_offset": _Option(
            "--utc-offset", float, "HOURS", "How far a table's times are ahead of UTC."
        ),
        "sheet": _Option("--sheet", str, "NAME", "The sheet of a workbook to read."),
        "encoding": _Option("--encoding", str, "NAME", "The text encoding, such as cp1254."),
        "depth_unit": _Option("--depth-unit", str, "km|m", "The unit of a table's depths."),
        "xy_unit": _Option("--xy-unit", str, "m|km|ft", "The unit of a table's x and y."),
        "crs": _Option("--crs", str, "EPSG:CODE", "The projection of a table's x and y."),
        "origin": _Option("--origin", str, "LAT,LON", "Where x and y are 0 on a local grid."),
        "magnitude_type": _Option(
            "--magnitude-type", str, "A,B", "Of an event's magnitudes take this type, such as Mw."
        ),
    },
    "Merging": {
        "merge": _Option(
            "--merge/--no-merge",
            bool,
            " ",
            "Take the files' reports of one earthquake as one; the default, but in convert.",
        ),
        "merge_by": _Option("--merge-by", str, "HEADER", "The column that names the agency."),
        "priority": _Option(
            "--priority", str, "A,B", "Whose report stays; by default, the first file's."
        ),
        "magnitude_priority": _Option(
            "--magnitude-priority", str, "A,B", "The agencies or types whose magnitude it takes."
        ),
    },
    "Selecting": {
        "mc": _Option("--mc", str, "M", "The completeness magnitude; automatic by default."),
        "delta_m": _Option("--delta-m", str, "WIDTH", "The magnitude bin; automatic by default."),
        "completeness": _Option(
            "--completeness", Path, "FILE", "A table of years and completeness magnitudes."
        ),
        "start": _Option("--start", str, "TIME", "Earlier events only trigger."),
        "end": _Option("--end", str, "TIME", "Events from this instant on are set aside."),
        "region": _Option("--region", str, "W,E,S,N|FILE", "A box in degrees, or a GeoJSON file."),
        "min_depth": _Option("--min-depth", float, "KM", "Shallower events are set aside."),
        "max_depth": _Option("--max-depth", float, "KM", "Deeper events are set aside."),
        "event_types": _Option(
            "--event-types", str, "all|A,B", "By default, all but known non-earthquakes."
        ),
    },
    "Fitting": {
        "etas": _Option("--etas", str, "auto|classic", "classic is the plain stationary model."),
        "background": _Option("--background", str, "smoothed|uniform", "Smoothed by default."),
        "taper": _Option("--taper/--no-taper", bool, " ", "Fit a taper on the Omori law."),
        "fixed": _Option("--fix", list[str], "NAME=VALUE", "Hold a parameter; repeatable."),
    },
    "Declustering": {
        "method": _Option(
            "--method",
            str,
            "NAME",
            "sweep (default), stochastic, nearest-neighbor, gardner-knopoff or reasenberg.",
        ),
        "criterion": _Option("--criterion", str, "auto|z1|z2", "What sets the threshold."),
        "threshold": _Option("--threshold", float, "X", "Use this one, as from an earlier run."),
        "proximity": _Option(
            "--proximity", str, "NAME", "The strength of a link: ratio, paper or nearest-neighbor."
        ),
        "keep": _Option(
            "--keep", str, "mainshock|background", "Keep each cluster's largest or first event."
        ),
        "max_link_days": _Option("--max-link-days", float, "DAYS", "Cut longer links."),
        "split_sequences": _Option(
            "--split-sequences/--no-split-sequences",
            bool,
            " ",
            "Keep large events that are years apart.",
        ),
        "label_below_mc": _Option(
            "--label-below-mc/--no-label-below-mc", bool, " ", "Also label the events below mc."
        ),
        "model": _Option("--model", Path, "MODEL.json", "Use a saved model in place of a fit."),
        "seed": _Option("--seed", int, "N", "The seed of any random draws."),
        "draws": _Option("--draws", int, "N", "The random draws behind p_mainshock."),
        "thinning": _Option(
            "--thinning/--no-thinning", bool, " ", "Thin at random, for nearest-neighbor."
        ),
        "window": _Option(
            "--window", str, "NAME", "For gardner-knopoff: gardner-knopoff, gruenthal or uhrhammer."
        ),
    },
    "Hazard": {
        "cell_degrees": _Option(
            "--cell-degrees", str, "SIZE", "The cell of the rate grid; automatic by default."
        ),
    },
    "Source model": {
        "source_model": _Option(
            "--source-model/--no-source-model", bool, " ", "Make one, as by default."
        ),
        "zones": _Option("--zones", Path, "FILE", "Source zones, as GeoJSON or a shapefile."),
        "zone_completeness": _Option(
            "--zone-completeness", Path, "FILE", "A table of zones, years and magnitudes."
        ),
        "slab": _Option("--slab", Path, "FILE", "A grid of a slab's depths, such as Slab2's."),
        "source_b": _Option("--source-b", float, "B", "Fix the b of every source."),
        "magnitude_error": _Option(
            "--magnitude-error", str, "SIGMA|HEADER", "Correct the rates for these errors."
        ),
        "expected_magnitudes": _Option(
            "--expected-magnitudes/--measured-magnitudes",
            bool,
            " ",
            "Whether they come from a regression; measured by default.",
        ),
        "source_events": _Option(
            "--source-events", str, "mainshock|background|all", "By default, the kept events."
        ),
        "source_min_magnitude": _Option("--source-min-magnitude", str, "M", "Usually 4.5."),
        "source_max_magnitude": _Option(
            "--source-max-magnitude", str, "M", "By default, the largest observed + 0.5."
        ),
        "source_depths": _Option(
            "--source-depths", str, "TOP,BOTTOM", "The seismogenic layer, in km."
        ),
        "source_focal_depths": _Option(
            "--source-focal-depths", str, "KM,KM", "Equally likely depths of hypocentres."
        ),
        "mechanism": _Option(
            "--mechanism", str, "NAME", "strike-slip (default), normal, reverse or STRIKE,DIP,RAKE."
        ),
        "tectonic_region": _Option(
            "--tectonic-region", str, "NAME", "By default, Active Shallow Crust."
        ),
        "source_scaling": _Option(
            "--source-scaling", str, "NAME", "The scaling law, such as Leonard2014_SCR."
        ),
        "method_weights": _Option(
            "--method-weights", str, "NAME=WEIGHT,...", "Give the logic tree these methods."
        ),
    },
    "Drawing": {
        "plots": _Option("--plots/--no-plots", bool, " ", "Draw the figures, as by default."),
        "figure_formats": _Option(
            "--figure-format", list[str], "pdf|svg", "Also save figures in this format; repeatable."
        ),
        "overlays": _Option(
            "--overlay",
            list[str],
            "FILE",
            "Faults or boundaries, as GeoJSON or a shapefile; repeatable.",
        ),
    },
    "General": {
        "config": _Option("--config", Path, "FILE", "A config.toml; options override it."),
        "threads": _Option("--threads", int, "N", "By default, every core."),
        "pairs": _Option(
            "--pairs", str, "exact|fast", "How pairs are summed; by default, by the catalog's size."
        ),
    },
}
_NUMBER_OR_WORD = {
    "mc", "delta_m", "cell_degrees", "source_min_magnitude", "source_max_magnitude",
    "magnitude_error",
}  # fmt: skip
_NUMBERS_OR_WORD = {"source_depths", "source_focal_depths", "mechanism", "origin"}


def takes_settings(*panels: str) -> Callable[[Command], Command]:
    """Show a command's `**options` to typer as the options of some panels."""

    def extend(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        shared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[
                    kind | None,
                    typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel),
                ],
            )
            for given in panels
            for panel in (given, *["Merging"] * (given == "Reading"))
            for name, (flag, kind, metavar, text) in _PANELS[panel].items()
        ]
        command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
        return command

    return extend


def to_settings(options: Mapping[str, Any]) -> "Settings":
    """The defaults, overridden by the config file, overridden by the options given."""
    from seisdecluster.io.documents.config import load_settings
    from seisdecluster.settings import Settings

    given = {name: value for name, value in options.items() if value not in (None, [])}
    settings = load_settings(given.pop("config")) if "config" in given else Settings()
    for name in given.keys() & _NUMBER_OR_WORD:
        given[name] = _number_or_text(given[name])
    for name in given.keys() & _NUMBERS_OR_WORD:
        if not given[name][:1].isalpha():
            given[name] = [_number_or_text(part) for part in given[name].split(",")]
    if "region" in given and "," in given["region"] and not Path(given["region"]).is_file():
        given["region"] = [_number_or_text(part) for part in given["region"].split(",")]
    if given.get("event_types") not in (None, "all", "earthquakes"):
        given["event_types"] = given["event_types"].split(",")
    if "columns" in given:
        given["columns"] = settings.columns | _pairs("--column", given["columns"])
    if "fixed" in given:
        values = _pairs("--fix", given["fixed"])
        given["fixed"] = settings.fixed | {k: _number_or_text(v) for k, v in values.items()}
    if "method_weights" in given:
        values = _pairs("--method-weights", given["method_weights"].split(","))
        given["method_weights"] = {k.strip(): _number_or_text(v) for k, v in values.items()}
    return settings.updated(given)


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _pairs(flag: str, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} {item} has no equals sign. Write it as {flag} NAME=VALUE.")
    return dict(item.split("=", 1) for item in items)
