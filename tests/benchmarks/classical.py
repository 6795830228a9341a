"""The classical terms in the Pyrenees: against the integrator, and many nodes against one. Then a geoid."""

import time
import warnings

import numpy as np

from geoid_engine.classical.blocks import blocks_round
from geoid_engine.classical.terrain import correction_of_blocks
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reference.earth import EARTH
from heights import HeightsWarning
from heights.geoid.classical import classical
from tests.benchmarks.common import known_dem
from tests.benchmarks.reductions import auvergne

CAP = 0.3


def differences(dem):
    for method in "mass-prism", "mass-line":
        grids = classical(
            dem=dem, region="1.42/1.58/42.4/42.65", spacing="30s", cap=CAP, method=method, progress=False
        )
        names = ["terrain_correction"]
        if method == "mass-prism":
            names += ["indirect_effect", "grushinsky_indirect_effect", "attraction_change"]
        for name in names:
            rigorous = grids["rigorous_" + name.removeprefix("grushinsky_")]
            excess = grids[name] - rigorous
            print(
                f"{method} {name}: rigorous {rigorous.mean():.4f}, classical less that "
                f"{excess.mean():+.4f} ± {excess.std():.4f} {rigorous.units}"
            )


def speed(dem):
    elevation, seconds = Elevation(open_rasters(dem)), []
    for side in 1, 1, 200:  # the first run loads the compiled code
        start = time.process_time()
        places = np.meshgrid(42.4 + np.arange(side) / 1200, 1.42 + np.arange(side) / 1200)
        correction_of_blocks(blocks_round(*places, elevation, 2670.0, CAP), *places, "mass-prism", CAP, EARTH)
        seconds.append(time.process_time() - start)
    print(f"40,000 nodes take {seconds[2]:.1f} s of CPU, {np.divide(*seconds[:0:-1]):.1f} times one node's")


def geoids():
    warnings.simplefilter("ignore", HeightsWarning)  # a corner of the cap passes the DEM
    inputs, errors_of = auvergne(None)
    for options in {}, {"combination": "distant-zone"}, {"harmonic_degree": 720}:
        errors = errors_of(classical(**inputs, **options, progress=False))
        print(f"Auvergne {options}: {errors.mean():.1f} ± {errors.std(ddof=1):.1f} mm", flush=True)


if __name__ == "__main__":
    differences(known_dem())
    speed(known_dem())
    geoids()
