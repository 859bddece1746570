"""`fit` and `simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.commands.catalogs import Output, To
from seisdecluster.cli.options import (
    Catalogs,
    Overwrite,
    Quiet,
    takes_settings,
    to_settings,
)
from seisdecluster.cli.terminal import close, job
from seisdecluster.progress import counted


@takes_settings("Reading", "Selecting", "Fitting", "General")
def fit(
    catalogs: Catalogs,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL.json", help="The file to write.")
    ],
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Fit the ETAS model and save it."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import model_summary
        from seisdecluster.io.documents.model import describe_model
        from seisdecluster.io.files.staging import check_file

        check_file(output, overwrite, catalogs)
        model = seisdecluster.fit(catalogs, to_settings(options), reporter=reporter)
        seisdecluster.save_model(model, output, overwrite=overwrite)
    close(model_summary(describe_model(model)), output, quiet)


def simulate(
    output: Output,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same catalog.")
    ] = 0,
    model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.json", help="By default, one like Southern California."),
    ] = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", help="By default, the model's period.")
    ] = None,
    max_events: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Stop a runaway cascade here; by default 2 million."),
    ] = None,
    to: To = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Simulate an ETAS catalog whose true parents are known."""
    with job(quiet) as reporter:
        from seisdecluster.io.files.staging import check_file
        from seisdecluster.io.write import output_format

        output_format(output, to)
        check_file(output, overwrite, [model] if model else [])
        limit = {} if max_events is None else {"max_events": max_events}
        with reporter.stage("simulate"):
            table = seisdecluster.simulate(model, days=days, seed=seed, **limit)
        note = f"SIMULATED by seisdecluster with seed {seed}. These earthquakes did not happen."
        with reporter.stage("write"):
            seisdecluster.write_catalog(
                table, output, to=to, overwrite=overwrite, description=note, reporter=reporter
            )
    background = int(table["true_background"].sum())
    close(
        [f"{counted(len(table), 'simulated event')}, {background:,} of them background"],
        output,
        quiet,
    )


COMMANDS = [fit, simulate]
