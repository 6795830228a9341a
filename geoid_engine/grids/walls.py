"""Voids that a DEM does not declare: a hole or a margin of 0 or −999 in high ground.

They cannot be told from the sea by their value, only by the wall round them. Ground that rises from a level
floor at or below 0 to hundreds of metres in one cell, and then hardly further, is seldom a coast.
"""

from collections.abc import Iterator

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.wording import place_in_words
from geoid_engine.reference.constants import METRES_PER_DEGREE

# A wall is higher than this many metres, plus this slope across a cell.
_HEIGHT, _SLOPE = 200.0, 0.7


class Walls:
    """Keeps the highest wall in the windows that it is shown. Values are in metres."""

    def __init__(self, raster: Raster) -> None:
        self._name, self._placement = raster.name, Placement(raster.lattice)
        self._cell = self._placement.spacing()[0] * METRES_PER_DEGREE
        self.highest = (0.0, 0.0, 0, 0)  # its height; the floor's value, row and column

    def search(self, values: FloatArray, rows: range, columns: range) -> None:
        least = _HEIGHT + _SLOPE * self._cell * max(rows.step, columns.step)
        if not ((values <= 0).any() and (values > _HEIGHT / 2).any()):
            return
        numbers = np.arange(values.size).reshape(values.shape)
        for turns in range(4):
            turned = np.rot90(values, turns)
            behind, floor, top, beyond = turned[:-3], turned[1:-2], turned[2:-1], turned[3:]
            rise = top - floor
            is_wall = (floor <= 0) & (top > _HEIGHT / 2) & (rise > least) & (np.abs(beyond - top) < rise / 4)
            is_wall &= (behind == floor) | (behind - floor > least)  # a level floor, or a pit of one cell
            if is_wall.any() and rise[is_wall].max() >= self.highest[0]:
                number = np.rot90(numbers, turns)[1:-2][is_wall][rise[is_wall].argmax()]
                i, j = divmod(int(number), len(columns))
                wall = float(rise[is_wall].max()), float(values[i, j]), rows[i], columns[j]
                self.highest = max(self.highest, wall)  # so the order of the windows does not matter

    def report(self) -> Iterator[str]:
        height, floor, row, column = self.highest
        if height:
            latitude, longitude = self._placement.position(np.array(float(row)), np.array(float(column)))
            place = place_in_words(float(latitude), (float(longitude) + 180) % 360 - 180)
            yield (
                f"{self._name} falls from {floor + height:,.0f} m straight to {floor:g} at {place}, and that "
                f"was taken for the sea. Unless it is a sea cliff, {floor:g} stands for no data, and results "
                "near it may be centimetres off: declare it as the file's no-data value."
            )
