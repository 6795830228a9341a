"""`heights correct`."""

from typing import Annotated, Any

from typer import Option

from geoid_engine.reference.earth import EARTH
from heights.cli.flags import Ellipsoid, Scheduler, TableFlags, table_command
from heights.cli.running import unfinished_path
from heights.cli.settings import with_settings
from heights.cli.streaming import run_in_parts
from heights.geoid.settings import FieldSettings
from heights.rigorous import table
from heights.rigorous.budget import Assumptions


@table_command
@with_settings(FieldSettings)
def correct(
    flags: TableFlags,
    dem: Annotated[
        list[str] | None,
        Option(
            metavar="PATH",
            help="A DEM: a file, a folder of tiles, a quoted pattern, or a name from heights fetch. Repeat "
            f"it for more; the finest wins. Without it, {table.DEFAULT_DEM}.",
        ),
    ] = None,
    density: Annotated[
        str | None, Option(metavar="PATH", help="Rock density as a grid or as polygons, in kg/m3 or g/cm3.")
    ] = None,
    density_column: Annotated[
        str | None, Option(metavar="NAME", help="The polygons' attribute that holds the density.")
    ] = None,
    bodies: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Density in three dimensions: bodies, lakes and discs as features, or CRUST1.0. Repeat it "
            "for more.",
        ),
    ] = None,
    nt_disturbance: Annotated[
        str | None, Option(metavar="GRID", help="No-topography gravity disturbance on the geoid, in mGal.")
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="unb|mader|niethammer",
            help="unb is exact along the plumbline; the others are for comparison.",
        ),
    ] = "unb",
    zones: Annotated[
        str, Option(metavar="adaptive|kingdon", help="kingdon is his fixed table, which is slow.")
    ] = "adaptive",
    tolerance: Annotated[
        float, Option(metavar="METRES", help="Error that adaptive integration may leave.")
    ] = table.TOLERANCE,
    no_tie: Annotated[
        bool, Option("--no-tie", help="Leave the DEM alone instead of moving it onto each mark.")
    ] = False,
    dem_sigma: Annotated[
        float, Option(metavar="METRES", help="For the error budget: the standard deviation of the DEM.")
    ] = Assumptions.dem_sigma,
    dem_correlation: Annotated[
        float, Option(metavar="METRES", help="The correlation length of the DEM's errors.")
    ] = Assumptions.dem_correlation,
    density_sigma: Annotated[
        float | None,
        Option(
            metavar="KG/M3",
            help="The standard deviation of density; else 150, or 75 where --density has a value.",
        ),
    ] = None,
    density_correlation: Annotated[
        float, Option(metavar="METRES", help="The correlation length of density's errors.")
    ] = Assumptions.density_correlation,
    mark_gravity_sigma: Annotated[
        float | None,
        Option(
            metavar="MGAL",
            help="The standard deviation of the marks' gravity, where the table has no gravity_sigma; else "
            "0.1, or 2 where it has no gravity.",
        ),
    ] = None,
    nt_gradient_sigma: Annotated[
        float | None,
        Option(
            metavar="EOTVOS",
            help="That of the NT field's vertical gradient; else 20, or 10 with --gravity or --ggm, or 5 "
            "with --nt-disturbance.",
        ),
    ] = None,
    reference_density: Annotated[
        float, Option(metavar="KG/M3", help="Density of the terrain correction.")
    ] = EARTH.density,
    earth_radius: Annotated[float, Option(metavar="METRES", help="Radius of the geoid.")] = EARTH.radius,
    gravitational_constant: Annotated[
        float, Option(metavar="SI", help="Newton's constant.")
    ] = EARTH.gravitational_constant,
    ellipsoid: Ellipsoid = EARTH.ellipsoid.name,
    scheduler: Scheduler = None,
    **field: Any,
) -> None:
    """Correct Helmert heights to rigorous orthometric heights.

    TABLE needs latitude, longitude and a Helmert height. Gravity is optional.
    """
    run_in_parts(
        table.correct,
        table.read_marks,
        flags,
        dem=dem or [table.DEFAULT_DEM],
        density=density,
        density_column=density_column,
        bodies=bodies or None,
        nt_disturbance=nt_disturbance,
        method=method,
        zones=zones,
        tolerance=tolerance,
        no_tie=no_tie,
        dem_sigma=dem_sigma,
        dem_correlation=dem_correlation,
        density_sigma=density_sigma,
        density_correlation=density_correlation,
        mark_gravity_sigma=mark_gravity_sigma,
        nt_gradient_sigma=nt_gradient_sigma,
        reference_density=reference_density,
        earth_radius=earth_radius,
        gravitational_constant=gravitational_constant,
        ellipsoid=ellipsoid,
        executor=scheduler,
        cache=flags.output and unfinished_path(flags.output),
        **field,
    )
