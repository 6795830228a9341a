"""A field is a quantity with a value everywhere on the sphere, whatever grids or maps define it.

Angles are in degrees. A box is (south, north, west, east) with west ≤ east, in any range of longitudes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled

Box: TypeAlias = tuple[float, float, float, float]
GLOBE: Box = (-90.0, 90.0, -180.0, 180.0)


@dataclass(frozen=True)
class Nodes:
    """Places at which to sample a field: two 2-D arrays that broadcast together."""

    latitude: FloatArray
    longitude: FloatArray
    box: Box = GLOBE  # holds them all
    step: tuple[float, float] = (0.0, 0.0)  # between neighbours; detail finer than this may be passed over
    corner: tuple[float, float] | None = None  # the first node, if they form a latitude-longitude lattice

    @classmethod
    def scattered(cls, latitude: FloatArray, longitude: FloatArray) -> "Nodes":
        """Unrelated points, as one column."""
        return cls(latitude.reshape(-1, 1), longitude.reshape(-1, 1))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.latitude.shape, self.longitude.shape)


@dataclass(frozen=True)
class Detail:
    """Where a field has detail, and how fine it is."""

    boxes: FloatArray  # one a row
    spacing: tuple[float, float]  # in latitude and longitude
    node: tuple[float, float] | None = None  # any node, if the field is bilinear on a lattice of that spacing

    def area_in(self, box: Box) -> float:
        """Square degrees that the boxes share with another one."""
        return _shared_area(np.ascontiguousarray(self.boxes, dtype=np.float64), *map(float, box))

    def within(self, box: Box) -> "Detail":
        """The part that lies in a box."""
        west = box[2] + (self.boxes[:, 2] - box[2]) % 360
        turned = np.column_stack([self.boxes[:, :2], west, west + self.boxes[:, 3] - self.boxes[:, 2]])
        both = np.vstack([turned, turned - np.array([0, 0, 360, 360])])
        cut = np.clip(both, np.repeat(box[::2], 2), np.repeat(box[1::2], 2))
        return Detail(cut[(cut[:, 1] > cut[:, 0]) & (cut[:, 3] > cut[:, 2])], self.spacing, self.node)


@compiled
def _shared_area(boxes: FloatArray, south: float, north: float, west: float, east: float) -> float:
    area, span = 0.0, east - west
    for k in range(len(boxes)):
        tall = max(min(boxes[k, 1], north) - max(boxes[k, 0], south), 0)
        start, width = (boxes[k, 2] - west) % 360, boxes[k, 3] - boxes[k, 2]
        area += tall * (min(max(span - start, 0), width) + min(max(start + width - 360, 0), span))
    return area


class Field(Protocol):
    @property
    def details(self) -> Sequence[Detail]:
        """Outside all of these, samples at any step describe the field well at that step."""

    def sample(self, nodes: Nodes) -> FloatArray:
        """A new array of finite values, of the nodes' shape."""


def sample(field: Field | float, nodes: Nodes) -> FloatArray:
    """Values of a field or of a constant."""
    return np.full(nodes.shape, float(field)) if isinstance(field, int | float) else field.sample(nodes)


@dataclass(frozen=True, eq=False)
class Derived:
    """A field that is computed from others."""

    sample: Callable[[Nodes], FloatArray]
    details: Sequence[Detail]


def details_of(field: Field | float) -> Sequence[Detail]:
    return () if isinstance(field, int | float) else field.details


def unit_vectors(latitude: FloatArray, longitude: FloatArray) -> FloatArray:
    """Directions from the Earth's centre, with x, y and z on a new last axis."""
    north, east = np.radians(latitude), np.radians(longitude)
    parts = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)
