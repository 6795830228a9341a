"""Stokes's integral alone in a closed loop on EGM2008, and the FFT against quadrature."""

import os
import sys
from pathlib import Path

import numpy as np

from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.kernels import KERNELS, stokes_kernel
from geoid_engine.integrals.stokes import stokes_at_points, stokes_on_grid
from tests.benchmarks.common import timed
from tests.benchmarks.suite import Row, best
from tests.closed_loop import GRAVITY, RADIUS, egm2008, random_field, rockies_errors

DISTANT_DEGREE = 360
AUVERGNE, AUVERGNE_WINDOW = Lattice(0.01, 44.01, 0.02, 0.02, 300, 200), np.s_[50:150, 75:225]


def closed_loop(field):
    # The loop has no noise, and the distant zone is exact to its degree.
    residual = field.anomaly.degree_variances * (field.degrees > DISTANT_DEGREE)
    print("| Kernel | Standard deviation, mm | Worst, mm |\n|---|---|---|")
    for name in KERNELS:
        kernel = stokes_kernel(name, 6, 20, residual_variances=residual, error_variances=0 * residual)
        errors = 1000 * rockies_errors(field, kernel, DISTANT_DEGREE)
        print(f"| `{name}` | {errors.std():.2f} | {np.abs(errors).max():.2f} |")


def rows():
    anomalies, kernel = (
        random_field(21, 720).anomaly.on_grid(AUVERGNE),
        stokes_kernel("vanicek-kleusberg", 1, 120),
    )
    latitude, longitude = (
        AUVERGNE.latitudes[AUVERGNE_WINDOW[0], None],
        AUVERGNE.longitudes[AUVERGNE_WINDOW[1]],
    )
    grid, fast = best(lambda: stokes_on_grid(AUVERGNE, anomalies, kernel, RADIUS, window=AUVERGNE_WINDOW))
    stokes_at_points(AUVERGNE, anomalies, latitude[:1], longitude, kernel, RADIUS)
    points, slow = timed(stokes_at_points, AUVERGNE, anomalies, latitude, longitude, kernel, RADIUS)
    apart = np.abs(grid - points).max() / GRAVITY
    job = "Stokes on Auvergne's grid, 15,000 nodes"
    yield Row(job, "our quadrature", fast, slow / fast, f"{apart:.0e} m apart", apart < 1e-6, 20)


if __name__ == "__main__":
    if "HEIGHTS_TEST_DATA" not in os.environ:
        sys.exit("This benchmark needs EGM2008: set HEIGHTS_TEST_DATA to the folder that holds data/.")
    model = egm2008(Path(os.environ["HEIGHTS_TEST_DATA"]), 21, 2160)
    closed_loop(model)
