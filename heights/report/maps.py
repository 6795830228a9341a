"""The frame of a map, and shaded relief. Maps are in longitude and latitude, true to scale at the middle."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.field import Nodes
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.report.drawing import INK, WIDTH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_SIDE = 300 / METRES_PER_DEGREE
_LEAST_SHAPE = 0.6  # the short side over the long one
_LARGEST_WITH_SCALE = 15.0  # degrees of latitude; over more, no one scale holds
_RELIEF_PIXELS = 560
_TICKS = 5
_SUN = np.array([-0.5, 0.5, 0.5**0.5])  # east, north and up: in the north-west, 45° high
_SEA = (0.84, 0.91, 0.96)
_TINTS = np.array([(0.80, 0.87, 0.76), (0.93, 0.91, 0.79), (0.88, 0.80, 0.70), (0.98, 0.97, 0.96)])


@dataclass(frozen=True)
class Extent:
    """In degrees. Across the antimeridian, `east` runs past 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, latitude: FloatArray, longitude: FloatArray) -> "Extent":
        """With a margin, and never a sliver."""
        west, width = shortest_arc(longitude, longitude, 360)
        south, north = float(latitude.min()), float(latitude.max())
        shrink = cls(west, west + width, south, north).shrink
        sides = np.array([width * shrink, north - south]) * 1.2
        across, up = np.maximum(sides, max(sides.max() * _LEAST_SHAPE, _LEAST_SIDE)) / 2
        across, x, y = min(across / shrink, 180), west + width / 2, (south + north) / 2
        return cls(x - across, x + across, max(y - up, -90), min(y + up, 90))

    @property
    def shrink(self) -> float:
        """A degree of longitude over one of latitude."""
        return max(float(np.cos(np.radians((self.south + self.north) / 2))), 0.01)

    @property
    def shape(self) -> float:
        """Height over width, on the ground."""
        return (self.north - self.south) / ((self.east - self.west) * self.shrink)

    @property
    def limits(self) -> tuple[float, float, float, float]:
        return self.west, self.east, self.south, self.north

    @property
    def inches(self) -> float:
        """The height of a figure of full width that holds the map."""
        return float(np.clip((WIDTH - 1.6) * self.shape + 0.6, 2.2, 4.6))

    def x(self, longitude: FloatArray) -> FloatArray:
        return self.west + (longitude - self.west) % 360

    def parts(self, x: FloatArray, latitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """From 0 at the western and southern edges to 1 at the others."""
        return (x - self.west) / (self.east - self.west), (latitude - self.south) / (self.north - self.south)

    def pixels(self) -> Nodes:
        """The centres of the pixels of a picture of the relief, south row first."""
        rows, columns = (
            max(round(_RELIEF_PIXELS * min(part, 1)), 2) for part in (self.shape, 1 / self.shape)
        )
        step = (self.north - self.south) / rows, (self.east - self.west) / columns
        latitude = self.south + step[0] * (np.arange(rows) + 0.5)
        longitude = self.west + step[1] * (np.arange(columns) + 0.5)
        box = self.south, self.north, self.west, self.east
        return Nodes(latitude[:, None], longitude[None, :], box, step)


def frame(axes: "Axes", extent: Extent) -> None:
    """Limits and labels. Call it last, since images move the limits."""
    from matplotlib.ticker import MaxNLocator

    axes.set(xlim=extent.limits[:2], ylim=extent.limits[2:], aspect=1 / extent.shrink)
    across = max(round(_TICKS / max(extent.shape, 1)), 1)
    for axis, count, sides in (axes.xaxis, across, "EW"), (axes.yaxis, _TICKS, "NS"):
        axis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter(partial(_tick, sides))


def _tick(sides: str, value: float, _: int | None) -> str:
    return degrees(value, sides)


def degrees(value: float, sides: str) -> str:
    """`sides` is "NS" or "EW"."""
    value = round((float(value) + 180) % 360 - 180, 5)
    return f"{abs(value):.8g}°" + ("" if value % 180 == 0 else sides[value < 0])


def scale_bar(axes: "Axes", extent: Extent, on_right: bool = False) -> None:
    if extent.north - extent.south > _LARGEST_WITH_SCALE or max(-extent.south, extent.north) > 85:
        return
    width = (extent.east - extent.west) * extent.shrink * METRES_PER_DEGREE
    power = 10 ** np.floor(np.log10(width / 4))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= width / 4)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    ends = [0.97 - length / width, 0.97] if on_right else [0.03, 0.03 + length / width]
    axes.plot(ends, [0.035] * 2, color=INK, lw=2, solid_capstyle="butt", transform=axes.transAxes, zorder=9)
    middle, backing = sum(ends) / 2, {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1.5}
    axes.text(middle, 0.05, label, ha="center", va="bottom", bbox=backing, transform=axes.transAxes, zorder=9)


def lighting(ground: FloatArray, extent: Extent) -> FloatArray:
    """From 0 in shadow to 1 facing the sun. Gentle relief is steepened until it shows."""
    rows, columns = ground.shape
    if min(rows, columns) < 2:
        return np.full(ground.shape, _SUN[2])
    steps = (extent.north - extent.south) / rows, (extent.east - extent.west) * extent.shrink / columns
    north, east = np.nan_to_num(np.gradient(ground, *(step * METRES_PER_DEGREE for step in steps)))
    gain = 0.6 / np.clip(np.percentile(np.hypot(north, east), 95), 0.03, 0.6)
    normal = np.stack([-gain * east, -gain * north, np.ones_like(east)], axis=-1)
    return np.asarray(np.clip(normal @ _SUN / np.linalg.norm(normal, axis=-1), 0, 1))


def shaded(colours: FloatArray, light: FloatArray, depth: float) -> FloatArray:
    """Red, green and blue, unchanged on the flat and darker by `depth` in full shadow."""
    return np.asarray(np.clip(colours * (1 + depth * (light / _SUN[2] - 1))[..., None], 0, 1))


def draw_relief(axes: "Axes", ground: FloatArray, extent: Extent) -> None:
    """Heights in metres, south row first. The map is blue at 0 and below, and white where there are none."""
    known = ~np.isnan(ground)
    land = np.maximum(np.where(known, ground, ground[known].min()), 0)
    stops = np.linspace(land.min(), max(land.max(), land.min() + 300), len(_TINTS))
    colours = np.stack([np.interp(land, stops, channel) for channel in _TINTS.T], axis=-1)
    colours = shaded(colours, lighting(ground, extent), 0.5)
    colours[ground <= 0], colours[~known] = _SEA, 1
    # Steps too small to see halve the size of the picture.
    axes.imshow(np.round(colours * 64) / 64, extent=extent.limits, origin="lower", interpolation="none")
