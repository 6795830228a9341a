"""`heights geoid deflections`."""

import inspect
from typing import Annotated, Any

from typer import Option

from heights.cli.flags import TableFlags, table_command
from heights.cli.running import run
from heights.cli.settings import Command, with_settings
from heights.geoid.deflections import FIXED
from heights.geoid.deflections import deflections as at_points
from heights.geoid.settings import DeflectionSettings


def _without_needless_flags(command: Command) -> Command:
    """A table has its own -o and --crs, and no geoid is written."""
    needless = "output", "crs", "also", *FIXED
    kept = [each for each in inspect.signature(command).parameters.values() if each.name not in needless]
    command.__signature__ = inspect.Signature(kept)  # type: ignore[attr-defined]
    return command


@table_command
@_without_needless_flags
@with_settings(DeflectionSettings)
def deflections(
    flags: TableFlags,
    job: Annotated[
        str | None,
        Option(metavar="JOB.toml", help="Settings as for compute. Flags take the place of its values."),
    ] = None,
    **settings: Any,
) -> None:
    """Deflections of the vertical and the anomalous vertical gradient at a table's points.

    It needs --gravity, --dem and --ggm. TABLE needs positions on the ground, and should have heights. The
    region is that of the points, unless --region is given.
    """
    run(at_points, flags, job=job, **settings)
