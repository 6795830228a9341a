"""`heights fetch`."""

from collections.abc import Iterator
from itertools import count, groupby
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from geoid_engine.grids.wording import counted
from heights.cli import reading_flags
from heights.cli.running import refusals_shown
from heights.fetching.plan import Plan, make_plan, size_in_words
from heights.store import terrain
from heights.store.quoting import command_line
from heights.store.shelves import root
from heights.tables import load_table


def fetch(
    table: Annotated[
        Path | None, Argument(metavar="TABLE", help="Marks, round which the DEM is wanted.")
    ] = None,
    region: Annotated[str | None, Option(metavar="W/E/S/N", help="Instead, a region in degrees.")] = None,
    dem: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="copernicus-30, copernicus-90 or global-relief; each includes the later ones. Without "
            "--geoid, a table gets the first and a region the second.",
        ),
    ] = None,
    geoid: Annotated[
        str | None,
        Option(metavar="NAME", help="A geoid of PROJ's collection, such as RAF20, or a vertical CRS."),
    ] = None,
    ggm: Annotated[str | None, Option(metavar="NAME", help="A model at ICGEM, such as GOCO06s.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="List sizes and licences, and stop.")] = False,
    crs: reading_flags.Crs = None,
    columns: reading_flags.Columns = None,
    encoding: reading_flags.Encoding = None,
    sheet: reading_flags.Sheet = None,
    separator: reading_flags.Separator = None,
    decimal: reading_flags.Decimal = None,
) -> None:
    """Download the DEM, geoid or global model that a job needs.

    This is the only command that uses the network. The others find what it has fetched by name. HEIGHTS_CACHE
    names the folder for it, and HEIGHTS_MIRROR a server to use in the providers' place.
    """
    reading = {
        "columns": columns,
        "encoding": encoding,
        "sheet": sheet,
        "separator": separator,
        "decimal": decimal,
    }
    with refusals_shown():
        frame = None if table is None else load_table(table, **reading)
        plan = make_plan(frame, region, dem, geoid, ggm, crs, columns if frame is None else None)
        typer.echo("\n".join(_listing(plan)), err=True)
        if dry_run:
            typer.echo("Stopped there. To download, run this again without --dry-run.", err=True)
            return
        plan.carry_out(progress=True)
    words = _next_command(plan, table, region)
    words += [f"--{name}={value}" for name, value in (reading | {"crs": crs}).items() if value and table]
    blanks = [word for word in words if word in ("TABLE", "GRAVITY", "MODEL", "DEM")]
    own = f", with your own {' and '.join(blanks)}" * bool(blanks)
    typer.echo(f"Downloaded {counted(len(plan.lacking), 'file')}. Next{own}:", err=True)
    typer.echo(command_line(*words))


def _listing(plan: Plan) -> Iterator[str]:
    for title, group in groupby(plan.files, key=lambda each: each.title):
        files = list(group)
        sizes = [each.size for each in files if each.remote]
        amount = size_in_words(sum(filter(None, sizes))) if any(sizes) else "of unknown size"
        amount = f"over {amount}" if any(sizes) and not all(sizes) else amount
        states = [f"{counted(len(sizes), 'file')} to download, {amount}"] * bool(sizes)
        states += [f"{counted(len(files) - len(sizes), 'file')} in the cache"] * (len(files) > len(sizes))
        yield f"{title}: {'; '.join(states)}."
        yield f"  Licence: {files[0].licence}"
    yield from plan.tiles.notes()
    yield from (f"Warning: {warning}" for warning in plan.warnings)
    sizes = [each.size for each in plan.lacking]
    total = f"{'over ' * (not all(sizes))}{size_in_words(sum(filter(None, sizes)))}"
    yield f"In all, {total} to download into {root()}." if sizes else f"All of it is in {root()}."


def _next_command(plan: Plan, table: Path | None, region: str | None) -> list[str]:
    names = {part.flag: part.name for part in plan.parts}
    stem = table.name.partition(".")[0] if table else "heights"
    if "--geoid" in names:
        names.pop("--ggm", None)
        command, output = ["gnss", str(table or "TABLE")], _unused(f"{stem}_converted", ".csv")
    elif region is not None:
        command = ["geoid", "compute", f"--region={region}", "--spacing", "1m", "--gravity", "GRAVITY"]
        names, output = {"--ggm": "MODEL"} | names, _unused("geoid", "")
    elif "--dem" in names:
        command, output = ["correct", str(table or "TABLE")], _unused(f"{stem}_corrected", ".csv")
    else:
        command, output = ["geoid", "synthesize", "TABLE"], _unused("field", ".csv")
    command += ["--dem", "DEM"] * (names.get("--dem") == terrain.COARSE)  # it is no DEM for the near field
    return [*command, *(word for pair in names.items() for word in pair), "-o", output]


def _unused(stem: str, suffix: str) -> str:
    names = (f"{stem}{f'_{number}' * (number > 1)}{suffix}" for number in count(1))
    return next(name for name in names if not Path(name).exists())
