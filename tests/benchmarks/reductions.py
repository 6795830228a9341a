"""The geoid by each reduction: against the synthetic Earth's true one, and against the marks of Auvergne.

python -m tests.benchmarks.reductions synthetic|auvergne [FOLDER]

A folder keeps the stages that the runs share from one call to the next.
"""

import os
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import heights
from geoid_engine.reductions.compensation import NAMES
from tests import chain
from tests.deflection_loops import NOVAK

CASES = {
    "helmert, refined": {},
    **{name: {"reduction": name, "scheme": "classical"} for name in NAMES},
    "Novák's": NOVAK,
}


def synthetic(folder):
    """The inputs, and what gives a run's errors in millimetres."""
    return chain.inputs(folder) | {"spacing": "2m"}, lambda run: chain.errors(run).geoid


def auvergne(folder):
    if "HEIGHTS_TEST_DATA" not in os.environ:
        sys.exit("This benchmark needs real data: set HEIGHTS_TEST_DATA to the folder that holds data/.")
    data = Path(os.environ["HEIGHTS_TEST_DATA"], "data")
    marks = heights.read_table(
        data / "auvergne/gnss_levelling.dat", columns="latitude,longitude,geoid_height"
    )
    inputs = {
        "gravity": data / "auvergne/free_air_anomaly.xyz.gz",
        "dem": data / "auvergne/elevation.xyz.gz",
        "ggm": data / "global/EIGEN-6S.gfc.gz",
        "region": "1.5/4.5/45/47",
        "spacing": 0.02,
    }
    return inputs, lambda run: -1e3 * heights.geoid.validate(marks, run.geoid).residual.to_numpy()


def main(case, folder):
    warnings.simplefilter("ignore", heights.HeightsWarning)
    inputs, errors_of = {"synthetic": synthetic, "auvergne": auvergne}[case](folder)
    print("reduction                  mean  deviation  worst about the mean  largest indirect effect (mm)")
    for name, settings in CASES.items():
        run = heights.geoid.compute(**inputs, **settings, output=folder / "run", progress=False)
        errors = errors_of(run)
        worst = np.abs(errors - errors.mean()).max()
        indirect = 1e3 * np.abs(run.terms.primary_indirect_topographic_effect).max().item()
        print(
            f"{name:24} {errors.mean():6.1f} {errors.std(ddof=1):10.1f} {worst:21.1f} {indirect:24.1f}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else scratch))
