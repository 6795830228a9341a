"""`heights geoid synthesize`."""

import inspect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from geoid_engine.errors import InputError
from geoid_engine.grids.writing import check_grid_path, write_grids
from geoid_engine.reference.earth import EARTH
from heights.cli import running
from heights.cli.flags import Ellipsoid, TableFlags, table_command
from heights.cli.geoid import model_flags
from heights.geoid import synthesis
from heights.record import record_path, run_record
from heights.tables import atomic_path, refuse_overwriting

_Table = Annotated[
    Path | None,
    Argument(
        metavar="TABLE", help="Points, in any format of table. Leave it out for a grid.", show_default=False
    ),
]


def _table_optional(command: Callable[..., None]) -> Callable[..., None]:
    parameters = dict(inspect.signature(command).parameters)
    parameters["table"] = parameters["table"].replace(annotation=_Table, default=None)
    command.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    command.__annotations__["table"] = _Table
    return command


@_table_optional
@table_command
def synthesize(
    flags: TableFlags,
    ggm: model_flags.Ggm,
    region: Annotated[str | None, Option(metavar="W/E/S/N", help="A grid's limits, in degrees.")] = None,
    spacing: Annotated[str | None, Option(metavar="STEP", help="A grid's step: degrees, or 1m, 30s.")] = None,
    dem: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="A DEM, which geoid_height needs. Repeat it for more; the finest wins."),
    ] = None,
    quantities: Annotated[
        str | None, Option(metavar="LIST", help=f"Some of {', '.join(synthesis.QUANTITIES)}; else all.")
    ] = None,
    tide_system: Annotated[
        str | None,
        Option(metavar="tide-free|zero-tide|mean-tide", help="Of the results; else the model's own."),
    ] = None,
    ggm_epoch: model_flags.GgmEpoch = None,
    ggm_mass_constant: model_flags.GgmMassConstant = None,
    ggm_radius: model_flags.GgmRadius = None,
    ggm_tide_system: model_flags.GgmTideSystem = None,
    ggm_degree: model_flags.GgmDegree = None,
    ellipsoid: Ellipsoid = EARTH.ellipsoid.name,
    geoid_potential: Annotated[
        float, Option(metavar="M2/S2", help="W0, the potential of the geoid.")
    ] = EARTH.geoid_potential,
    reference_density: Annotated[
        float, Option(metavar="KG/M3", help="Density of the topography.")
    ] = EARTH.density,
) -> None:
    """Evaluate a global model at a table's points, or on a grid.

    TABLE needs latitude and longitude, and should have heights. A grid needs --region, --spacing, and
    -o FILE.nc or FILE.tif.
    """
    keywords = {name: value for name, value in locals().items() if name != "flags"}
    if flags.table is not None:
        running.run(synthesis.synthesize, flags, **keywords)
        return
    with running.refusals_shown():
        _write_grid(flags, keywords)


def _write_grid(flags: TableFlags, keywords: dict[str, Any]) -> None:
    output = flags.output
    if keywords["region"] is None or output is None:
        raise InputError("Give a table of points, or --region=W/E/S/N, --spacing and -o FILE.nc or FILE.tif.")
    if unused := [name for name, value in vars(flags).items() if value is not None and name != "output"]:
        raise InputError(f"--{unused[0].replace('_', '-')} is for tables, and this is a grid. Leave it out.")
    check_grid_path(output)
    refuse_overwriting(output, keywords.values())
    record = record_path(output)
    # The record's folder is made first, so a place that cannot be written to is refused before the work.
    with atomic_path(record) as record_draft, atomic_path(output) as draft:
        grids = synthesis.synthesize(**keywords)
        summary = json.loads(grids.attrs.pop("summary"))
        inputs = list(map(Path, summary["files"]))
        refuse_overwriting(output, inputs)
        text = run_record("geoid synthesize", {"output": output} | keywords, inputs, summary)
        record_draft.write_text(text, encoding="utf-8")
        write_grids(draft, grids)
    lines, width = summary["notes"], max(map(len, grids.data_vars))
    for name, grid in grids.items():
        lines.append(
            f"  {name:{width}}  {float(grid.min()):z12.4f} to {float(grid.max()):z12.4f} {grid.units}"
        )
    lines += [f"Warning: {warning}" for warning in summary["warnings"]]
    lines.append(
        f"{grids.sizes['latitude']:,} by {grids.sizes['longitude']:,} nodes. Wrote {output} and {record}."
    )
    typer.echo("\n".join(lines), err=True)
