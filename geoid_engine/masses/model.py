"""Mass models, the points at which their field is wanted, and that field.

The geometry is spherical: the geoid has radius R, and geodetic latitude and longitude serve as spherical
ones (Kingdon, section 3.2.3). Heights are in metres above the geoid, angles in degrees, all else in SI.
"""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Field


@dataclass(frozen=True)
class Layer:
    """The masses between two surfaces. Where the top lies below the bottom, they count as negative."""

    bottom: Field | float
    top: Field | float
    density: Field | float  # kg/m³


@dataclass(frozen=True)
class SurfaceLayer:
    """Masses spread on a sphere. At its own height, its attraction is that just above it."""

    height: float
    density: Field | float  # kg/m²


@dataclass(frozen=True)
class Points:
    """Verticals, with one or more heights on each. They may be scattered or form a grid."""

    latitude: FloatArray  # (n,)
    longitude: FloatArray  # (n,)
    heights: FloatArray  # (n, m)

    def __post_init__(self) -> None:
        if (
            self.heights.ndim != 2
            or not self.latitude.shape == self.longitude.shape == self.heights.shape[:1]
        ):
            raise ValueError("points need n latitudes, n longitudes and n rows of heights")
        if not (np.all(np.abs(self.latitude) <= 90) and np.isfinite(self.longitude + self.heights.T).all()):
            raise ValueError("points need finite coordinates, and latitudes between -90 and 90")

    def __len__(self) -> int:
        return len(self.latitude)


@dataclass(frozen=True)
class Accuracy:
    """The error that integration may leave, for all points or for each.

    With a `span`, `attraction` bounds only the error in how attraction changes over that much of the
    vertical. Distant masses then matter far less.
    """

    attraction: FloatArray | float = np.inf  # m/s²
    potential: FloatArray | float = np.inf  # m²/s²
    span: FloatArray | float = np.inf  # m

    def __post_init__(self) -> None:
        if not all(np.all(np.greater(limit, 0)) for limit in (self.attraction, self.potential, self.span)):
            raise ValueError("an accuracy must be positive")


@dataclass(frozen=True)
class Tie:
    """Moves a surface, for each point on its own, so that it has a given height on the point's vertical.

    The part `bent` of the misfit fades with distance d as 1 / (1 + d²/radius²). The rest shifts the surface,
    and fades likewise with `shift_radius`.
    """

    surface: Field
    height: FloatArray
    bent: FloatArray
    radius: FloatArray  # m
    shift_radius: FloatArray  # m


@dataclass(frozen=True)
class Gravitation:
    """The potential V, which is positive, and the attraction −∂V/∂r, which is positive downward."""

    potential: FloatArray  # m²/s²
    attraction: FloatArray  # m/s²

    @classmethod
    def zeros(cls, shape: tuple[int, ...]) -> "Gravitation":
        return cls(np.zeros(shape), np.zeros(shape))

    def __add__(self, other: "Gravitation") -> "Gravitation":
        return Gravitation(self.potential + other.potential, self.attraction + other.attraction)

    def __sub__(self, other: "Gravitation") -> "Gravitation":
        return Gravitation(self.potential - other.potential, self.attraction - other.attraction)
