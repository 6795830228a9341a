"""Places on the Earth's surface, scattered or on a lattice, at which reductions are wanted."""

from dataclasses import dataclass, replace

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Field, Nodes, sample
from geoid_engine.grids.raster import Lattice
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.harmonics.synthesis import Derivatives, at_points, on_grid
from geoid_engine.masses.model import Points
from geoid_engine.reference.ellipsoid import Ellipsoid


@dataclass(frozen=True)
class Sites:
    """Three arrays of one shape: (n,), or the lattice's (rows, columns)."""

    latitude: FloatArray
    longitude: FloatArray
    height: FloatArray  # above the geoid
    lattice: Lattice | None = None
    tie_radius: FloatArray | None = None  # m; if given, the surface is bent through each site

    @classmethod
    def on_surface(cls, lattice: Lattice, surface: Field | float) -> "Sites":
        latitude, longitude = np.meshgrid(lattice.latitudes, lattice.longitudes, indexing="ij")
        return cls(latitude, longitude, sample(surface, nodes_of(lattice)), lattice)

    @classmethod
    def on_geoid(cls, lattice: Lattice) -> "Sites":
        return cls.on_surface(lattice, 0.0)

    @property
    def ends(self) -> FloatArray:
        """The heights of both ends of each plumbline, on a new first axis: the geoid, and the site."""
        return np.stack([np.zeros_like(self.height), self.height])

    def moved(self, north: float, east: float, surface: Field) -> "Sites":
        """The sites on the surface, some degrees away."""
        latitude, longitude, lattice = self.latitude + north, self.longitude + east, self.lattice
        if lattice is not None:
            return self.on_surface(
                replace(lattice, west=lattice.west + east, south=lattice.south + north), surface
            )
        return Sites(
            latitude, longitude, surface.sample(Nodes.scattered(latitude, longitude)).reshape(latitude.shape)
        )

    def plumblines(self) -> Points:
        return Points(self.latitude.ravel(), self.longitude.ravel(), self.ends.reshape(2, -1).T)

    def synthesis(
        self,
        coefficients: Coefficients,
        heights: FloatArray,
        figure: Ellipsoid | float,
        *,
        horizontal: bool = False,
    ) -> Derivatives:
        if self.lattice is None:
            return at_points(
                coefficients, self.latitude, self.longitude, heights, figure, horizontal=horizontal
            )
        axes = self.lattice.latitudes, self.lattice.longitudes
        return on_grid(coefficients, *axes, heights, figure, horizontal=horizontal)


def nodes_of(lattice: Lattice) -> Nodes:
    """A geographic lattice's nodes, at which fields give their point values."""
    return Nodes(lattice.latitudes[:, None], lattice.longitudes[None, :])
