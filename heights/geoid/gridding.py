"""`grid`: free-air anomalies on a grid, from gravity stations."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geoid_engine.grids.writing import check_grid_path, write_grids
from geoid_engine.pipeline.anomalies import grid_anomalies
from heights.geoid.inputs import Run, method_of
from heights.geoid.job import require, settings_from
from heights.geoid.results import recorded, target_of
from heights.geoid.settings import GridSettings
from heights.geoid.stations import RESULTS
from heights.geoid.terms import labelled
from heights.record import refuse_foreign
from heights.tables import check_output, refuse_overwriting, write_table

if TYPE_CHECKING:
    import xarray

NEEDED = ("gravity", "dem", "region", "spacing")
_STATIONS = ".stations.csv"


@dataclass(frozen=True, eq=False)
class GravityGridding:
    grids: "xarray.Dataset"  # free_air_anomaly and its sigma in mGal, observed, and topographic_height
    stations: pd.DataFrame | None  # with what became of each
    summary: dict[str, Any]


def grid(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> GravityGridding:
    """Grid gravity stations: remove the topography and a global model, collocate, and restore them.

    The arguments are those of `compute`, less the method's. Without `ggm`, gaps are left empty. With
    `output`, the grids are written to that file, with FILE.json and FILE.stations.csv beside it.
    """
    return grid_with(settings_from(GridSettings, job, settings), progress)


def grid_with(given: GridSettings, progress: bool = True) -> GravityGridding:
    require(given, NEEDED)
    method, target = method_of(given), target_of(given.output)
    if target is not None:
        check_grid_path(target)
        check_output(f"{target}{_STATIONS}")
    run = Run(given, progress)
    if target is not None:
        refuse_overwriting(target, run.files, [_STATIONS])
        refuse_foreign(Path(f"{target}{_STATIONS}"), target, "geoid grid")
    found = grid_anomalies(run.region, run.inputs, method, run.journal)
    # With these marked as ancillary, the NetCDF file can be given to --gravity as it is.
    beside = {"free_air_anomaly": {"ancillary_variables": " ".join(list(found.terms)[1:])}}
    grids = labelled(run.region, found.terms, {"ellipsoid": given.ellipsoid}, beside)
    result = GravityGridding(grids, run.stations(found.sources, found.gridded), run.summary())
    if target is not None:
        with recorded(target, "geoid grid", given, run.files, result.summary) as draft:
            write_grids(draft, grids)
            if result.stations is not None:
                path = draft.with_name(target.name + _STATIONS)
                write_table(result.stations, path, decimals=dict.fromkeys(RESULTS, 3))
    return result
