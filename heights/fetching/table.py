"""`fetch`: from a table or a region to the data that its job needs, in the cache."""

import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from heights.fetching.plan import make_plan
from heights.outcome import HeightsWarning
from heights.tables import Columns


def fetch(
    table: pd.DataFrame | None = None,
    *,
    region: str | Sequence[float] | None = None,
    dem: str | None = None,
    geoid: str | None = None,
    ggm: str | None = None,
    dry_run: bool = False,
    crs: Any = None,
    columns: Columns = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Download what a job needs into the cache, where the other functions find it by name.

    Returns a row for each file: `name` (what other functions take as `dem`, `geoid` or `ggm`), `path`,
    `bytes`, `licence` and `status` ("downloaded", "cached", or in a dry run "to download"). Raises InputError
    if the input is refused or a download fails; the files that were whole by then are kept.

    table: marks, round which the DEM is wanted. They also choose among the geoids of a vertical CRS.
    region: instead, west, east, south and north in degrees.
    dem: "copernicus-30", "copernicus-90" or "global-relief"; each includes the later ones. Unless a geoid
        is named, a table gets the first and a region the second.
    geoid: a file of PROJ's collection, such as "fr_ign_RAF20" or "RAF20", or a vertical CRS.
    ggm: a static model at ICGEM, such as "GOCO06s".
    dry_run: only list the files. That takes the providers' indexes.
    crs, columns, progress: as for `heights.correct`.
    """
    plan = make_plan(table, region, dem, geoid, ggm, crs, columns)
    for warning in plan.warnings:
        warnings.warn(warning, HeightsWarning, stacklevel=2)
    if not dry_run:
        plan.carry_out(progress)
    lacking = "to download" if dry_run else "downloaded"
    rows = [
        (part.name, str(each.slot.path), each.size, each.licence, lacking if each.remote else "cached")
        for part in plan.parts
        for each in part.files
    ]
    result = pd.DataFrame(rows, columns=["name", "path", "bytes", "licence", "status"])
    result.attrs["summary"] = {"notes": plan.tiles.notes(), "warnings": plan.warnings}
    return result.astype({"bytes": "Int64"})
