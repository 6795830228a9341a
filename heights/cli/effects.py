"""`heights effects`."""

from typing import Annotated

from typer import Option

from heights.cli.flags import TableFlags, table_command
from heights.cli.running import run
from heights.rigorous import body_effects
from heights.rigorous.table import DEFAULT_DEM


@table_command
def effects(
    flags: TableFlags,
    bodies: Annotated[
        list[str],
        Option(metavar="FILE", help="Bodies, lakes and discs as features, or CRUST1.0. Repeat it for more."),
    ],
    dem: Annotated[list[str] | None, Option(metavar="PATH", help="As for heights correct.")] = None,
    density: Annotated[
        str | None,
        Option(metavar="PATH", help="The rock that lakes and bodies of a whole density take the place of."),
    ] = None,
    density_column: Annotated[str | None, Option(metavar="NAME", help="As for heights correct.")] = None,
    no_tie: Annotated[bool, Option("--no-tie", help="As for heights correct.")] = False,
) -> None:
    """Show what your bodies do to heights and to the geoid at each mark.

    TABLE needs latitude, longitude and a Helmert height. The columns that end in _missed hold what a map of
    the density at the ground leaves out.
    """
    run(
        body_effects.effects,
        flags,
        dem=dem or [DEFAULT_DEM],
        bodies=bodies,
        density=density,
        density_column=density_column,
        no_tie=no_tie,
    )
