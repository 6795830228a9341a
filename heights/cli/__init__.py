"""The `heights` command: the only place that prints results and messages."""

from typing import Annotated

import typer

import heights
from heights.cli import geoid
from heights.cli.failures import failures_shown
from heights.cli.groups import group
from heights.cli.process import prepare_process

_COMMANDS = {
    "correct": ("correct", "Correct Helmert heights to rigorous orthometric heights."),
    "convert": ("convert", "Convert between geopotential numbers and kinds of height."),
    "gnss": ("gnss", "Convert GNSS heights with a geoid: H = h - N, or the reverse."),
    "sections": ("sections", "Read the files of digital levels into a table of sections."),
    "level": ("level", "Check and adjust a levelling network."),
    "sensitivity": ("sensitivity", "Show what a buried body does to heights and to the geoid."),
    "effects": ("effects", "Show what your bodies do to heights and the geoid at each mark."),
    "fetch": ("fetch", "Download the DEM, geoid or global model that a job needs."),
    "info": ("info", "Say what a file was understood to be."),
    "sample": ("sample", "Write out the synthetic sample, to try the commands on."),
}
app = group(__name__, _COMMANDS, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(geoid.app, name="geoid")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"heights {heights.__version__}")
        raise typer.Exit


@app.callback()
def _group(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Physical heights for surveyors and geodesists.

    Exit status: 0, every row has its result; 2, refused, nothing written; 3, written, but some rows have no
    result.
    """


def main() -> None:
    prepare_process()
    with failures_shown():
        app(prog_name="heights", windows_expand_args=False)  # `groups` does that
