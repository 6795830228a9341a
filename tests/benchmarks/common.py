"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
import rasterio

import heights
from tests.landscapes import SECOND, bilinear, grid_of

warnings.simplefilter("ignore", heights.HeightsWarning)


def known_case():
    """The folder with the SRTM tile N42E001 and its known answers."""
    if "HEIGHTS_TEST_DATA" not in os.environ:
        sys.exit("This benchmark needs real data: set HEIGHTS_TEST_DATA to the folder that holds cases/.")
    return Path(os.environ["HEIGHTS_TEST_DATA"], "cases", "rigorous")


def known_dem():
    with rasterio.open(known_case() / "dem.tif") as file:
        values = file.read(1)[::-1].astype(float)
    steps = pd.RangeIndex(len(values)).to_numpy() * 3 * SECOND
    return grid_of(values, 42 + steps, 1 + steps)


def marks_on(dem, latitude, longitude):
    height = bilinear(dem)(latitude, longitude)
    return pd.DataFrame(
        {"latitude": latitude, "longitude": longitude, "helmert_height": height, "gravity": 979_900.0}
    )


def terrain(marks, dem, **options):
    return heights.correct(marks, dem, progress=False, **options).terrain_correction.to_numpy()


def timed(function, *args, **keywords):
    start = time.perf_counter()
    result = function(*args, **keywords)
    return result, time.perf_counter() - start


def command_cost(*arguments):
    """The seconds and the peak bytes of a `heights` command, in a process of its own (POSIX only)."""
    command, start = [sys.executable, "-m", "heights", *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile() as messages:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            messages.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{messages.read().decode()}")
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 2**10)
