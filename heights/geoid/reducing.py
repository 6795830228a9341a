"""`reduce`: anomalies and a reduction's effects, at gravity stations or on a grid."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoid_engine.errors import InputError
from geoid_engine.grids.wording import box_in_words, counted
from geoid_engine.grids.writing import check_grid_path, write_grids
from geoid_engine.pipeline.effects import Effects, effects_at_data
from geoid_engine.pipeline.inputs import Method
from geoid_engine.pipeline.observations import Gridded
from geoid_engine.pipeline.residuals import TOO_FAR, USED
from heights.geoid.inputs import RunAtData, compensation_of, method_of
from heights.geoid.job import require, settings_from
from heights.geoid.results import recorded, target_of
from heights.geoid.settings import ReduceSettings
from heights.geoid.stations import NEAR_EDGE, joined
from heights.geoid.terms import labelled, unit_of
from heights.outcome import NO_RESULT, WARNING
from heights.tables import check_output, refuse_overwriting, write_table

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class GravityReduction:
    stations: pd.DataFrame | None  # the table with the results and a status; None for a grid in degrees
    grids: "xarray.Dataset | None"  # on the grid's own nodes; None for stations
    summary: dict[str, Any]


def reduce(
    job: str | os.PathLike[str] | None = None, *, progress: bool = True, **settings: Any
) -> GravityReduction:
    """Free-air, Faye and Bouguer anomalies, and one reduction's effects, at the data's own places.

    The settings are the flags of `heights geoid reduce`, with "_" for "-". It needs `gravity`, which is
    tables or one grid, and `dem`. With `ggm`, `residual_anomaly` is added. With `output`, the result is
    written to that file, with FILE.json beside it. Raises InputError if the input is refused.
    """
    return reduce_with(settings_from(ReduceSettings, job, settings), progress)


def reduce_with(
    given: ReduceSettings, progress: bool = True, *, grid_needs_file: bool = False
) -> GravityReduction:
    require(given, ("gravity", "dem"))
    method = replace(method_of(given), reduction=compensation_of(given, given.reduction))
    runs, target = [_opened(given, source, progress) for source in given.gravity], target_of(given.output)
    if len(runs) > 1 and any(run.table is None for run in runs):
        raise InputError("--gravity may be several tables, or one grid. Reduce each grid on its own.")
    first, files = runs[0].inputs.gravity[0], list(dict.fromkeys(path for run in runs for path in run.files))
    lattice = first.lattice if isinstance(first, Gridded) else None
    if lattice is not None and grid_needs_file:
        require(given, ("output",))
    if target is not None:
        (check_output if lattice is None else check_grid_path)(target)
        refuse_overwriting(target, files)
    found = [_effects(run, method) for run in runs]
    results, stations, grids = list(found[0].terms), None, None
    if lattice is None:
        frames = [_rows(each, run) for each, run in zip(found, runs, strict=True)]
        stations = joined([each.source.data.name for each in found], frames, results)
    else:
        grids = _grids(found[0], given)
    told = [run.summary() for run in runs]
    summary = {"reduction": given.reduction, "results": results, **(told[0] if len(told) == 1 else {})}
    for name in "notes", "warnings", "files":
        summary[name] = list(dict.fromkeys(line for each in told for line in each[name]))
    if stations is not None:
        summary["rows_without_result"] = int(stations["reduced_anomaly"].isna().to_numpy().sum())
    if target is not None:
        with recorded(target, "geoid reduce", given, files, summary) as draft:
            if grids is not None:
                write_grids(draft, grids)
            if stations is not None:
                summary["notes"] += write_table(stations, draft, decimals=decimals_of(summary))
    return GravityReduction(stations, grids, summary)


def decimals_of(summary: dict[str, Any]) -> dict[str, int]:
    return dict.fromkeys(summary["results"], 4)


def _opened(given: ReduceSettings, source: Any, progress: bool) -> RunAtData:
    """Each file is reduced on its own, so its results do not depend on the others."""
    try:
        return RunAtData(replace(given, gravity=[source]), progress)
    except InputError as error:
        if given.region is None and "longitude or latitude comes first" in str(error):
            raise InputError(f"{error} Or give --region, which settles it.") from None
        raise


def _effects(run: RunAtData, method: Method) -> Effects:
    found = effects_at_data(run.area, run.inputs, method, run.journal)
    if "free_air_anomaly" not in found.terms:
        raise InputError(
            f"{found.source.data.name} has no gravity on the DEMs in {box_in_words(run.area)}. Check the "
            "positions and --region, or add a DEM that covers the gravity."
        )
    run.journal.notes.append(f"Reduction: {method.reduction.name}. Outside the DEMs the height is 0.")
    if run.table is None and (count := int(found.near_edge.sum())):
        run.journal.warnings.append(f"At {counted(count, 'node')}, {NEAR_EDGE}. Add a wider DEM.")
    return found


def _rows(found: Effects, run: RunAtData) -> pd.DataFrame:
    """Those of a table, or the nodes of a projected grid that have gravity."""
    if run.table is not None:
        return run.table.with_effects(found, run.journal)
    source, held = found.source, found.source.use != TOO_FAR
    run.journal.notes.append(f"{source.data.name} is projected, so the result is a table of its nodes.")
    status = np.select(
        [source.use != USED, found.near_edge],
        [f"{NO_RESULT}on land outside the DEMs", WARNING + NEAR_EDGE],
        "ok",
    )
    columns = {
        "latitude": source.data.latitude,
        "longitude": source.data.longitude,
        "topographic_height": source.height,
        **{name: values / unit_of(name)[0] for name, values in found.terms.items()},
        "status": status,
    }
    return pd.DataFrame({name: values[held] for name, values in columns.items()})


def _grids(found: Effects, given: ReduceSettings) -> "xarray.Dataset":
    data = found.source.data
    assert isinstance(data, Gridded) and data.lattice is not None
    terms = found.terms | {"topographic_height": found.source.height}
    # With the rest marked as ancillary, --gravity takes the free-air anomalies from the NetCDF file.
    beside = {"free_air_anomaly": {"ancillary_variables": " ".join(list(terms)[1:])}}
    return labelled(data.lattice, terms, {"ellipsoid": given.ellipsoid, "reduction": given.reduction}, beside)
