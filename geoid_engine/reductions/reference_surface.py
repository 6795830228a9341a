"""The reference surface of the residual terrain model (RTM), and the masses under it.

They are the topography's, smoothed by a Gaussian, at the reference density. Lateral density goes into their
height: their outer field could not be continued down across a contact.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import widened
from geoid_engine.grids.field import Box, Nodes
from geoid_engine.grids.raster import Lattice, MemoryRaster
from geoid_engine.grids.resampling import resampled
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.model import Gravitation, Layer
from geoid_engine.masses.pyramid import Pyramid
from geoid_engine.masses.shells import shell
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.earth import Earth

_TAIL, _NODES = 5.0, 3.0  # the Gaussian's reach in sigmas, and nodes to a sigma
_REFINEMENT = 4


def gaussian_width(wavelength: float, earth: Earth) -> float:
    """σ, in degrees, of the Gaussian that leaves a wave of that length half of its height."""
    return math.degrees(math.sqrt(2 * math.log(2)) * wavelength / (2 * math.pi * earth.radius))


class ReferenceSurface:
    def __init__(self, topography: Layer, box: Box, wavelength: float, earth: Earth) -> None:
        """The topography lies in the box."""
        sigma = gaussian_width(wavelength, earth)
        self.reach = south, north, west, east = widened(box, _TAIL * sigma)
        if east - west >= 360:
            raise InputError(
                "RTM's reference surface would reach a pole or round the globe. Choose a smaller region, or "
                "another reduction."
            )
        self._earth, self._step = earth, sigma / _NODES
        stretch = 1 / math.cos(math.radians(np.clip(0, south, north)))
        wide = self._step * stretch
        size = math.ceil((east - west) / wide) + 1, int((north - south) / self._step) + 1
        lattice = Lattice(west, south, wide, self._step, *size)

        pyramid = Pyramid(topography.top, topography.density, Chart(turned=False))
        latitudes, longitudes, (area, top, density) = pyramid.columns(box, sigma / 2)
        volume = area * top * density / earth.density
        heights = _gaussian(lattice.latitudes, latitudes, sigma) @ volume
        heights = heights @ _gaussian(lattice.longitudes, longitudes, sigma * stretch).T
        for row, cosine in enumerate(np.cos(np.radians(lattice.latitudes))):
            # Nearer the pole, the Gaussian spans more longitude.
            more = _NODES * math.sqrt(max((cosine * stretch) ** -2 - 1, 1e-6))
            heights[row] = gaussian_filter1d(heights[row] / cosine, more, mode="constant", truncate=_TAIL)
        # The integrator and the expansion see a bilinear surface alike at every scale.
        columns, rows = (_REFINEMENT * (count - 1) + 1 for count in size)
        fine = Lattice(west, south, wide / _REFINEMENT, self._step / _REFINEMENT, columns, rows)
        values = np.maximum(resampled(heights, lattice, fine), 0)
        self.surface = Stack(
            [Sampler(MemoryRaster(name="reference surface", lattice=fine, values=values))], 0.0
        )
        self.masses = Layer(0.0, self.surface, earth.density)

    def harmonic_correction(self, sites: Sites) -> Gravitation:
        """The masses' outer field, continued to a depth d under their surface h, less their true field there.

        It solves Poisson's equation, and starts from h with no value and no gradient. In the plane it is
        2πGρ·d²·(1 − |∇h|² − d·∇²h/3), of which the first term is the usual one; here that is a shell's.
        """
        earth, wide = self._earth, self._step / np.cos(np.radians(sites.latitude))
        top, north, south, east, west = (
            self.surface.sample(
                Nodes.scattered(sites.latitude + up * self._step, sites.longitude + across * wide)
            ).reshape(sites.height.shape)
            for up, across in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
        )
        step = earth.radius * math.radians(self._step)
        steepness = ((north - south) ** 2 + (east - west) ** 2) / (2 * step) ** 2
        curvature = (north + south + east + west - 4 * top) / step**2
        low = np.minimum(np.maximum(sites.ends, 0), top)
        depth, radius = top - low, earth.radius + low
        outer = shell(low, top, earth.density, top, earth).potential * (earth.radius + top) / radius
        inner = shell(low, top, earth.density, low, earth).potential
        return Gravitation(
            outer - inner - earth.plate * depth**2 * (steepness + depth * curvature / 3),
            outer / radius - earth.plate * depth * (2 * steepness + depth * curvature),
        )


def _gaussian(targets: FloatArray, sources: FloatArray, sigma: float) -> FloatArray:
    """Weights per radian, for angles in degrees."""
    apart = ((targets[:, None] - sources + 180) % 360 - 180) / sigma
    return np.asarray(np.exp(-np.minimum(apart**2 / 2, 100)) / (math.radians(sigma) * math.sqrt(2 * math.pi)))
