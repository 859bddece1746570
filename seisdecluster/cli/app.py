"""The program, put together from its commands."""

import io
import sys
from typing import Annotated

import typer

import seisdecluster
from seisdecluster.cli.commands import (
    catalogs,
    comparing,
    declustering,
    following,
    forecasting,
    modelling,
    sequences,
)
from seisdecluster.cli.process import lean_process

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

for _group in (
    declustering, following, modelling, catalogs, sequences, comparing, forecasting,
):  # fmt: skip
    for _command in _group.COMMANDS:
        app.command()(_command)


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
def config() -> None:
    """Print the default config.toml, with every setting explained."""
    from seisdecluster.io.documents.config import config_text

    typer.echo(config_text(seisdecluster.Settings()), nl=False)


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Ids need not fit the locale.
    with lean_process():
        app(prog_name="seisdecluster")
