"""`heights geoid reduce`, `heights geoid compare-reductions` and `heights geoid aliasing`."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import typer

from heights.cli.geoid.compute import Job, show
from heights.cli.running import INCOMPLETE, refusals_shown
from heights.cli.settings import with_settings
from heights.geoid import reducing, studies
from heights.geoid.job import settings_from
from heights.geoid.settings import AliasingSettings, ReduceSettings, StudySettings
from heights.tables import write_table


@with_settings(ReduceSettings)
def reduce(job: Job = None, **settings: Any) -> None:
    """Free-air, Faye and Bouguer anomalies, and one reduction's effects, at stations or on a grid.

    It needs --gravity and --dem, and -o for a grid. With --ggm it adds the residual anomaly.
    """
    with refusals_shown():
        given = settings_from(ReduceSettings, job, settings)
        output, found = given.output, reducing.reduce_with(given, grid_needs_file=True)
        if output is None and found.stations is not None:
            write_table(found.stations, None, decimals=reducing.decimals_of(found.summary))
    results = found.grids if found.stations is None else found.stations
    assert results is not None
    show(found.summary, {name: results[name] for name in found.summary["results"]}, output)
    if found.summary.get("rows_without_result"):
        raise typer.Exit(INCOMPLETE)


@with_settings(StudySettings)
def compare_reductions(job: Job = None, **settings: Any) -> None:
    """Set the six reductions side by side: roughness, gridding error, indirect effect and fit to control.

    It needs --gravity, --dem, --ggm, --region and --spacing, as compute does.
    """
    _study(studies.compare_reductions_with, StudySettings, job, settings)


@with_settings(AliasingSettings)
def aliasing(job: Job = None, **settings: Any) -> None:
    """Show what each coarser resolution of the DEM costs in terrain correction and in geoid.

    It needs --gravity, --dem, --ggm, --region and --spacing, as compute does.
    """
    _study(studies.aliasing_with, AliasingSettings, job, settings)


def _study(
    function: Callable[..., pd.DataFrame],
    kind: type[StudySettings],
    job: str | None,
    settings: dict[str, Any],
) -> None:
    with refusals_shown():
        given = settings_from(kind, job, settings)
        output, table = given.output, function(given)
        if output is None:
            write_table(table, None, decimals=studies.decimals_of(table))
    show(table.attrs["summary"], {}, output)
    if not table.attrs["summary"]["continuation_converged"]:
        raise typer.Exit(INCOMPLETE)
