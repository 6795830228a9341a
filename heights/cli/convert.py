"""`heights convert`."""

from typing import Annotated

from typer import Option

from geoid_engine.reference.earth import EARTH
from heights import conversion
from heights.cli.flags import Ellipsoid, TableFlags, table_command
from heights.cli.running import run


@table_command
def convert(
    flags: TableFlags,
    from_: Annotated[str, Option("--from", metavar="KIND", help=f"One of: {', '.join(conversion.KINDS)}.")],
    to: Annotated[str, Option(metavar="KIND", help="Another of them.")],
    ellipsoid: Ellipsoid = EARTH.ellipsoid.name,
) -> None:
    """Convert between geopotential numbers and kinds of height.

    Helmert heights need gravity, normal heights latitude, normal-orthometric heights both, and rigorous
    heights the mean_gravity or total_correction that `heights correct` gives.
    """
    run(conversion.convert, flags, from_=from_, to=to, ellipsoid=ellipsoid)
