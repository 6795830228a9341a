"""Synthesis to degree 2160 beside pyharm. We give V and its radial derivative; pyharm gives V alone."""

from functools import partial

import numpy as np
import pyharm

from geoid_engine.harmonics.synthesis import at_points, on_grid
from geoid_engine.reference.ellipsoid import GRS80
from tests.benchmarks.suite import Row, best
from tests.harmonic_fields import for_pyharm, kaula

DEGREE = 2160


def rows():
    series, random = kaula(DEGREE), np.random.default_rng(0)
    peer = for_pyharm(series)

    def compared(job, ours, seconds, places):
        theirs, slow = best(partial(pyharm.shs.point, places, peer, DEGREE), runs=2)
        difference = np.abs(theirs - ours.potential[0]).max()
        return Row(
            job, "pyharm", seconds, slow / seconds, f"{difference:.0e} m²/s² apart", difference < 1e-6, 1
        )

    latitude, longitude, height = random.uniform([[-90], [-180], [0]], [[90], [180], [4000]], (3, 2000))
    ours, seconds = best(partial(at_points, series, latitude, longitude, height[None], GRS80), runs=2)
    angles = np.radians(ours.geocentric_latitude[0]), np.radians(longitude)
    places = pyharm.crd.PointSctr.from_arrays(*angles, ours.radius[0].copy())
    yield compared("Degree 2160, 2,000 points with their own radii", ours, seconds, places)

    latitudes, longitudes = np.linspace(44, 48, 240), np.linspace(0, 6, 360)
    ours, seconds = best(partial(on_grid, series, latitudes, longitudes, np.zeros((1, 240, 360)), GRS80))
    angles = np.radians(ours.geocentric_latitude[0, :, 0]), np.radians(longitudes)
    places = pyharm.crd.PointGrid.from_arrays(*angles, ours.radius[0, :, 0].copy())
    yield compared("Degree 2160, a 240 × 360 grid", ours, seconds, places)
