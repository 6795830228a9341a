"""Terrain corrections on the known case, against harmonica's prisms and Kingdon's zones.

harmonica's time is that of its three sums alone, with its prisms built. The first row is ours likewise, with
the tiles built. The others are whole calls of `heights.correct`, from the DEM's file to the finished table
with its error budget. Ratios are of the time a mark.
"""

import harmonica
import numpy as np
import pandas as pd

import heights
from geoid_engine.grids.sources import open_rasters
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Layer
from geoid_engine.masses.newton import gravitation
from heights.rigorous.plumbline import Marks
from heights.rigorous.table import TOLERANCE
from tests import oracles
from tests.benchmarks.common import known_case, known_dem, marks_on, terrain, timed
from tests.benchmarks.suite import Row, best
from tests.landscapes import MM, RHO, SECOND, R, Site

SITE = Site(42.5, 1.5)


def below_tangent_plane(north, east):
    return (north**2 + east**2) / (2 * R)


def prisms_of(dem):
    """One for each node, lowered to follow the sphere."""
    north, east = SITE.offsets(dem.latitude.values[:, None], dem.longitude.values)
    half_tall, drop = R * np.radians(1.5 * SECOND), below_tangent_plane(north, east)
    half_wide = half_tall * np.cos(np.radians(dem.latitude.values))[:, None]
    sides = east - half_wide, east + half_wide, north - half_tall, north + half_tall, -drop, dem.values - drop
    return np.stack(sides, axis=-1).reshape(-1, 6)


def by_prisms(marks, prisms):
    north, east = SITE.offsets(marks.latitude.values, marks.longitude.values)
    height, geoid = marks.helmert_height.to_numpy(), -below_tangent_plane(north, east)
    at_mark, at_geoid, attraction = (
        harmonica.prism_gravity(
            (east, north, up), prisms, np.full(len(prisms), RHO), field, disable_checks=True
        )
        for up, field in ((geoid + height, "potential"), (geoid, "potential"), (geoid + height, "g_z"))
    )
    topography = at_mark - at_geoid + height * attraction * 1e-5
    return (topography - oracles.shell_times_gravity(height)) / oracles.helmert_gravity(marks).to_numpy()


def integrator(known, path):
    """The same three quantities from the Newton integrator, as a function of nothing."""
    layer = Layer(0.0, Elevation(open_rasters(path)).surface, RHO)
    columns = (known[name].to_numpy(float) for name in ("latitude", "longitude", "helmert_height"))
    marks = Marks(*columns, oracles.helmert_gravity(known).to_numpy())

    def corrections():
        field = gravitation([layer], marks.plumbline(), marks.accuracy(TOLERANCE))
        return marks.correction(field) - oracles.shell_times_gravity(marks.height) / marks.mean_gravity

    return corrections


def rows():
    folder, dem = known_case(), known_dem()
    path, prisms = folder / "dem.tif", prisms_of(dem)
    known, expected = heights.read_table(folder / "benchmarks.csv"), pd.read_csv(folder / "expected.csv")
    grid = marks_on(dem, *(axis.ravel() for axis in np.mgrid[42.1:42.9:100j, 1.1:1.9:100j]))
    many = pd.concat([known, grid[len(known) :]], ignore_index=True)

    def worst(result):
        return np.abs(result[: len(known)] - expected.terrain_correction).max() / MM

    by_prisms(known[:2], prisms[:10])
    theirs, slow = timed(by_prisms, known, prisms)
    baseline = f"harmonica's prisms (off by {worst(theirs):.1f} mm)"
    for job, function, target in (
        ("Corrections, the 40 known marks, tiles built", integrator(known, path), 2000),
        ("The same among 10,000 marks, file to table", lambda: terrain(many, path), 2000),
        ("The 40 alone, file to table", lambda: terrain(known, path), None),
        ("400 marks with `--zones kingdon`", lambda: terrain(many[:400], path, zones="kingdon"), None),
    ):
        result, seconds = best(function)
        ratio, error = slow / len(known) / (seconds / len(result)), worst(result)
        limit = 0.5 if "kingdon" in job else 0.2
        yield Row(job, baseline, seconds, ratio, f"worst {error:.3f} mm", error <= limit, target)
        baseline = "the same"
