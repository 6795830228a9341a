"""`heights geoid classical`."""

import json
from typing import Any

from heights.cli.geoid.compute import Job, show
from heights.cli.running import refusals_shown
from heights.cli.settings import with_settings
from heights.geoid.classical import NEEDED, classical_with
from heights.geoid.job import require, settings_from
from heights.geoid.settings import ClassicalSettings


@with_settings(ClassicalSettings)
def classical(job: Job = None, **settings: Any) -> None:
    """The FFT terrain correction and Wichiencharoen's indirect effects, beside the rigorous ones.

    It needs --dem, --region, --spacing and -o. With --gravity and --ggm it adds his classical geoid.
    """
    with refusals_shown():
        given = settings_from(ClassicalSettings, job, settings)
        require(given, (*NEEDED, "output"))
        grids = classical_with(given)
    show(json.loads(grids.attrs["summary"]), {str(name): grid for name, grid in grids.items()}, given.output)
