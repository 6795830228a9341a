"""`heights level`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from geoid_engine.reference.earth import EARTH
from heights.cli import level_files, level_flags
from heights.cli.flags import Ellipsoid, Scheduler, SharedFlags, table_command
from heights.cli.reporting import check_report, subject_of
from heights.cli.running import INCOMPLETE, output_dialect, refusals_shown
from heights.cli.settings import with_settings
from heights.conversion import KINDS
from heights.geoid.settings import FieldSettings
from heights.levelling import table
from heights.levelling.checks import CLASSES
from heights.levelling.inputs.columns import MARK_COLUMNS, SECTION_COLUMNS
from heights.levelling.inputs.files import format_of
from heights.levelling.inputs.survey import as_list, route_columns
from heights.levelling.instrument import Constants
from heights.levelling.network import LEVELLED_TIDE
from heights.levelling.reporting.adjustment import Adjustment, ends_of, layers_of, places_of, tables_of
from heights.record import refuse_foreign
from heights.report.blocks import Page
from heights.report.levelling import level_page
from heights.report.places import Places
from heights.report.rows import Rows
from heights.tables import check_output, refuse_overwriting

_TABLES = ("marks", "observations", "loops")


@table_command
@with_settings(FieldSettings)
def level(
    flags: SharedFlags,
    observations: Annotated[
        list[Path],
        Argument(
            metavar="OBSERVATIONS", help="Tables of sections, gama-local XML, DiNi M5 or Leica GSI files."
        ),
    ],
    marks: Annotated[
        Path | None,
        Option(
            metavar="TABLE", help="id, height, and fixed or height_sigma; position and gravity where known."
        ),
    ] = None,
    to: Annotated[
        str | None,
        Option(
            metavar="KIND", help=f"For the column height; else that of the datum. One of: {', '.join(KINDS)}."
        ),
    ] = None,
    from_: Annotated[
        str | None,
        Option("--from", metavar="KIND", help="Of the given heights, if their column does not say."),
    ] = None,
    free: Annotated[bool, Option("--free", help="Keep only the mean height of the control marks.")] = False,
    covariance: Annotated[
        Path | None, Option(metavar="TABLE", help="from, to and covariance between control marks.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="given|length|setups|equal", help="Else the first that the data allow.")
    ] = None,
    sigma0: Annotated[
        float | None, Option(metavar="MM", help="A priori deviation of a kilometre, or of a setup; else 1.")
    ] = None,
    errors: Annotated[
        str | None,
        Option(
            metavar="aposteriori|apriori",
            help="The sigma0 of the deviations; else a posteriori, or the XML's.",
        ),
    ] = None,
    tolerance: Annotated[
        str,
        Option(metavar="MM|CLASS", help=f"Of misclosures, for a root kilometre, or: {', '.join(CLASSES)}."),
    ] = "third",
    test: Annotated[
        str | None,
        Option(metavar="baarda|pope", help="For snooping; else baarda if the precision is stated."),
    ] = None,
    significance: Annotated[
        float | None,
        Option(metavar="ALPHA", help="Of each observation's test; else 0.001, or 0.05/n if less."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        Option(metavar="OBSERVATION", help="Leave out this observation. Repeat it for more."),
    ] = None,
    reject: Annotated[bool, Option("--reject", help="Leave out the blunders that snooping finds.")] = False,
    dem: Annotated[
        list[str] | None, Option(metavar="PATH", help="As for `heights correct`, for rigorous heights.")
    ] = None,
    density: Annotated[str | None, Option(metavar="PATH", help="As for `heights correct`.")] = None,
    density_column: Annotated[str | None, Option(metavar="NAME", help="As for `heights correct`.")] = None,
    bodies: Annotated[list[str] | None, Option(metavar="FILE", help="As for `heights correct`.")] = None,
    nt_disturbance: Annotated[str | None, Option(metavar="GRID", help="As for `heights correct`.")] = None,
    tide_system: Annotated[
        str, Option(metavar="mean-tide|zero-tide|tide-free", help="Of the datum and the results.")
    ] = LEVELLED_TIDE,
    split: level_flags.Split = "named",
    rod_scale: level_flags.RodScale = None,
    rod_expansion: level_flags.RodExpansion = None,
    temperature: level_flags.Temperature = None,
    calibration_temperature: level_flags.CalibrationTemperature = Constants.calibration_temperature,
    collimation: level_flags.Collimation = None,
    temperature_difference: level_flags.TemperatureDifference = None,
    air_pressure: level_flags.AirPressure = Constants.air_pressure,
    marks_columns: Annotated[str | None, Option(metavar="LIST", help="As --columns, for the marks.")] = None,
    marks_sheet: Annotated[str | None, Option(metavar="NAME", help="As --sheet, for the marks.")] = None,
    ellipsoid: Ellipsoid = EARTH.ellipsoid.name,
    scheduler: Scheduler = None,
    **field: Any,
) -> None:
    """Check and adjust a levelling network, in geopotential numbers where there is gravity.

    The table of marks is the result. With -o NAME.csv, NAME_observations.csv and NAME_loops.csv are written
    beside it; a GeoPackage gets all three as layers.
    """
    settings = {name: value for name, value in locals().items() if name not in ("flags", "field")} | field
    with refusals_shown():
        if flags.output is None:
            check_output(None, **output_dialect(flags))
        else:
            check_output(flags.output, layers=_TABLES, **output_dialect(flags))
            for path in level_files.targets(flags.output, _TABLES).values():
                check_output(path, layers=_TABLES)
                refuse_overwriting(path, settings.values())
                refuse_foreign(path, flags.output, "level")
        check_report(flags, settings.values())
        as_list(observations)
        of_sections, of_marks = route_columns(flags.columns, marks_columns)
        loaded: dict[str, Any] = {
            "observations": [
                level_files.loaded(path, flags, of_sections, SECTION_COLUMNS, flags.sheet)
                if format_of(path.expanduser()) == "table"
                else path
                for path in observations
            ],
            "marks": marks and level_files.loaded(marks, flags, of_marks, MARK_COLUMNS, marks_sheet),
            "covariance": covariance and level_files.loaded(covariance, flags, None, (), None),
            "exclude": exclude or (),
            "bodies": bodies or None,
        }
        keywords = {name: value for name, value in (settings | loaded).items() if name != "marks_sheet"}
        keywords["executor"] = keywords.pop("scheduler")
        result = table.level(
            unit=flags.unit, crs=flags.crs, columns=flags.columns, encoding=flags.encoding, **keywords
        )
        mapped = flags.output is not None and flags.output.suffix.lower() in (".gpkg", ".geojson")
        inputs = [*observations, *filter(None, (marks, covariance))]
        page = _page(result, subject_of(observations), dem, flags.crs) if flags.report else None
        tables = layers_of(result) if mapped else tables_of(result)
        level_files.deliver("level", tables, flags, settings, inputs, page)
    if result.summary["rows_without_result"]:
        raise typer.Exit(INCOMPLETE)


def _page(result: Adjustment, subject: str, dem: list[str] | None, crs: str | None) -> Page:
    marks, observations, loops = map(Rows, (result.marks, result.observations, result.loops))
    places = Places(marks.texts("id"), *places_of(result), dem, crs)
    return level_page(subject, marks, observations, loops, places, ends_of(result))
