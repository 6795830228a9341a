"""Helmert's topographic effects on whole grids: shared zones against integration point by point.

Times are for the topography and its condensation together, once the tiles are built. Point by point
runs on a sample of the nodes, with the same tolerances. Errors are root mean squares on that sample, against
integration point by point with tolerances thirty times smaller.
"""

import numpy as np

from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Accuracy, Gravitation, Points
from geoid_engine.masses.newton import gravitation
from geoid_engine.reductions.integration import ATTRACTION_TOLERANCE, POTENTIAL_TOLERANCE, integrated
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import Topography, condensed
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH
from tests.benchmarks.common import known_case, timed
from tests.benchmarks.suite import Row
from tests.landscapes import MM, fractal, raster_of

SAMPLE = 1000


def synthetic_mountains():
    return [raster_of(np.maximum(900 + 700 * fractal(1200, 1.8, 300, seed=1), 0), 44, 8, 1 / 120)]


def cases():
    lattice = Lattice(12, 48, 1 / 120, 1 / 120, 240, 180)
    yield "synthetic 30″", synthetic_mountains(), (44, 54, 8, 18), lattice
    data = known_case().parents[1] / "data"
    auvergne = open_rasters(data / "auvergne" / "elevation.xyz.gz", near=(np.array([46.0]), np.array([3.0])))
    yield "Auvergne 0.02°", auvergne, (43.75, 48.25, -0.3, 6.3), Lattice(1.5, 45, 0.02, 0.02, 151, 101)
    pyrenees = open_rasters([data / "pyrenees"])
    yield "Pyrenees 3″", pyrenees, (41, 43, 1, 2), Lattice(1.15, 41.6, 1 / 120, 1 / 120, 85, 151)


def compare(name, rasters, area, lattice):
    elevation = Elevation(rasters)
    masses = Topography(elevation, None, EARTH, area, 3.0).near
    layers, sites = (masses, condensed(masses, EARTH.radius)), Sites.on_surface(lattice, elevation.surface)
    nodes = sites.plumblines()
    some = np.random.default_rng(0).choice(len(nodes), SAMPLE, replace=False)
    sample = Points(nodes.latitude[some], nodes.longitude[some], nodes.heights[some])

    def effects(topography, layer):
        """The direct effect in mGal, and the indirect one in mm."""
        difference = topography - layer
        return np.array([difference.attraction[:, 1] / MGAL, difference.potential[:, 0] / 9.81 / MM])

    def alone(share):
        accuracy = Accuracy(share * ATTRACTION_TOLERANCE, share * POTENTIAL_TOLERANCE)
        return effects(*(gravitation([layer], sample, accuracy) for layer in layers))

    def together():
        fields = (integrated(layer, sites, EARTH, POTENTIAL_TOLERANCE) for layer in layers)
        return effects(
            *(
                Gravitation(each.potential.reshape(2, -1).T, each.attraction.reshape(2, -1).T)
                for each in fields
            )
        )[:, some]

    # In turns, so that a busy spell of the machine does not fall on one side.
    turns = [(timed(together), timed(lambda: alone(1))) for _ in range(6)]
    fast, slow = (min(turn[side][1] for turn in turns) for side in (0, 1))
    shared, truth = turns[0][0][0], alone(1 / 30)
    direct, indirect = np.sqrt(np.mean((shared - truth) ** 2, axis=1))
    job, ratio = f"Helmert effects, {name}, {len(nodes):,} nodes", slow / SAMPLE / (fast / len(nodes))
    check = f"{direct:.3f} mGal, {indirect:.2f} mm rms"
    return Row(job, "point by point", fast, ratio, check, direct <= 0.05 and indirect <= 0.5, 10)


def rows():
    return (compare(*case) for case in cases())
