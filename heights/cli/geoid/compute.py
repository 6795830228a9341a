"""`heights geoid compute` and `heights geoid grid`."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import typer

from heights.cli.flags import Scheduler
from heights.cli.running import INCOMPLETE, refusals_shown
from heights.cli.settings import with_settings
from heights.geoid import computing, gridding
from heights.geoid.job import require, settings_from
from heights.geoid.settings import ComputeSettings, GridSettings
from heights.geoid.terms import unit_of

Job = Annotated[
    str | None,
    typer.Argument(metavar="JOB.toml", help="A file of settings. Flags take the place of its values."),
]


@with_settings(ComputeSettings)
def compute(job: Job = None, scheduler: Scheduler = None, **settings: Any) -> None:
    """Compute a geoid and a quasigeoid from gravity, DEMs and a global model.

    It needs --gravity, --dem, --ggm, --region, --spacing and -o. The rest is chosen from the data.
    """
    with refusals_shown():
        given = settings_from(ComputeSettings, job, settings)
        require(given, (*computing.NEEDED, "output"))
        run = computing.compute_with(given, scheduler)
    names = "geoid", "quasigeoid", "geoid_sigma", "xi", "eta", "gradient"
    show(run.summary, {name: run.terms[name] for name in names if name in run.terms}, given.output)
    if not run.summary["continuation_converged"]:
        raise typer.Exit(INCOMPLETE)


@with_settings(GridSettings)
def grid(job: Job = None, **settings: Any) -> None:
    """Grid gravity stations to free-air anomalies, with their errors.

    It needs --gravity, --dem, --region, --spacing and -o. With --ggm, gaps are filled from the model.
    """
    with refusals_shown():
        given = settings_from(GridSettings, job, settings)
        require(given, (*gridding.NEEDED, "output"))
        found = gridding.grid_with(given)
    show(
        found.summary,
        {name: found.grids[name] for name in ("free_air_anomaly", "free_air_anomaly_sigma")},
        given.output,
    )


def show(summary: Mapping[str, Any], grids: Mapping[str, Any], output: str | None) -> None:
    width = max(map(len, grids), default=0)
    ranges = [
        f"  {name:{width}}  {np.nanmin(grid):z10.3f} to {np.nanmax(grid):z10.3f} {unit_of(name)[1]}"
        for name, grid in grids.items()
    ]
    warnings = [f"Warning: {warning}" for warning in summary["warnings"]]
    written = [] if output is None else [f"Wrote {output}."]
    typer.echo("\n".join([*summary["notes"], *ranges, *warnings, *written]), err=True)
