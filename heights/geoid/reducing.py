"""`reduce`: anomalies and a reduction's effects, at gravity stations or on a grid."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.wording import box_in_words, counted
from geoid_engine.grids.writing import check_grid_path, write_grids
from geoid_engine.pipeline.effects import EDGE_EFFECT, Effects, effects_at_data
from geoid_engine.pipeline.observations import Gridded
from geoid_engine.pipeline.residuals import TOO_FAR
from geoid_engine.reference.constants import MGAL
from heights.geoid.inputs import RunAtData, compensation_of, method_of
from heights.geoid.job import require, settings_from
from heights.geoid.results import recorded, target_of
from heights.geoid.settings import ReduceSettings
from heights.geoid.stations import _UNUSED, StationTable
from heights.geoid.terms import labelled, unit_of
from heights.tables import check_output, refuse_overwriting, renaming_notes, with_results, write_table

if TYPE_CHECKING:
    import xarray

_NEAR_EDGE = f"the DEMs end near enough to cost about {EDGE_EFFECT / MGAL:g} mGal or more"


@dataclass(frozen=True, eq=False)
class GravityReduction:
    stations: pd.DataFrame | None  # the table with the results and a status; None for a grid
    grids: "xarray.Dataset | None"  # on the grid's own nodes; None for stations
    summary: dict[str, Any]


def reduce(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> GravityReduction:
    """Free-air, Faye and Bouguer anomalies, and one reduction's effects, at the data's own places.

    The settings are the flags of `heights geoid reduce`, with "_" for "-". It needs `gravity`, which is one
    table or one grid, and `dem`. With `ggm`, `residual_anomaly` is added. With `output`, the result is
    written to that file, with FILE.json beside it. Raises InputError if the input is refused.
    """
    return reduce_gravity(job, settings, progress=progress, grid_needs_file=False)


def reduce_gravity(
    job: str | os.PathLike[str] | None, settings: dict[str, Any], *, progress: bool, grid_needs_file: bool
) -> GravityReduction:
    given = settings_from(ReduceSettings, job, settings)
    require(given, ("gravity", "dem"))
    method = replace(method_of(given), reduction=compensation_of(given, given.reduction))
    run, target = RunAtData(given, progress), target_of(given.output)
    if run.table is None and grid_needs_file:
        require(given, ("output",))
    if target is not None:
        (check_grid_path if run.table is None else check_output)(target)
        refuse_overwriting(target, run.files)
    found = effects_at_data(run.area, run.inputs, method, run.journal)
    if "free_air_anomaly" not in found.terms:
        raise InputError(
            f"{found.source.data.name} has no gravity on the DEMs in {box_in_words(run.area)}. Check the "
            "positions and --region, or add a DEM that covers the gravity."
        )
    run.journal.notes.append(f"Reduction: {given.reduction}. Outside the DEMs the height is 0.")
    stations = None if run.table is None else _stations(run.table, found, run)
    grids = _grids(found, given, run) if run.table is None else None
    summary = {"reduction": given.reduction, "results": list(found.terms), **run.summary()}
    if target is not None:
        with recorded(target, "geoid reduce", given, run.files, summary) as draft:
            if grids is not None:
                write_grids(draft, grids)
            if stations is not None:
                summary["notes"] += write_table(stations, draft, decimals=decimals_of(summary))
    return GravityReduction(stations, grids, summary)


def decimals_of(summary: dict[str, Any]) -> dict[str, int]:
    return dict.fromkeys(summary["results"], 4)


def _stations(table: StationTable, found: Effects, run: RunAtData) -> pd.DataFrame:
    outcome, rows = table._outcome, table._rows
    run.journal.warnings += table.left_out(found.source)
    for code, reason in (_UNUSED | {TOO_FAR: "outside --region"}).items():
        outcome.reject(rows[found.source.use == code], lambda row, reason=reason: reason)  # type: ignore[misc]
    outcome.caution(rows[found.near_edge], lambda row: _NEAR_EDGE, f"{_NEAR_EDGE}. Add a wider DEM.")
    run.journal.warnings += outcome.warnings
    run.journal.figures["rows_without_result"] = int((~outcome.usable).sum())
    columns: dict[str, Any] = {name: np.full(len(outcome.usable), np.nan) for name in found.terms}
    for name, values in found.terms.items():
        columns[name][rows] = values / unit_of(name)[0]
    columns["status"] = outcome.status()
    run.journal.notes += renaming_notes(table._frame, columns)
    return with_results(table._frame, columns)


def _grids(found: Effects, given: ReduceSettings, run: RunAtData) -> "xarray.Dataset":
    data = found.source.data
    assert isinstance(data, Gridded) and data.lattice is not None
    if count := int(found.near_edge.sum()):
        run.journal.warnings.append(f"At {counted(count, 'node')}, {_NEAR_EDGE}. Add a wider DEM.")
    terms = found.terms | {"topographic_height": found.source.height}
    # With the rest marked as ancillary, --gravity takes the free-air anomalies from the NetCDF file.
    beside = {"free_air_anomaly": {"ancillary_variables": " ".join(list(terms)[1:])}}
    return labelled(data.lattice, terms, {"ellipsoid": given.ellipsoid, "reduction": given.reduction}, beside)
