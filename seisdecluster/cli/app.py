"""The commands. They import the package's heavy parts only when run, so that help is quick."""

import io
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import seisdecluster
from seisdecluster.cli.options import Catalogs, Overwrite, Quiet, takes_settings, to_settings
from seisdecluster.cli.terminal import job, printable
from seisdecluster.errors import InputError
from seisdecluster.reporting import counted

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

_FOLDER = typer.Option("-o", "--output", metavar="DIR", help="The run directory to write.")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"seisdecluster {seisdecluster.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Separate independent earthquakes from their aftershocks, with no tuning."""


@app.command()
@takes_settings("Drawing", "General")
def demo(
    output: Annotated[Path, _FOLDER] = Path("demo"),
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a bundled, simulated catalog."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import run_summary

        catalog, settings = seisdecluster.example_catalog(), to_settings(options)
        result = seisdecluster.run(
            catalog, output, settings, overwrite=overwrite, reporter=reporter
        )
    used = result.events[result.events["status"] == "used"]
    right = (used["is_background"] == (used["true_background"] == "True")).mean()
    truth = f"Simulated data: {right:.0%} of events are rightly called background or triggered."
    _close([*run_summary(result.summary), truth], output, quiet)


@app.command()
@takes_settings("Reading", "Selecting", "Fitting", "Declustering", "Drawing", "General")
def run(
    catalogs: Catalogs,
    output: Annotated[Path, _FOLDER],
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Decluster a catalog: read, fit, sweep, write, draw."""
    with job(quiet) as reporter:
        from seisdecluster.cli.summary import run_summary

        settings = to_settings(options)
        result = seisdecluster.run(
            catalogs, output, settings, overwrite=overwrite, reporter=reporter
        )
    _close(run_summary(result.summary), output, quiet)


@app.command()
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
        from seisdecluster.io.model_file import describe_model
        from seisdecluster.io.staging import check_file

        _refuse_to_replace(catalogs, output)
        check_file(output, overwrite)
        model = seisdecluster.fit(catalogs, to_settings(options), reporter=reporter)
        seisdecluster.save_model(model, output, overwrite=overwrite)
    _close(model_summary(describe_model(model)), output, quiet)


@app.command()
def simulate(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .csv or .xml (QuakeML) file.")
    ],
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
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Simulate an ETAS catalog whose true parents are known."""
    with job(quiet) as reporter:
        limit = {} if max_events is None else {"max_events": max_events}
        with reporter.stage("simulate"):
            table = seisdecluster.simulate(model, days=days, seed=seed, **limit)
        note = f"SIMULATED by seisdecluster with seed {seed}. These earthquakes did not happen."
        with reporter.stage("write"):
            seisdecluster.write_catalog(table, output, overwrite=overwrite, description=note)
    background = int(table["true_background"].sum())
    _close(
        [f"{counted(len(table), 'simulated event')}, {background:,} of them background"],
        output,
        quiet,
    )


@app.command()
def config() -> None:
    """Print the default config.toml, with every setting explained."""
    from seisdecluster.io.config_file import config_text

    typer.echo(config_text(seisdecluster.Settings()), nl=False)


def _refuse_to_replace(catalogs: list[Path], output: Path) -> None:
    if output.resolve() in {catalog.resolve() for catalog in catalogs}:
        raise InputError(f"{output} is the input catalog. Choose another name for the output.")


def _close(lines: Iterable[str], output: Path, quiet: bool) -> None:
    if not quiet:
        typer.echo("\n".join([*lines, printable(f"Wrote {output}")]))


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Ids need not fit the locale.
    app(prog_name="seisdecluster")
