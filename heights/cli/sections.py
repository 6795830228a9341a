"""`heights sections`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from geoid_engine.errors import InputError
from heights.cli import level_flags
from heights.cli.flags import SharedFlags, table_command
from heights.cli.level_files import deliver, loaded
from heights.cli.reporting import check_report, subject_of
from heights.cli.running import output_dialect, refusals_shown
from heights.levelling import sections as field_files
from heights.levelling.instrument import Constants
from heights.report.levelling import sections_page
from heights.report.rows import Rows
from heights.tables import check_output, refuse_overwriting


@dataclass(frozen=True)
class SectionFlags(SharedFlags):
    crs: Annotated[str | None, Option(hidden=True)] = None


@table_command
def sections(
    flags: SectionFlags,
    files: Annotated[
        list[Path], Argument(metavar="FIELD_FILE", help="Trimble DiNi M5, or Leica GSI-8 or GSI-16.")
    ],
    marks: Annotated[
        Path | None, Option(metavar="TABLE", help="Sections end at the marks named here.")
    ] = None,
    split: level_flags.Split = "lines",
    rod_scale: level_flags.RodScale = None,
    rod_expansion: level_flags.RodExpansion = None,
    temperature: level_flags.Temperature = None,
    calibration_temperature: level_flags.CalibrationTemperature = Constants.calibration_temperature,
    collimation: level_flags.Collimation = None,
    temperature_difference: level_flags.TemperatureDifference = None,
    air_pressure: level_flags.AirPressure = Constants.air_pressure,
) -> None:
    """Read the files of digital levels into a table of sections, with the balance of their sights."""
    keywords = {name: value for name, value in locals().items() if name not in ("flags", "files", "marks")}
    with refusals_shown():
        check_output(flags.output, **output_dialect(flags))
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
