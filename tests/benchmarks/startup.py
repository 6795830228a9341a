"""The README's main job as a whole process, with its compiled code cached, against bare imports."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import heights
from tests.benchmarks.common import timed
from tests.benchmarks.suite import Row

SAMPLES = Path(__file__).parents[2] / "samples"
GRIDS = {name: SAMPLES / f"{name}.tif" for name in ("dem", "density", "nt_disturbance")}


def seconds_of(*arguments):
    cached = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, *map(str, arguments)]
    return timed(subprocess.run, command, check=True, capture_output=True, env=cached)[1]


def rows():
    table, flags = SAMPLES / "benchmarks.csv", [f"--{k.replace('_', '-')}={v}" for k, v in GRIDS.items()]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "corrected.csv")
        commands = (
            ("-c", "import pandas, numba, rasterio"),
            ("-m", "heights", "correct", table, *flags, "-o", output),
            ("-m", "heights", "--help"),
        )
        imports, job, shown = map(
            min, zip(*([seconds_of(*each) for each in commands] for _ in range(5)), strict=True)
        )
        written = pd.read_csv(output).rigorous_height
    apart = (written - heights.correct(heights.read_table(table), **GRIDS).rigorous_height).abs().max()
    baseline, check = "importing pandas, numba and rasterio", f"{apart:.0e} m from the function's"
    yield Row("The README's main job, cached", baseline, job, imports / job, check, apart <= 1e-6, 1 / 3)
    yield Row("`heights --help`", "the same", shown, imports / shown, "", True)
