"""Bodies: an outline with vertical sides, a top, a bottom and a density (Kingdon, section 4.2.1).

Outlines are Shapely areas in longitude and latitude, within ±180°. All else is in SI.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Detail, Nodes, sample, unit_vectors
from geoid_engine.grids.polygons import PolygonMap
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack

Shape: TypeAlias = Any
_NODES_AT_ONCE = 2**22


class Gridded:
    """Bilinear between the nodes, and NaN where no grid has a value."""

    def __init__(self, rasters: Sequence[Raster]) -> None:
        self._rasters = rasters
        self.stack = Stack([Sampler(raster) for raster in rasters], np.nan)
        self.details, self.sample = self.stack.details, self.stack.sample

    @cached_property
    def digest(self) -> str:
        found = hashlib.sha256()
        for raster in self._rasters:
            found.update(repr(raster.lattice).encode())
            for first, end, west, east in raster.footprints().tolist():
                count = max(_NODES_AT_ONCE // (east - west), 1)
                for row in range(first, end, count):
                    found.update(raster.read(range(row, min(row + count, end)), range(west, east)).tobytes())
        return found.hexdigest()


@dataclass(frozen=True)
class Slope:
    """A height that falls steadily in one direction from a place."""

    latitude: float
    longitude: float
    height: float
    fall: tuple[float, float]  # metres a radian, to the north and to the east

    @property
    def details(self) -> Sequence[Detail]:
        return ()

    def sample(self, nodes: Nodes) -> FloatArray:
        north = unit_vectors(np.array(self.latitude + 90), np.array(self.longitude))
        east = unit_vectors(np.array(0.0), np.array(self.longitude + 90))
        down = self.fall[0] * north + self.fall[1] * east
        return self.height - unit_vectors(nodes.latitude, nodes.longitude) @ down


Values: TypeAlias = Gridded | Slope | float


@dataclass(frozen=True)
class Level:
    """A height above the geoid, a depth below the ground, or a depth below the body's own top."""

    values: Values
    datum: Literal["geoid", "ground", "top"] = "geoid"


@dataclass(frozen=True, eq=False)
class Body:
    """A "contrast" adds to what is there, and "rock" takes its place.

    So does "water", which is filled to its top whatever the ground's height, and has air above it.
    """

    name: str
    shape: Shape | None  # None is the whole sphere
    top: Level
    bottom: Level
    density: Values
    kind: Literal["contrast", "rock", "water"] = "contrast"
    gradient: float = 0.0  # kg/m³ more for each metre below the top, or below the ground if that is lower
    is_layer: bool = False  # rock with no outline of its own, in which the other bodies lie

    @property
    def values(self) -> tuple[Values, Values, Values]:
        return self.top.values, self.bottom.values, self.density

    def column(self, nodes: Nodes, ground: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Bottom, top and density as given, with NaN where a grid has no value."""
        top, bottom, density = (sample(values, nodes) for values in self.values)
        if self.top.datum == "ground":
            top = ground - top
        if self.bottom.datum != "geoid":
            bottom = (ground if self.bottom.datum == "ground" else top) - bottom
        return bottom, top, density

    @property
    def digest(self) -> str:
        values = [each.digest if isinstance(each, Gridded) else each for each in self.values]
        words = repr((values, self.top.datum, self.bottom.datum, self.kind, self.gradient))
        outline = b"" if self.shape is None else self.shape.normalize().wkb  # formats wind rings differently
        return hashlib.sha256(words.encode() + outline).hexdigest()


def footprint(shape: Shape) -> PolygonMap:
    """A map that is 1 in the shape."""
    from geoid_engine.grids.polygons.sphere import polygon_parts

    pieces, owners = polygon_parts(np.array([shape], dtype=object))
    return PolygonMap(name="a body", attribute="", values=np.ones(1), pieces=pieces, owners=owners)
