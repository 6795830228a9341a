"""The flags for field files and their corrections, for `heights sections` and `heights level`."""

from typing import Annotated

from typer import Option

Split = Annotated[
    str,
    Option(
        metavar="lines|named|all",
        help="Besides at listed marks, end sections where lines end, also at named points (not 12 or TP12), "
        "or at all points.",
    ),
]
RodScale = Annotated[float | None, Option(metavar="PPM", help="How much too long the rods are.")]
RodExpansion = Annotated[float | None, Option(metavar="PPM/K", help="The rods' thermal expansion.")]
Temperature = Annotated[
    float | None, Option(metavar="CELSIUS", help="Of rods and air, where no column gives it.")
]
CalibrationTemperature = Annotated[
    float, Option(metavar="CELSIUS", help="At which the rods have their scale.")
]
Collimation = Annotated[
    float | None,
    Option(metavar="ARCSECONDS", help="Upward tilt of the line of sight, if the level did not correct it."),
]
TemperatureDifference = Annotated[
    float | None, Option(metavar="KELVIN", help="Air at 2.5 m minus air at 0.5 m, to correct for refraction.")
]
AirPressure = Annotated[float, Option(metavar="HPA", help="For refraction.")]
