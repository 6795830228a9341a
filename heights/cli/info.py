"""`heights info`."""

from typing import Annotated

import typer
from typer import Argument, Option

from heights.cli import reading_flags
from heights.cli.running import refusals_shown
from heights.describing import kinds


def info(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="A table, field file, network, grid, folder of tiles, map, model, job file or run's record.",
        ),
    ],
    as_: Annotated[
        str | None, Option("--as", metavar="KIND", help=f"If it is misjudged: {', '.join(kinds.KINDS)}.")
    ] = None,
    unit: reading_flags.Unit = None,
    crs: reading_flags.Crs = None,
    columns: reading_flags.Columns = None,
    encoding: reading_flags.Encoding = None,
    sheet: reading_flags.Sheet = None,
    separator: reading_flags.Separator = None,
    decimal: reading_flags.Decimal = None,
) -> None:
    """Say what a file was understood to be.

    It is read as the other commands read it, and nothing is computed or written. The wording is for people,
    and may change.
    """
    keywords = dict(locals())
    with refusals_shown():
        text = kinds.info(**keywords)
    typer.echo(text)
