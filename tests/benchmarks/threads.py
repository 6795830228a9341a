"""Two threads against one, for each core. The results must be the same.

The first row does nothing but arithmetic, so it shows what the machine allows.
"""

import numba
import numpy as np
from threadpoolctl import threadpool_limits

from geoid_engine.grids.raster import Lattice
from geoid_engine.harmonics.synthesis import at_points
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.stokes import stokes_on_grid
from geoid_engine.masses.model import Layer
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE, integrated
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.earth import EARTH
from geoid_engine.threads import in_threads
from tests.benchmarks.common import known_case, known_dem, marks_on, terrain, timed
from tests.benchmarks.grid_effects import synthetic_mountains
from tests.benchmarks.suite import Row
from tests.harmonic_fields import kaula


@numba.njit(nogil=True)
def _roots(values):
    for _ in range(100_000):
        for k in range(len(values)):
            values[k] = np.sqrt(values[k] * 0.5 + 1)


def arithmetic():
    values = np.arange(2.0**14)
    in_threads(lambda part: _roots(values[part]), len(values), 512)
    return values


def jobs():
    yield "bare arithmetic", arithmetic, None
    series, random = kaula(2160), np.random.default_rng(0)
    latitude, longitude, height = random.uniform([[-90], [-180], [0]], [[90], [180], [4000]], (3, 2000))
    yield (
        "synthesis",
        lambda: at_points(series, latitude, longitude, height[None], EARTH.ellipsoid).potential,
        1.8,
    )

    lattice = Lattice(11, 47, 1 / 120, 1 / 120, 500, 400)
    anomalies, kernel = random.normal(0, 1e-4, (400, 500)), stokes_kernel("spheroidal", 1, 120)
    yield "Stokes", lambda: stokes_on_grid(lattice, anomalies, kernel, EARTH.radius), 1.8

    surface = Elevation(synthetic_mountains()).surface
    layer, sites = Layer(0.0, surface, EARTH.density), Sites.on_surface(lattice, surface)
    yield "topography on a grid", lambda: integrated(layer, sites, EARTH, POTENTIAL_TOLERANCE).attraction, 1.8

    marks = marks_on(known_dem(), *(axis.ravel() for axis in np.mgrid[42.1:42.9:250j, 1.1:1.9:240j]))
    yield "`correct`, 60,000 marks", lambda: terrain(marks, known_case() / "dem.tif"), 1.8


def on_threads(count, function):
    before = numba.get_num_threads()
    numba.set_num_threads(count)
    try:
        with threadpool_limits(count):
            return timed(function)
    finally:
        numba.set_num_threads(before)


def rows():
    if numba.config.NUMBA_NUM_THREADS < 2:
        raise SystemExit("This machine has one core.")
    for job, function, target in jobs():
        # In turns, so that a busy spell of the machine does not fall on one side.
        results, seconds = zip(*(on_threads(count, function) for count in (2, 1) * 4), strict=True)
        fast, slow = min(seconds[::2]), min(seconds[1::2])
        apart = np.abs(results[0] - results[1]).max() / np.abs(results[0]).max()
        check = f"{apart:.0e} apart, relative" if apart else "identical"
        yield Row(f"Two threads: {job}", "one thread", fast, slow / fast, check, apart < 1e-12, target)
