"""`heights sample`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from heights import sample_files
from heights.cli.running import refusals_shown
from heights.store.quoting import command_line

_INPUTS = {"--dem": "dem.tif", "--density": "density.tif", "--nt-disturbance": "nt_disturbance.tif"}


def sample(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")] = Path("samples"),
) -> None:
    """Write out the synthetic sample, to try the commands on.

    The manual's examples expect it in the folder samples.
    """
    with refusals_shown():
        folder = sample_files.sample(folder)
    grids = [word for flag, name in _INPUTS.items() for word in (flag, folder / name)]
    typer.echo(f"Wrote the sample to {folder}; its README.md says what each file is. Next:", err=True)
    typer.echo(command_line("correct", folder / "benchmarks.csv", *grids, "-o", folder / "corrected.csv"))
