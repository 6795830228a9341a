"""`heights sensitivity`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from geoid_engine.errors import InputError
from heights.cli.flags import SharedFlags
from heights.cli.running import files_written, recorded, refusals_shown
from heights.rigorous import sensitivity as sweeping
from heights.rigorous.body_effects import EFFECTS
from heights.tables import check_output, write_table

_DECIMALS = 6


def sensitivity(
    height: Annotated[str, Option(metavar="METRES", help="Of the flat ground, above the geoid.")],
    diameter: Annotated[str, Option(metavar="METRES", help="Of the disc.")],
    thickness: Annotated[str, Option(metavar="METRES", help="Of the disc.")],
    density_contrast: Annotated[str, Option(metavar="KG/M3", help="The disc's density less that round it.")],
    depth: Annotated[str, Option(metavar="METRES", help="From the ground to the disc's top.")] = "0",
    dip: Annotated[str, Option(metavar="DEGREES", help="The disc's tilt.")] = "0",
    array: Annotated[int, Option(metavar="N", help="N by N touching discs, of alternating contrast.")] = 1,
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write here, with a record in FILE.json; else to standard output.",
        ),
    ] = None,
) -> None:
    """Show what a buried body does to heights and to the geoid.

    Each value may be a list with commas, as in --diameter 2000,10000,40000. Every combination gets a row.
    """
    texts = {
        "height": height,
        "diameter": diameter,
        "thickness": thickness,
        "density_contrast": density_contrast,
        "depth": depth,
        "dip": dip,
    }
    with refusals_shown():
        settings: dict[str, Any] = {name: _numbers(name, text) for name, text in texts.items()}
        settings["array"], flags = array, SharedFlags(output)
        check_output(output)
        table = sweeping.sensitivity(**settings)
        notes = [
            "Each effect is the largest along a line through the disc, in metres; direct_gravity_effect is "
            "in mGal. Only what lies between the geoid and the ground is counted."
        ]
        with recorded("sensitivity", flags, settings, [], {"rows": len(table), "notes": notes}, None):
            notes += write_table(table, output, decimals=dict.fromkeys(EFFECTS, _DECIMALS))
    typer.echo(" ".join(notes) + files_written(flags, filter(None, [output])), err=True)


def _numbers(name: str, text: str) -> list[float]:
    flag, words = "--" + name.replace("_", "-"), [word.strip() for word in text.split(",")]
    try:
        # No number is written with a leading zero, so "40,000" is a thousands separator.
        if not any(word[:1] == "0" and word[1:2].isdigit() for word in words):
            return [float(word) for word in words]
    except ValueError:
        pass
    raise InputError(
        f'{flag} cannot be "{text}". Give plain numbers with commas between them, such as 500,2000.'
    )
