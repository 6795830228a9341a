"""Time and peak memory of whole commands, each in its own process (POSIX only).

    python -m tests.benchmarks.memory

The two levelling lines run over one synthetic folder of 3″ tiles, with a mark every kilometre.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.common import command_cost, known_case, known_dem, marks_on
from tests.landscapes import SECOND, fractal, write_tiff


def measured(name, *arguments):
    """Print the command's row, and return its peak memory."""
    seconds, peak = command_cost("correct", *arguments)
    print(f"{name:48}{seconds:7.1f} s{peak / 2**20:7.0f} MiB")
    return peak


def lines(folder):
    relief = np.round(np.maximum(1800 + 500 * fractal(1200, 2.0, 200, seed=1), 0)).astype("int16")
    (folder / "tiles").mkdir()
    for south, west in np.ndindex(3, 29):
        path = folder / "tiles" / f"{south}_{west}.tif"
        write_tiff(
            path, relief[::-1], west, south + 1 - 3 * SECOND, 3 * SECOND, compress="deflate", predictor=2
        )
    peaks = []
    for length in 30, 300, 3000:
        column = 1200 + np.round(np.arange(length) * 10.8).astype(int)
        marks = {"latitude": 1.5, "longitude": column / 1200, "helmert_height": relief[600, column % 1200]}
        pd.DataFrame(marks).to_csv(folder / "line.csv", index=False)
        peaks.append(
            measured(f"A line of {length:,} km, 87 tiles", folder / "line.csv", "--dem", folder / "tiles")
        )
    print(f"The longest line takes {peaks[-1] / peaks[0]:.2f} times the memory of the shortest.")


def main():
    case = known_case()
    data, grids = (
        case.parents[1] / "data",
        [f"--{name}={case / name.replace('-', '_')}.tif" for name in ("dem", "density", "nt-disturbance")],
    )
    world, mexico, africa = f"--dem={data}/global/etopo5.tif", data / "new_mexico", data / "south_africa"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        marks = marks_on(known_dem(), *(axis.ravel() for axis in np.mgrid[42.1:42.9:61j, 1.1:1.9:61j]))
        marks.to_csv(folder / "marks.csv", index=False)
        measured("Warm-up: 40 marks, all corrections", case / "benchmarks.csv", *grids)
        measured("3,721 marks, all corrections", folder / "marks.csv", *grids)
        columns = "--columns=id,latitude,longitude,helmert_height,free_air_anomaly"
        measured(
            "New Mexico, 2,920 stations", mexico / "nmfa.dat", columns, f"--dem={mexico}/nmdtm.gri", world
        )
        measured(
            "South Africa, 14,359 stations",
            africa / "gravity.csv",
            f"--dem={africa}/topography_etopo1_0.1deg.nc",
            world,
        )
        lines(folder)


if __name__ == "__main__":
    main()
