"""`heights sections`, and what it shares with `heights level`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from typer import Argument, Option

from geoid_engine.errors import InputError
from heights.cli.flags import SharedFlags, table_command
from heights.cli.reporting import check_report, subject_of
from heights.cli.running import files_written, recorded, refusals_shown
from heights.levelling import sections as field_files
from heights.levelling.inputs.columns import split_columns
from heights.levelling.instrument import Constants
from heights.report.blocks import Page
from heights.report.levelling import sections_page
from heights.report.rows import Rows
from heights.tables import Columns, check_output, load_table, refuse_overwriting, write_layers, write_table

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


@table_command
def sections(
    flags: SharedFlags,
    files: Annotated[
        list[Path], Argument(metavar="FIELD_FILE...", help="Trimble DiNi M5, or Leica GSI-8 or GSI-16.")
    ],
    marks: Annotated[
        Path | None, Option(metavar="TABLE", help="Sections end at the marks named here.")
    ] = None,
    split: Split = "lines",
    rod_scale: RodScale = None,
    rod_expansion: RodExpansion = None,
    temperature: Temperature = None,
    calibration_temperature: CalibrationTemperature = Constants.calibration_temperature,
    collimation: Collimation = None,
    temperature_difference: TemperatureDifference = None,
    air_pressure: AirPressure = Constants.air_pressure,
) -> None:
    """Read the files of digital levels into a table of sections, with the balance of their sights."""
    keywords = {name: value for name, value in locals().items() if name not in ("flags", "files", "marks")}
    with refusals_shown():
        check_output(flags.output, **dialect(flags))
        refuse_overwriting(flags.output, [files, marks])
        check_report(flags, [files, marks])
        if flags.crs is not None:
            raise InputError("Sections have no coordinates. Leave out --crs.")
        listed = None if marks is None else loaded(marks, flags, flags.columns, (), flags.sheet)
        table = field_files.sections(
            files, listed, unit=flags.unit, columns=flags.columns, encoding=flags.encoding, **keywords
        )
        settings = {"files": files, "marks": marks} | keywords
        page = sections_page(subject_of(files), Rows(table)) if flags.report else None
        deliver("sections", {"sections": table}, flags, settings, [*files, *filter(None, [marks])], page)


def dialect(flags: SharedFlags) -> dict[str, Any]:
    return {
        "separator": flags.output_separator,
        "decimal": flags.output_decimal,
        "encoding": flags.output_encoding,
    }


def loaded(
    path: Path, flags: SharedFlags, columns: Columns, names: Collection[str], sheet: str | None
) -> pd.DataFrame:
    """`names` are those in `columns` that only levelling knows."""
    return load_table(
        path,
        columns=split_columns(columns, names)[1],
        encoding=flags.encoding,
        sheet=sheet,
        separator=flags.separator,
        decimal=flags.decimal,
    )


def targets(output: Path, names: Collection[str]) -> dict[str, Path]:
    """The first table goes to the output, and the others beside it, unless it is a GeoPackage."""
    extension = "".join(output.suffixes[-2 if output.suffix.lower() == ".gz" else -1 :])
    beside = {
        name: output.with_name(f"{output.name.removesuffix(extension)}_{name}{extension}") for name in names
    }
    together = extension.lower() == ".gpkg"
    return {name: output if together or not at else beside[name] for at, name in enumerate(names)}


def deliver(
    command: str,
    tables: Mapping[str, pd.DataFrame],
    flags: SharedFlags,
    settings: dict[str, Any],
    inputs: list[Path],
    page: Page | None,
) -> None:
    """Write the tables, the record and the page, or none of them, and then the first table's summary."""
    first = next(iter(tables.values()))
    decimals = {name: table.attrs["summary"].pop("decimals") for name, table in tables.items()}
    summary = first.attrs["summary"]
    inputs = [path.expanduser() for path in (*inputs, *map(Path, summary["files"]))]
    paths = {} if flags.output is None else targets(flags.output.expanduser(), tables)
    for path in paths.values():
        refuse_overwriting(path, inputs)
    written = files_written(flags, paths.values())
    with recorded(command, flags, settings, inputs, summary, page) as draft:
        if flags.output is None or draft is None:
            write_table(first, None, decimals=next(iter(decimals.values())), **dialect(flags))
            written += f" With -o, the {' and '.join(list(tables)[1:])} are written too." * (len(tables) > 1)
        elif flags.output.suffix.lower() == ".gpkg":
            summary["notes"] += write_layers(tables, draft.with_name(flags.output.name), decimals)
        else:
            for name, table in tables.items():
                path = draft.with_name(paths[name].name)
                summary["notes"] += write_table(table, path, decimals=decimals[name], **dialect(flags))
    done = summary["rows"] - summary["rows_without_result"]
    lines = [*summary["notes"], *(f"Warning: {warning}" for warning in summary["warnings"])]
    lines.append(f"Results for {done:,} of {summary['rows']:,} {next(iter(tables))}.{written}")
    typer.echo("\n".join(lines), err=True)
