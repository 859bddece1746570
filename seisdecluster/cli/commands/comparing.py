"""`compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import Catalogs, Overwrite, Quiet, takes_settings, to_settings
from seisdecluster.cli.terminal import close, job


@takes_settings("Reading", "Selecting", "Fitting", "Declustering", "Drawing", "General")
def compare(
    catalogs: Catalogs,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
    ],
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a catalog by every method, and set the results side by side."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import comparison_summary

        comparison = seisdecluster.compare(
            catalogs, output, to_settings(options), overwrite=overwrite, reporter=reporter
        )
    close(comparison_summary(comparison.summary), output, quiet)


COMMANDS = [compare]
