"""Time and peak memory of `heights correct` on levelling lines across a continent (POSIX only).

    python -m tests.benchmarks.continent [--shuffled] [MARKS ...]

The sizes are 100,000, 400,000 and 1,000,000 marks unless given. Each runs in its own process, CSV to CSV.
The DEM is a folder of 800 synthetic tiles of 15″, on 20° by 40°. A line is about 3,300 km long, and has
10,000 marks. A sample of the results is checked against a call on those marks alone.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from tests.landscapes import fractal, write_tiff

SOUTH, WEST, TALL, WIDE = 30, -115, 20, 40  # degrees
NODES = 240  # to a degree
MARKS_A_LINE, SAMPLE = 10_000, 100
COMMAND, SAMPLES = (sys.executable, "-m", "heights", "correct"), Path(__file__).parents[2] / "samples"


def make(folder, sizes, shuffled):
    relief = np.tile(np.maximum(1200 + 400 * fractal(5 * NODES, 2.0, 200, seed=1), 0), (TALL // 5, WIDE // 5))
    up, across = (np.clip(np.minimum(n, n[::-1]) / NODES, 0, 1) for n in map(np.arange, relief.shape))
    relief = np.round(relief * up[:, None] * across).astype("int16")  # it falls to the sea all round
    (folder / "tiles").mkdir()
    for i, j in np.ndindex(TALL, WIDE):
        tile = relief[i * NODES : (i + 1) * NODES, j * NODES : (j + 1) * NODES]
        write_tiff(folder / f"tiles/{i}_{j}.tif", tile[::-1], WEST + j, SOUTH + i + 1 - 1 / NODES, 1 / NODES)
    for size in sizes:
        rng = np.random.default_rng(size)
        numbers = rng.permutation(size) if shuffled else np.arange(size)
        line, mark = np.divmod(numbers, MARKS_A_LINE)
        east = 1 + (WIDE - 2) * mark / MARKS_A_LINE
        north = 2 + (TALL - 4) * (line + 0.5) / (line.max() + 1) + 0.5 * np.sin(east + line)
        ground = map_coordinates(relief, [north * NODES, east * NODES], float, order=1)
        height = ground + rng.normal(0, 2, size)
        marks = {
            "id": [f"BM{number:07}" for number in numbers],
            "latitude": np.round(SOUTH + north, 7),
            "longitude": np.round(WEST + east, 7),
            "helmert_height": np.round(height, 4),
            "gravity": np.round(979_325 + 87 * north - 0.2 * height, 2),
        }
        pd.DataFrame(marks).to_csv(folder / f"{size}.csv", index=False)


def measured(folder, size):
    """Seconds by the clock, seconds of CPU, and the peak in MiB."""
    files = folder / f"{size}.csv", "--unit=m", "--dem", folder / "tiles", "-o", folder / f"{size}_out.csv"
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([*COMMAND, *files], stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, (folder / "log").read_text()
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak


def worst_difference(folder, size):
    """In metres. The file has six decimals."""
    import heights

    warnings.simplefilter("ignore", heights.HeightsWarning)
    given, found = pd.read_csv(folder / f"{size}.csv"), pd.read_csv(folder / f"{size}_out.csv")
    assert found.id.equals(given.id) and found.rigorous_height.notna().all()
    sample = given.sample(min(SAMPLE, size), random_state=0)
    direct = heights.correct(sample, folder / "tiles", unit="m", progress=False)
    names = ["terrain_correction", "rigorous_height", "rigorous_height_sigma"]
    return np.abs(direct[names] - found.loc[sample.index, names]).to_numpy().max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100_000, 400_000, 1_000_000], metavar="MARKS")
    parser.add_argument("--shuffled", action="store_true", help="rows in random order, not line by line")
    given = parser.parse_args()
    sizes = sorted(set(given.sizes))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A child's peak counts its parent's, so this process stays small until all have run.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as helper:
            helper.submit(make, folder, {10, *sizes}, given.shuffled).result()
        subprocess.run(
            [*COMMAND, SAMPLES / "benchmarks.csv", "--dem", SAMPLES / "dem.tif"],
            capture_output=True,
            check=True,
        )  # compiles
        start = measured(folder, 10)
        runs = [measured(folder, size) for size in sizes]
        print(f"{'Marks':>10}{'Clock, s':>10}{'CPU, s':>10}{'Peak, MiB':>11}{'Sample, mm':>12}")
        for size, (clock, cpu, peak) in zip(sizes, runs, strict=True):
            worst = worst_difference(folder, size)
            print(f"{size:10,}{clock:10.1f}{cpu:10.1f}{peak:11.0f}{worst * 1e3:12.4f}")
            assert worst < 1e-6
    print(f"Ten marks take {start[0]:.1f} s and {start[2]:.0f} MiB, to start and to open the tiles.")
    if len(sizes) > 1:
        clock, cpu, peak = np.divide(runs[-1], runs[0])
        print(
            f"{sizes[-1] / sizes[0]:g} times the marks take {clock:.1f} times as long, {cpu:.1f} times the "
            f"CPU and {peak:.2f} times the memory."
        )


if __name__ == "__main__":
    main()
