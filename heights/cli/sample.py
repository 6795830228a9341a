"""`heights sample`."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument

from geoid_engine.errors import InputError
from heights.cli.running import refusals_shown
from heights.store.quoting import command_line

_INPUTS = {"--dem": "dem.tif", "--density": "density.tif", "--nt-disturbance": "nt_disturbance.tif"}


def sample(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")] = Path("samples"),
) -> None:
    """Write out the synthetic sample, to try the commands on.

    The manual's examples expect it in the folder samples.
    """
    folder = folder.expanduser()
    with refusals_shown():
        _copy(_source(), folder)
    grids = [word for flag, name in _INPUTS.items() for word in (flag, folder / name)]
    typer.echo(f"Wrote the sample to {folder}; its README.md says what each file is. Next:", err=True)
    typer.echo(command_line("correct", folder / "benchmarks.csv", *grids, "-o", folder / "corrected.csv"))


def _source() -> Path:
    """A wheel has the sample inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    return package / "samples" if (package / "samples").is_dir() else package.parent / "samples"


def _copy(source: Path, folder: Path) -> None:
    """The copy is drafted first. The files get the user's permissions, not the installation's."""
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder} exists already, and nothing is overwritten. Name a new folder.")
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".heights-", dir=folder) as draft:
            for path in source.rglob("*"):
                if path.is_file() and path.suffix not in (".py", ".pyc"):
                    copy = draft / path.relative_to(source)
                    copy.parent.mkdir(exist_ok=True)
                    shutil.copyfile(path, copy)
            for each in Path(draft).iterdir():
                each.rename(folder / each.name)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another place.") from error
