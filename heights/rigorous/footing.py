"""How the marks stand on the DEM, and the tie that moves the DEM onto each of them.

A DEM misses a mark because it is too smooth, or because it is biased. The first is local and wants the
surface bent through the mark; the second wants it shifted. Smoothing can only explain a misfit where the DEM
is rough at the scale of its own cells, so roughness decides the share of each. The three constants come from
the experiment in tests/benchmarks/tie.py.
"""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Tie
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.rigorous.plumbline import Marks

_EVEN_ROUGHNESS = 30.0  # m; at this, half the misfit is bent and half shifted
_BEND_RADIUS = 0.25  # DEM cells
_SHIFT_RADIUS = 100e3  # m
_MARKS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Footing:
    surface: Stack
    height: FloatArray  # of the marks
    ground: FloatArray  # the DEM's height there; negative only under a mark below sea level
    roughness: FloatArray  # root mean square of the DEM's second differences within two cells, m
    cell_size: FloatArray  # m

    @classmethod
    def of(cls, marks: Marks, elevation: Elevation, dem: IntArray) -> "Footing":
        """`dem` numbers the surface's sampler that serves each mark."""
        ground, roughness, cell_size = np.empty((3, len(dem)))
        for number, sampler in enumerate(elevation.surface.samplers):
            served = np.flatnonzero(dem == number)
            for start in range(0, len(served), _MARKS_AT_ONCE):
                some = served[start : start + _MARKS_AT_ONCE]
                ground[some], roughness[some], cell_size[some] = _look_round(
                    sampler, marks.latitude[some], marks.longitude[some]
                )
        if (low := marks.height < 0).any():
            ground[low] = elevation.ground(Nodes.scattered(marks.latitude[low], marks.longitude[low]))[:, 0]
        return cls(elevation.surface, marks.height, ground, roughness, cell_size)

    @property
    def misfit(self) -> FloatArray:
        """Mark minus DEM."""
        return self.height - self.ground

    def part(self, which: IntArray) -> "Footing":
        arrays = self.height, self.ground, self.roughness, self.cell_size
        return Footing(self.surface, *(each[which] for each in arrays))

    def tie_share(self, distance: FloatArray) -> FloatArray:
        """The share of the misfit by which the tie lifts the ground, for each mark and each distance."""
        tie = self.tie()
        near, far = (1 / (1 + (distance / radius[:, None]) ** 2) for radius in (tie.radius, tie.shift_radius))
        return far + tie.bent[:, None] * (near - far)

    def tie(self) -> Tie:
        bent = self.roughness**4 / (self.roughness**4 + _EVEN_ROUGHNESS**4)
        radius = _BEND_RADIUS * self.cell_size
        return Tie(
            self.surface, np.maximum(self.height, 0), bent, radius, np.full_like(radius, _SHIFT_RADIUS)
        )


def _look_round(
    dem: Sampler, latitude: FloatArray, longitude: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Height, roughness and cell size of a DEM, from 5 × 5 samples a cell apart round each place."""
    cosine = np.maximum(np.cos(np.radians(latitude)), 1e-6)
    tall = dem.spacing[0]
    wide = np.maximum(dem.spacing[1], tall / (2 * cosine))  # cells near a pole are narrower than their detail
    up, across = np.mgrid[-2:3, -2:3].reshape(2, 1, 25)
    samples = dem.sample(Nodes(latitude[:, None] + up * tall, longitude[:, None] + across * wide[:, None]))
    samples = samples.reshape(-1, 5, 5)
    bends = np.hstack([np.diff(samples, 2, axis=axis).reshape(-1, 15) for axis in (1, 2)])
    roughness = np.sqrt(np.nansum(bends**2, axis=1) / np.maximum((~np.isnan(bends)).sum(axis=1), 1))
    return samples[:, 2, 2], roughness, METRES_PER_DEGREE * np.sqrt(tall * wide * cosine)
