"""The relief that is finer than a DEM, as random fields, judged by the DEM's own shortest waves.

Landscapes look alike at neighbouring scales. If the DEM's second differences shrink by some factor from a
step of two cells to one, the relief is taken to shrink by about that factor in each finer octave too.
"""

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack

# The first octave's size as a share of the extrapolated second differences, and its correlation length in
# cells. These and the usual fall come from synthetic landscapes; tests/benchmarks/budget.py checks others.
_SIZE, _LENGTH = 0.66, 0.5
_OCTAVES = np.arange(3)[:, None]
_REACH = 4  # cells
_FALLS, _USUAL_FALL = (1.4, 4.0), 2.3  # of a random walk, of a smooth surface, and of most landscapes


def unresolved_relief(surface: Stack, marks: Nodes, cell_size: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Variances and correlation lengths in metres, by octave and mark."""
    fine, coarse = found = np.zeros((2, len(cell_size)))
    winner = surface.winner(marks)[:, 0]
    for number, dem in enumerate(surface.samplers):
        if (served := winner == number).any():
            found[:, served] = _second_differences(dem, marks.latitude[served], marks.longitude[served])
    # So few cells tell the fall only roughly, and its errors grow with each octave.
    fall = np.sqrt(_USUAL_FALL * np.clip(coarse / (fine + 1e-9), *_FALLS))
    # Rounded, so that many marks share a matrix of correlations.
    length = 2 ** (np.round(4 * np.log2(_LENGTH * cell_size)) / 4)
    return (_SIZE * fine / fall ** (_OCTAVES + 1)) ** 2, length / 2**_OCTAVES


def _second_differences(dem: Sampler, latitude: FloatArray, longitude: FloatArray) -> list[FloatArray]:
    """Their root mean squares round each place, at steps of one cell and of two."""
    (tall, wide), node = dem.spacing, dem.detail.node
    if node is not None:  # between the nodes the surface is smoother
        latitude = node[0] + np.rint((latitude - node[0]) / tall) * tall
        longitude = node[1] + np.rint((longitude - node[1]) % 360 / wide) * wide
    # Cells near a pole are narrower than their detail.
    stride = np.ceil(tall / (2 * wide * np.maximum(np.cos(np.radians(latitude)), 1e-6)))
    side = 2 * _REACH + 1
    up, across = np.mgrid[:side, :side].reshape(2, 1, -1) - _REACH
    heights = dem.sample(Nodes(latitude + up * tall, longitude + across * stride * wide))
    heights = heights.reshape(-1, side, side)
    rows = np.hstack([heights, heights.transpose(0, 2, 1)])

    def size(step: int) -> FloatArray:
        bends = rows[..., 2 * step :] - 2 * rows[..., step:-step] + rows[..., : -2 * step]
        count = np.maximum(np.isfinite(bends).sum(axis=(1, 2)), 1)
        return np.asarray(np.sqrt(np.nansum(bends**2, axis=(1, 2)) / count))

    return [size(1), size(2)]
