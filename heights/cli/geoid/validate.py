"""`heights geoid validate`."""

from typing import Annotated

from typer import Argument

from heights.cli import gnss_flags
from heights.cli.flags import TableFlags, table_command
from heights.cli.running import run
from heights.geoid import validation


@table_command
def validate(
    flags: TableFlags,
    geoid: Annotated[str, Argument(metavar="GRID", help="The file of a geoid or a quasigeoid.")],
    surface: gnss_flags.Surface = None,
    interpolation: gnss_flags.Interpolation = "bilinear",
) -> None:
    """Compare a geoid with GNSS/levelling: residuals, fits, and ppm by baseline length.

    TABLE needs a position, and either an ellipsoidal and a levelled height, or h - H as geoid_height.
    """
    run(
        validation.validate,
        flags,
        geoid=geoid,
        surface=surface,
        interpolation=interpolation,
    )
