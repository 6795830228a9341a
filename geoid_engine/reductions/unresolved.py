"""The terrain correction of the relief between a DEM's nodes.

Real gravity has it and the DEM does not. It always lowers gravity, so it does not average out: in the
Pyrenees a 30″ DEM misses a fifth of the terrain correction. Landscapes look alike at neighbouring scales, so
the roughness s of the DEM's own shortest waves tells how much is missing, with Δ the cell's size:

    c = 1.2 · 2πGρ₀ · s · (s/Δ)^0.3

The two numbers fit SRTM's 3″ Pyrenees, coarsened to between 15″ and 3′: see tests/benchmarks/unresolved.py.
"""

from functools import partial

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.field import Nodes, unit_vectors
from geoid_engine.grids.sampler import Sampler
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.reference.constants import METRES_PER_DEGREE
from geoid_engine.reference.earth import Earth
from geoid_engine.threads import in_threads

_FACTOR, _EXPONENT = 1.2, 0.3
_AT_ONCE = 2048
_NEIGHBOURS, _MOST_TESTED = 24, 50_000
# Roughness over that at twice the step. Landscapes have about 0.4; a surface that ends in smooth waves, under
# 0.2.
_SMOOTH, _NATURAL = 0.15, 0.3


def unresolved_correction(
    latitude: FloatArray, longitude: FloatArray, elevation: Elevation, earth: Earth
) -> FloatArray:
    """In m/s², to be added to observed gravity."""
    north, east, found = latitude.ravel(), longitude.ravel(), np.zeros(latitude.size)
    winner = elevation.surface.winner(Nodes.scattered(north, east))[:, 0]

    def estimate(dem: Sampler, served: IntArray, part: slice) -> None:
        some = served[part]
        (roughness, size), (coarse, _) = (_roughness(dem, north[some], east[some], step) for step in (1, 2))
        natural = np.interp(roughness / (coarse + 1e-9), (_SMOOTH, _NATURAL), (0, 1))
        found[some] = natural * _FACTOR * earth.plate * roughness * (roughness / size) ** _EXPONENT

    for number, dem in enumerate(elevation.surface.samplers):
        served = np.flatnonzero(winner == number)
        in_threads(partial(estimate, dem, served), len(served), _AT_ONCE)
    return found.reshape(latitude.shape)


def is_absent(
    latitude: FloatArray, longitude: FloatArray, residual: FloatArray, correction: FloatArray
) -> bool:
    """Whether the residuals are too smooth to hold the correction, as those made from this very DEM are."""
    from scipy.spatial import KDTree  # slow to import

    if len(residual) <= 4 * _NEIGHBOURS:
        return False
    directions, tested = (
        unit_vectors(latitude, longitude),
        slice(None, None, len(residual) // _MOST_TESTED + 1),
    )
    near = KDTree(directions, balanced_tree=False).query(directions[tested], _NEIGHBOURS + 1)[1]
    dip, peak = (values[tested] - values[near].mean(axis=1) for values in (residual, correction))
    return bool(np.linalg.norm(dip) < np.linalg.norm(peak) / 2)


def _roughness(
    dem: Sampler, latitude: FloatArray, longitude: FloatArray, step: int
) -> tuple[FloatArray, FloatArray]:
    """The root mean square of fourth differences, scaled so that white noise keeps its size; and Δ."""
    (tall, wide), node = dem.spacing, dem.detail.node
    cosine = np.maximum(np.cos(np.radians(latitude)), 1e-6)
    if node is not None:  # between the nodes the surface is smoother
        latitude = node[0] + np.rint((latitude - node[0]) / tall) * tall
        longitude = node[1] + np.rint((longitude - node[1]) % 360 / wide) * wide
    up, across = step * np.mgrid[-3:4, -3:4].reshape(2, 1, -1)
    samples = dem.sample(Nodes(latitude[:, None] + up * tall, longitude[:, None] + across * wide)).reshape(
        -1, 7, 7
    )
    differences = np.hstack([np.diff(samples[:, :, 2:5], 4, axis=1), np.diff(samples[:, 2:5], 4, axis=2)])
    square = np.nansum(differences**2, axis=(1, 2)) / np.maximum(np.isfinite(differences).sum(axis=(1, 2)), 1)
    return np.sqrt(square / 70), METRES_PER_DEGREE * np.sqrt(tall * wide * cosine)
