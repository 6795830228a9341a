"""The Newton integrator's horizontal output: the sideways pull of a layer that rests on the geoid.

Differences of a whole topography's potential would divide its errors by a few metres, so the pull of the
quadtree's columns is summed. Each level serves in a window round the point, less the window of the level
below. The innermost window is four triangles that meet at the point, whose area element cancels the
kernel's 1/distance. A column is a straight rod, with its mass spread evenly.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.compiler import compiled, inlined
from geoid_engine.grids.field import Nodes, sample
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.columns import NO_TIE, Vertical, lift, vertical_at
from geoid_engine.masses.model import Layer, Points, Tie
from geoid_engine.masses.pyramid import TILE, Frame, Pyramid
from geoid_engine.masses.tasks import Progress
from geoid_engine.reference.earth import Earth
from geoid_engine.threads import in_threads

_REACH = 4  # cells of the next level, from a window's middle to its edge
_OUTWARD, _ACROSS = 20, 14  # Gauss points in a triangle
_POINTS_AT_ONCE = 512
_TOP, _TIE, _HEIGHTS = 2, 3, 7  # where these begin in a vertical's row, after its latitude and longitude
_INSIDE = 1e-9  # degrees; keeps a box off the next tile


def horizontal_attraction(
    layer: Layer,
    points: Points,
    earth: Earth,
    tie: Tie | None = None,
    progress: Progress = lambda part: None,
) -> FloatArray:
    """∂V/∂north and ∂V/∂east, on a new axis before those of `points.heights`. Points keep off the poles."""
    if layer.bottom != 0:
        raise ValueError("the layer must rest on the geoid")
    surface, density = layer.top, layer.density
    pyramid, found = Pyramid(surface, density, Chart(turned=False)), np.zeros((*points.heights.shape, 2))
    frame = pyramid.frame
    places = np.column_stack([points.latitude, frame.west + (points.longitude - frame.west) % 360])
    ties = np.tile(NO_TIE, (len(points), 1))
    if tie is not None:
        ties = np.column_stack([tie.height, tie.bent, tie.radius, tie.shift_radius])
    ground = sample(surface, Nodes.scattered(points.latitude, points.longitude))
    verticals = np.column_stack([places, ground, ties, points.heights])

    hole = _windows(frame, places, 0)
    for start in range(0, len(points), _POINTS_AT_ONCE):
        some = slice(start, start + _POINTS_AT_ONCE)
        latitude, longitude, area = _triangles(places[some], hole[some])
        nodes = Nodes(latitude, longitude)
        columns = np.stack([latitude, longitude, area, sample(surface, nodes), sample(density, nodes)])
        _add_own_columns(earth.radius, verticals[some], columns, found[some])
        progress(len(latitude) / len(points) / 2)
    for level in count():
        if (hole == [-90, 90, frame.west, frame.west + 360]).all():
            break
        window = _windows(frame, places, level + 1)
        for group in _groups(frame, places, level):
            found[group] += _ring(pyramid, level, earth.radius, verticals[group], window[group], hole[group])
        hole = window
    progress(0.5)
    return earth.gravitational_constant * np.moveaxis(found, -1, 0)


def _windows(frame: Frame, places: FloatArray, level: int) -> FloatArray:
    """South, north, west and east of a nearly square block of this level's cells round each place."""
    origin = np.array([frame.south, frame.west])
    steps = np.array([frame.latitude_step, frame.longitude_step])
    sides = steps * np.column_stack([np.ones(len(places)), np.cos(np.radians(places[:, 0]))])
    reach = np.rint(_REACH * sides.max(axis=1, keepdims=True) / sides)
    middle = np.rint((places - origin) / (steps * 2**level))
    low, high = (
        np.clip(origin + edge * steps * 2**level, [-90, frame.west], [90, frame.west + 360])
        for edge in (middle - reach, middle + reach)
    )
    return np.column_stack([low[:, 0], high[:, 0], low[:, 1], high[:, 1]])


def _groups(frame: Frame, places: FloatArray, level: int) -> Iterator[IntArray]:
    """Points that share a few tiles."""
    sides = np.array([frame.latitude_step, frame.longitude_step]) * (4 * TILE << level)
    blocks = np.floor((places - [frame.south, frame.west]) / sides).astype(np.int64)
    keys = blocks[:, 0] * (blocks[:, 1].max() + 1) + blocks[:, 1]
    order = np.argsort(keys, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _ring(
    pyramid: Pyramid, level: int, radius: float, verticals: FloatArray, window: FloatArray, hole: FloatArray
) -> FloatArray:
    (south, _, west, _), (_, north, _, east) = window.min(axis=0) + _INSIDE, window.max(axis=0) - _INSIDE
    cell = max(pyramid.frame.latitude_step, pyramid.frame.longitude_step) * 2**level
    latitudes, longitudes, columns = pyramid.columns((south, north, west, east), 1.5 * cell)
    edges = np.stack([window, hole], axis=1)
    bounds = np.concatenate(
        [np.searchsorted(latitudes, edges[..., :2]), np.searchsorted(longitudes, edges[..., 2:])], axis=-1
    )
    found, columns = (
        np.zeros((len(verticals), verticals.shape[1] - _HEIGHTS, 2)),
        np.ascontiguousarray(columns),
    )

    def add(some: slice) -> None:
        _add_shared_columns(
            radius, verticals[some], bounds[some], latitudes, longitudes, columns, found[some]
        )

    in_threads(add, len(verticals), _POINTS_AT_ONCE)
    return found


def _triangles(places: FloatArray, windows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Latitudes, longitudes and solid angles of each point's innermost columns, which crowd towards it."""
    (outward, radial), (across, lateral) = (
        ((nodes + 1) / 2, weights / 2)
        for nodes, weights in map(np.polynomial.legendre.leggauss, (_OUTWARD, _ACROSS))
    )
    corners = windows[:, [0, 0, 1, 1]] + 1j * windows[:, [2, 3, 3, 2]] - (places @ [1, 1j])[:, None]
    following = np.roll(corners, -1, axis=1)
    offsets = (corners[..., None] + (following - corners)[..., None] * across)[..., None] * outward**2
    areas = np.abs((corners.conj() * following).imag)[..., None, None] * np.outer(
        lateral, 2 * outward**3 * radial
    )
    offsets, areas = offsets.reshape(len(places), -1), areas.reshape(len(places), -1)
    latitude = places[:, :1] + offsets.real
    return latitude, places[:, 1:] + offsets.imag, areas * math.radians(1) ** 2 * np.cos(np.radians(latitude))


@inlined
def _parallel(latitude: float, other: float) -> tuple[float, float, float, float]:
    """What a point's view of a column owes to the two latitudes."""
    own, gap, cosine = math.radians(latitude), math.radians(other - latitude), math.cos(math.radians(other))
    return math.sin(gap / 2) ** 2, math.sin(gap), cosine * math.cos(own), cosine


@inlined
def _meridian(longitude: float, other: float) -> tuple[float, float]:
    gap = math.radians(other - longitude)
    return math.sin(gap / 2) ** 2, math.sin(gap)


@inlined
def _pull(radius: float, height: float, top: float, haversine: float) -> float:
    """The horizontal pull of a column of unit density and solid angle, over sin ψ."""
    r, cosine = radius + height, 1 - 2 * haversine
    square = 4 * r * r * haversine * (1 - haversine)  # of the distance to the rod's line
    low = 2 * r * haversine - height
    high = low + top
    near, far = 1 / math.sqrt(low * low + square), 1 / math.sqrt(high * high + square)
    return (radius + top / 2) ** 2 * (near - far + cosine * r * (high * far - low * near) / square)


@inlined
def _view(
    sine: float, parallel: tuple[float, float, float, float], meridian: tuple[float, float]
) -> tuple[float, float, float]:
    """sin²(ψ/2), sin ψ·cos α and sin ψ·sin α. `sine` is that of the point's latitude."""
    north = parallel[1] + 2 * sine * parallel[3] * meridian[0]
    return parallel[0] + parallel[2] * meridian[0], north, parallel[3] * meridian[1]


@inlined
def _vertical(radius: float, row: FloatArray) -> Vertical:
    return vertical_at(radius, math.radians(row[0]), False, 0.0, row[_TOP], 0.0, row[_TIE:_HEIGHTS])


@compiled
def _add_own_columns(radius: float, verticals: FloatArray, columns: FloatArray, found: FloatArray) -> None:
    for n in range(len(verticals)):
        (latitude, longitude), vertical = verticals[n, :2], _vertical(radius, verticals[n])
        sine = vertical.sine
        for k in range(columns.shape[2]):
            s, north, east = _view(
                sine, _parallel(latitude, columns[0, n, k]), _meridian(longitude, columns[1, n, k])
            )
            top = columns[3, n, k] + lift(vertical, 4 * radius**2 * s)
            mass = columns[2, n, k] * columns[4, n, k]
            for m in range(found.shape[1]):
                pull = mass * _pull(radius, verticals[n, _HEIGHTS + m], top, s)
                found[n, m, 0] += pull * north
                found[n, m, 1] += pull * east


@compiled
def _add_shared_columns(
    radius: float,
    verticals: FloatArray,
    bounds: IntArray,
    latitudes: FloatArray,
    longitudes: FloatArray,
    columns: FloatArray,
    found: FloatArray,
) -> None:
    """`bounds` holds the first and end row and column of each point's window, and of its hole."""
    meridians = np.empty((2, len(longitudes)))
    for n in range(len(verticals)):
        (latitude, longitude), vertical = verticals[n, :2], _vertical(radius, verticals[n])
        sine = vertical.sine
        first, end, west, east = bounds[n, 0]
        low, high, left, right = bounds[n, 1]
        for j in range(west, east):
            meridians[0, j], meridians[1, j] = _meridian(longitude, longitudes[j])
        for i in range(first, end):
            parallel = _parallel(latitude, latitudes[i])
            for m in range(found.shape[1]):
                height, northward, eastward = verticals[n, _HEIGHTS + m], 0.0, 0.0
                for j in range(west, east):
                    if not (low <= i < high and left <= j < right):
                        s, ahead, aside = _view(sine, parallel, (meridians[0, j], meridians[1, j]))
                        top = columns[1, i, j] + lift(vertical, 4 * radius**2 * s)
                        pull = columns[0, i, j] * columns[2, i, j] * _pull(radius, height, top, s)
                        northward, eastward = northward + pull * ahead, eastward + pull * aside
                found[n, m, 0] += northward
                found[n, m, 1] += eastward
