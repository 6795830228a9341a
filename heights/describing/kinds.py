"""Which kinds of file something could be. The first whose reader accepts it gives the description."""

import os
from collections.abc import Callable
from pathlib import Path

from geoid_engine.bodies.crust import is_crust
from geoid_engine.errors import InputError
from geoid_engine.geoids import catalogue
from geoid_engine.grids.files import InputFile, local_name
from geoid_engine.grids.formats import ntv2, xyz
from geoid_engine.grids.formats.registry import find_format
from geoid_engine.grids.polygons import is_polygon_source
from heights import options
from heights.describing import grids, networks, others, tables
from heights.describing.wording import Lines, Reading
from heights.gnss_levelling.models import is_global_model
from heights.levelling.inputs.files import format_of
from heights.store import names, terrain

KINDS: dict[str, Callable[[str, Reading], Lines]] = {
    "table": tables.describe_table,
    "levelling": networks.describe_network,
    "grid": grids.describe_grid,
    "geoid": grids.describe_geoid,
    "map": others.describe_map,
    "bodies": others.describe_bodies,
    "model": others.describe_model,
    "job": others.describe_job,
    "run": others.describe_run,
}


def info(
    file: str | os.PathLike[str],
    *,
    as_: str | None = None,
    unit: str | None = None,
    crs: str | None = None,
    columns: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> str:
    """What a file was understood to be, in words for people. Raises InputError if no reader takes it.

    file: a table, field file, network, grid, folder of tiles, map, model, job file or run's record; or the
        name of fetched data.
    as_: its kind, if that is misjudged: table, levelling, grid, geoid, map, bodies, model, job or run.
    The other keywords say how to read a table, as for `read_table` and `correct`.
    """
    how = Reading(unit, crs, columns, encoding, sheet, separator, decimal)
    return "\n".join(_describe(local_name(file), as_, how))


def _describe(name: str, kind: str | None, how: Reading) -> list[str]:
    if names.is_bare(name) and name.lower() in terrain.NAMES:
        return list(grids.describe_fetched_dem(name.lower()))
    refusals: dict[str, str] = {}
    kinds = _guesses(name, how) if kind is None else [options.one_of("--as", kind, KINDS)]
    if kind is None and "grid" in kinds and grids.calls_itself_a_geoid(name):
        kinds = ["geoid"]
    for each in kinds:
        try:
            lines = list(KINDS[each](name, how))
        except InputError as error:
            refusals[each] = str(error)
            continue
        # Bodies with one fault still pass for a map or a table, and that fault is what the user seeks.
        return lines + [f"Not as bodies: {why}" for kind, why in refusals.items() if kind == "bodies"]
    if len(set(refusals.values())) == 1:
        raise InputError(refusals[kinds[0]])
    reasons = [f"  --as {each}: {reason}" for each, reason in refusals.items()]
    raise InputError(
        "\n".join([f"{name} could not be read as any kind of file that it resembles.", *reasons])
    )


def _guesses(name: str, how: Reading) -> list[str]:
    path = Path(name)
    if catalogue.is_code(name) or (names.is_bare(name) and names.find(name, names.GEOIDS)):
        return ["geoid"]
    if names.is_bare(name) and names.find(name, names.MODELS):
        return ["model"]
    if path.is_dir() and any((path / each).exists() for each in ("run.json", "job.toml")):
        return ["run"]
    if not path.is_file():
        return ["bodies", "map"] if is_polygon_source(name) else ["table" if path.is_fifo() else "grid"]
    file = InputFile(path)
    head = file.head()
    if file.suffix == ".toml":
        return ["job"]
    if b'"heights run record"' in head[:100]:
        return ["run"]
    if is_crust(file):
        return ["model", "bodies"]
    if is_polygon_source(name):
        return ["bodies", "map", "table"]
    if file.suffix in (".xlsx", ".xls") or how.sheet:
        return ["table"]
    if file.suffix == ".zip":
        return ["grid", "model"]
    if ntv2.recognises(head):
        return ["geoid"]
    if (found := find_format(file)) not in (None, xyz.FORMAT):
        return ["grid", "geoid"]
    if is_global_model(name):
        return ["model"]
    if b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return ["table", "grid"]
    if format_of(path) != "table":
        return ["levelling"]
    return ["grid", "table"] if found and not how.columns else ["table"]
