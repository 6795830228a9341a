"""Boxes of latitude and longitude round lattices, and lattices that fill boxes."""

import math

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.field import Box
from geoid_engine.grids.raster import Lattice


def box_of(lattice: Lattice) -> Box:
    return lattice.south, float(lattice.latitudes[-1]), lattice.west, float(lattice.longitudes[-1])


def around(boxes: FloatArray) -> Box:
    """The least box that holds these."""
    south, north, west, east = boxes.T
    start, length = shortest_arc(west, east, 360.0)
    return float(south.min()), float(north.max()), start, start + min(length, 360.0)


def widened(box: Box, margin: float) -> Box:
    """With `margin` degrees of arc on every side, as far as the globe allows."""
    south, north, west, east = box
    sine = math.sin(math.radians(min(margin, 90))) / max(math.cos(math.radians(max(-south, north))), 1e-9)
    half = min((east - west) / 2 + (math.degrees(math.asin(sine)) if sine < 1 else 180), 180)
    return (
        max(south - margin, -90),
        min(north + margin, 90),
        (west + east) / 2 - half,
        (west + east) / 2 + half,
    )


def near_box(longitude: FloatArray, box: Box) -> FloatArray:
    """The same longitudes, in the range that the box uses."""
    middle = (box[2] + box[3]) / 2
    return longitude - 360 * np.round((longitude - middle) / 360)


def is_inside(latitude: FloatArray, longitude: FloatArray, box: Box) -> BoolArray:
    return distance_from(latitude, longitude, box) < 1e-9


def distance_from(latitude: FloatArray, longitude: FloatArray, box: Box) -> FloatArray:
    """Roughly, in degrees of arc; 0 inside."""
    longitude = near_box(longitude, box)
    aside = (longitude - np.clip(longitude, box[2], box[3])) * np.cos(np.radians(latitude))
    return np.asarray(np.hypot(latitude - np.clip(latitude, box[0], box[1]), aside))


def narrowed(box: Box, to: Box) -> Box:
    """The part of a box that reaches another. If they are apart, that is its nearest edge."""
    south, north = np.clip(to[:2], box[0], box[1]).tolist()
    if (box[3] - box[2]) + (to[3] - to[2]) >= 360:  # they could meet at both ends
        return south, north, box[2], box[3]
    middle = (to[2] + to[3]) / 2
    turns = float(near_box(np.array(middle), box)) - middle
    west, east = np.clip(np.add(to[2:], turns), box[2], box[3]).tolist()
    return south, north, west, east


def filling(box: Box, like: Lattice) -> Lattice:
    """The nodes of `like`, continued without end, that lie in the box."""
    south, north, west, east = box
    origin = float(near_box(np.array(like.west + like.x_step * (like.columns // 2)), box))
    first_row, rows = _span(south - like.south, north - like.south, like.y_step)
    first_column, columns = _span(west - origin, east - origin, like.x_step)
    corner = origin + first_column * like.x_step, like.south + first_row * like.y_step
    return Lattice(*corner, like.x_step, like.y_step, min(columns, round(360 / like.x_step)), rows)


def _span(low: float, high: float, step: float) -> tuple[int, int]:
    first = math.ceil(low / step - 1e-6)
    return first, math.floor(high / step + 1e-6) - first + 1
