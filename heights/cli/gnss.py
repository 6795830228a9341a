"""`heights gnss`."""

from typing import Annotated

from typer import Option

from heights.cli import gnss_flags
from heights.cli.flags import TableFlags, table_command
from heights.cli.geoid import model_flags
from heights.cli.running import run
from heights.gnss.table import gnss as convert_heights


@table_command
def gnss(
    flags: TableFlags,
    geoid: Annotated[
        str,
        Option(
            metavar="GRID", help="A geoid's file, a vertical CRS such as EPSG:5703, or a global model's file."
        ),
    ],
    inverse: Annotated[bool, Option("--inverse", help="Go from H to the ellipsoidal height.")] = False,
    control: gnss_flags.Control = None,
    control_columns: gnss_flags.ControlColumns = None,
    fit: gnss_flags.Fit = "auto",
    surface: gnss_flags.Surface = None,
    interpolation: gnss_flags.Interpolation = "bilinear",
    pole_height: Annotated[
        float | None,
        Option(
            metavar="LENGTH", help="The antenna's height above the mark, in the table's unit, to take off."
        ),
    ] = None,
    dem: Annotated[
        list[str] | None,
        Option(
            metavar="PATH",
            help="A DEM, for Helmert heights too, or for orthometric ones from a global model.",
        ),
    ] = None,
    geoid_sigma: gnss_flags.GeoidSigma = None,
    frame: Annotated[
        str | None, Option(metavar="NAME", help="The frame of the ellipsoidal heights, such as ITRF2014.")
    ] = None,
    geoid_frame: gnss_flags.GeoidFrame = None,
    epoch: Annotated[
        float | None,
        Option(
            metavar="YEAR", help="Of the coordinates. With it they are transformed into the geoid's frame."
        ),
    ] = None,
    tide_system: Annotated[
        str | None,
        Option(metavar=gnss_flags.TIDES, help="Of the levelled heights; else nothing is converted."),
    ] = None,
    geoid_tide_system: gnss_flags.GeoidTideSystem = None,
    gnss_tide_system: Annotated[
        str, Option(metavar=gnss_flags.TIDES, help="Of the ellipsoidal heights. ITRF's are tide-free.")
    ] = "tide-free",
    ggm_epoch: model_flags.GgmEpoch = None,
    ggm_mass_constant: model_flags.GgmMassConstant = None,
    ggm_radius: model_flags.GgmRadius = None,
    ggm_degree: model_flags.GgmDegree = None,
    geoid_potential: Annotated[
        float | None, Option(metavar="M2/S2", help="W0 for a global model; else the conventional one.")
    ] = None,
) -> None:
    """Convert GNSS heights with a geoid: H = h - N, or the reverse.

    TABLE needs a position and an ellipsoidal height, or geocentric X, Y and Z. It may also be an NMEA log, an
    RTKLIB .pos file, NGS datasheets, or with --columns PNEZD a point file.
    """
    keywords = {name: value for name, value in locals().items() if name != "flags"}
    run(convert_heights, flags, **keywords)
