"""Stokes's integral alone in a closed loop on EGM2008, and the FFT against quadrature and geoidlab."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.kernels import KERNELS, stokes_kernel
from geoid_engine.integrals.stokes import stokes_at_points, stokes_on_grid
from geoid_engine.reference.constants import MGAL
from tests.benchmarks.common import timed
from tests.benchmarks.suite import Row, best
from tests.closed_loop import GRAVITY, RADIUS, egm2008, random_field, rockies_errors

DISTANT_DEGREE = 360
CAP, DEGREE = 1, 120  # on Auvergne's grid
AUVERGNE, AUVERGNE_WINDOW = Lattice(0.01, 44.01, 0.02, 0.02, 300, 200), np.s_[50:150, 75:225]


def closed_loop(field):
    # The loop has no noise, and the distant zone is exact to its degree.
    residual = field.anomaly.degree_variances * (field.degrees > DISTANT_DEGREE)
    print("| Kernel | Standard deviation, mm | Worst, mm |\n|---|---|---|")
    for name in KERNELS:
        kernel = stokes_kernel(name, 6, 20, residual_variances=residual, error_variances=0 * residual)
        errors = 1000 * rockies_errors(field, kernel, DISTANT_DEGREE)
        print(f"| `{name}` | {errors.std():.2f} | {np.abs(errors).max():.2f} |")


def geoidlab_seconds(python, anomalies, nodes):
    with tempfile.TemporaryDirectory() as folder:
        job, script = Path(folder, "job.npz"), Path(__file__).with_name("geoidlab_stokes.py")
        axes = {"latitudes": AUVERGNE.latitudes, "longitudes": AUVERGNE.longitudes}
        np.savez(job, mgal=anomalies / MGAL, region=[1.5, 4.5, 45, 47], cap=CAP, nodes=nodes, **axes)
        done = subprocess.run([python, "-I", script, job], capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"geoidlab failed:\n{done.stderr[-2000:]}")
    return float(done.stdout.split()[-1])


def rows():
    anomalies, kernel = (
        random_field(21, 720).anomaly.on_grid(AUVERGNE),
        stokes_kernel("vanicek-kleusberg", CAP, DEGREE),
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
    if not (python := os.environ.get("GEOIDLAB_PYTHON")):
        sys.exit("geoidlab. Set GEOIDLAB_PYTHON to the Python of an environment that has version 0.1.0.")

    def with_kernel():
        own = stokes_kernel("spherical", CAP, DEGREE)
        return stokes_on_grid(AUVERGNE, anomalies, own, RADIUS, window=AUVERGNE_WINDOW)

    whole, fast = best(with_kernel)
    slow = geoidlab_seconds(python, anomalies, whole.size)
    row = stokes_at_points(
        AUVERGNE, anomalies, latitude[:1], longitude, stokes_kernel("spherical", CAP, DEGREE), RADIUS
    )
    apart = np.abs(whole[:1] - row).max() / GRAVITY
    job, check = "The same with Stokes's own kernel, set-up included", f"{apart:.0e} m from quadrature"
    yield Row(job, "geoidlab", fast, slow / fast, check, apart < 1e-6, 300)


if __name__ == "__main__":
    if "HEIGHTS_TEST_DATA" not in os.environ:
        sys.exit("This benchmark needs EGM2008: set HEIGHTS_TEST_DATA to the folder that holds data/.")
    model = egm2008(Path(os.environ["HEIGHTS_TEST_DATA"]), 21, 2160)
    closed_loop(model)
