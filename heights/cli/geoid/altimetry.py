"""`heights geoid altimetry`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from geoid_engine.errors import InputError
from heights.cli import running
from heights.cli.flags import TableFlags, table_command
from heights.cli.geoid import model_flags
from heights.geoid.altimetry import altimetry as from_tracks
from heights.tables import check_output, load_table, refuse_overwriting, write_table

_RESULTS = {"orthometric_height": "m", "free_air_anomaly": "mGal", "gravity_sigma": "mGal"}


@dataclass(frozen=True, kw_only=True)
class TrackFlags(TableFlags):
    report: Annotated[Path | None, Option(hidden=True)] = None
    table: Annotated[Path, Argument(metavar="TRACKS", help="Heights of the water, in any format of table.")]


@table_command
def altimetry(
    flags: TrackFlags,
    ggm: model_flags.Ggm,
    dem: Annotated[
        list[str] | None,
        Option(
            metavar="PATH", help="A DEM with the lake at its surface. Repeat it for more; the finest wins."
        ),
    ] = None,
    spacing: Annotated[str, Option(metavar="STEP", help="Between the results: degrees, or 1m, 30s.")] = "2m",
    track: Annotated[
        str | None,
        Option(
            metavar="LIST", help="The columns that tell passes apart, if not track, pass, cycle or the like."
        ),
    ] = None,
    ggm_epoch: model_flags.GgmEpoch = None,
    ggm_mass_constant: model_flags.GgmMassConstant = None,
    ggm_radius: model_flags.GgmRadius = None,
    ggm_degree: model_flags.GgmDegree = None,
) -> None:
    """Derive gravity on a lake from altimetry, as a table for --gravity.

    TRACKS needs latitude, longitude and the water's ellipsoidal height, each pass in order of flight.
    """
    keywords = {name: value for name, value in locals().items() if name != "flags"}
    with running.refusals_shown():
        summary = _run(flags, keywords)
    if summary["unusable_rows"]:
        raise typer.Exit(running.INCOMPLETE)


def _run(flags: TrackFlags, keywords: dict[str, Any]) -> dict[str, Any]:
    if flags.report:
        raise InputError("Altimetry has no page of its own. Leave out --report.")
    path, output = flags.table.expanduser(), flags.output
    dialect: dict[str, Any] = {
        name: getattr(flags, f"output_{name}") for name in ("separator", "decimal", "encoding")
    }
    check_output(output, **dialect)
    refuse_overwriting(output, [path, *keywords.values()])
    read = {name: getattr(flags, name) for name in ("columns", "encoding", "sheet", "separator", "decimal")}
    result = from_tracks(load_table(path, **read), unit=flags.unit, crs=flags.crs, **keywords)
    summary: dict[str, Any] = result.attrs["summary"]
    inputs, positions = (
        [path, *map(Path, summary["files"])],
        (result.longitude.to_numpy(), result.latitude.to_numpy()),
    )
    refuse_overwriting(output, inputs)
    with running.recorded("geoid altimetry", flags, keywords, inputs, summary, None):
        decimals = dict.fromkeys(_RESULTS, 3) | {"latitude": 6, "longitude": 6}
        summary["notes"] += write_table(result, output, decimals=decimals, positions=positions, **dialect)
    ranges = [
        f"  {name:18}  {result[name].min():z10.3f} to {result[name].max():z10.3f} {unit}"
        for name, unit in _RESULTS.items()
    ]
    warnings = [f"Warning: {warning}" for warning in summary["warnings"]]
    written = running.files_written(flags, filter(None, [output]))
    typer.echo(
        "\n".join([*summary["notes"], *ranges, *warnings, f"{len(result):,} anomalies.{written}"]), err=True
    )
    return summary
