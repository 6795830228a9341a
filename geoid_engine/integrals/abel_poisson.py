"""The Abel-Poisson integral in a cap, and its limit on the sphere: the vertical gradient of an anomaly.

r·Δg is harmonic. With μ = R/r, degree n of the anomalies on the sphere is multiplied by

    μⁿ⁺² at the radius r, whose kernel is μ²(1 − μ²) / (4π·(1 + μ² − 2μ·cos ψ)^(3/2))
    −(n + 2)/R for ∂Δg/∂r on the sphere, whose kernel is 1 / (2πR·(2·sin(ψ/2))³)

A spheroidal kernel is one of these less its own series up to a degree (Novák, Central Europe, eqs. 30 to 32
and 55 to 57; his 32 and 56 do not have these spectra). Anomalies are point values of shape (..., rows,
columns), south row first, and 0 outside the lattice. Angles are in degrees.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.convolution import Convolution, Window, check_cap
from geoid_engine.integrals.layout import cell_sides
from geoid_engine.integrals.legendre import gauss_panels, legendre_moments, legendre_series

_PANEL_POINTS, _PANEL_PHASE = 32, 32.0


@dataclass(frozen=True)
class RadialKernel:
    cap: float
    degree: int | None  # up to which it is spheroidal; None for the spherical kernel
    spherical: Callable[[FloatArray], FloatArray]  # of sin²(ψ/2), for each unit of solid angle
    factors: Callable[[FloatArray], FloatArray]  # of the degree, over the whole sphere

    def __post_init__(self) -> None:
        check_cap(self.cap)

    def __call__(self, distance: FloatArray) -> FloatArray:
        angle, removed = np.radians(distance), self._removed
        series = (2 * np.arange(len(removed)) + 1) / (4 * math.pi) * removed
        return self.spherical(np.sin(angle / 2) ** 2) - legendre_series(series, np.cos(angle))

    def integrate(self, lattice: Lattice, anomalies: FloatArray, window: Window | None = None) -> FloatArray:
        """Over the cap of every node, or of those of a window."""
        rest = Convolution(lattice, self, self.cap, differences=True).on_grid(anomalies, window)
        of_constant = self.factors(np.zeros(1)) - self.distant_zone(0)
        return np.asarray(rest + of_constant * anomalies[..., *(window or ())])

    def distant_zone(self, max_degree: int) -> FloatArray:
        """Degree weights that turn a model of the anomalies on the sphere into what the cap leaves out."""
        cap, removed = math.radians(self.cap), self._removed[: max_degree + 1]
        count = math.ceil((max_degree + (self.degree or 0) + 1) * math.pi / _PANEL_PHASE)
        edges = np.union1d(np.linspace(cap, math.pi, count + 1), np.geomspace(cap, math.pi, 12))
        nodes, weights = gauss_panels(edges, _PANEL_POINTS)
        rings = 2 * math.pi * np.sin(nodes) * weights * self(np.degrees(nodes))
        outside = legendre_moments(rings, np.cos(nodes), max_degree)
        return outside + np.pad(removed, (0, max_degree + 1 - len(removed)))

    @property
    def _removed(self) -> FloatArray:
        return self.factors(np.arange(0.0 if self.degree is None else self.degree + 1.0))


def abel_poisson_kernel(height: float, radius: float, cap: float, degree: int | None = None) -> RadialKernel:
    """Gives the anomalies at a height of 0 or more above the sphere."""
    ratio, gap = radius / (radius + height), height / (radius + height)
    scale = ratio**2 * gap * (1 + ratio) / (4 * math.pi)
    return RadialKernel(
        cap, degree, lambda s: scale * (gap * gap + 4 * ratio * s) ** -1.5, lambda n: ratio ** (n + 2)
    )


def gradient_kernel(radius: float, cap: float, degree: int | None = None) -> RadialKernel:
    """Gives ∂Δg/∂r on the sphere."""
    return RadialKernel(
        cap, degree, lambda s: (4 * s) ** -1.5 / (2 * math.pi * radius), lambda n: -(n + 2) / radius
    )


def levels_between(
    lattice: Lattice, heights: FloatArray, radius: float, low: float
) -> tuple[FloatArray, FloatArray]:
    """Levels from `low` up to the greatest height, and on a last axis the share of each in every height.

    They are Chebyshev's, and as many as follow the decay of the lattice's shortest wave.
    """
    relief = float(heights.max()) - low
    if relief < 1e-3:
        return np.array([low]), np.ones((*heights.shape, 1))
    decay = math.pi * relief / (radius * math.radians(cell_sides(lattice)[1]))
    levels = low + relief * (1 + np.polynomial.chebyshev.chebpts2(3 + math.ceil(1.5 * decay**0.5))) / 2
    return levels, np.asarray(BarycentricInterpolator(levels, np.eye(len(levels)))(heights))
