"""Filling the voids of a grid.

From each node with no data, rays run in eight directions to the nearest data. The node lies in a void if at
least five of them find some within `REACH` nodes, and gets the mean of what they find, weighted by inverse
distance. That is exact for a plane. Other nodes lie outside the data (the sea, a neighbouring country) and
stay empty. The rule is local, so a value does not depend on the window in which it is read. A narrow gap
between two tiles is a void too.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.compiler import compiled
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.seams import seams
from geoid_engine.grids.views import View
from geoid_engine.grids.walls import Walls

REACH = 256
_RAYS_NEEDED = 5


class Filled(View):
    """A raster with its voids filled. It counts the empty nodes that it has met at full resolution."""

    def __init__(self, source: Raster) -> None:
        super().__init__(source)
        self._seams = seams(source.footprints())
        self._footprints = np.vstack([source.footprints(), self._seams])
        self._counts: dict[tuple[int, ...], tuple[int, int]] = {}
        self._walls = Walls(source)

    @property
    def filled(self) -> int:
        return sum(filled for filled, _ in self._counts.values())

    def footprints(self) -> IntArray:
        return self._footprints.copy()

    def report(self, instead: str) -> Iterator[str]:
        """Sentences on the empty nodes. `instead` says what stands in for those that stay empty."""
        if self.filled:
            yield f"{self.name}: {self.filled:,} void cells were filled from their surroundings."
        if left := sum(left for _, left in self._counts.values()):
            yield f"{self.name}: {left:,} empty cells are too far from data to fill: {instead}."
        yield from self._walls.report()

    def findings(self) -> list[Any]:
        """What `report` rests on, in a form for JSON."""
        return [list(self._counts.items()), self._walls.highest]

    def adopt(self, findings: list[Any]) -> None:
        """Take in the findings of a copy that another process has read."""
        counts, wall = findings
        self._counts |= {tuple(window): (filled, left) for window, (filled, left) in counts}
        self._walls.highest = max(self._walls.highest, tuple(wall))

    def read(self, rows: range, columns: range) -> FloatArray:
        values = self.source.read(rows, columns)
        self._walls.search(values, rows, columns)
        empty = np.isnan(values)
        if empty.any():
            empty &= _inside(self._footprints, rows, columns)  # an absent tile is no void
        if not empty.any():
            return values
        reach = max(REACH // rows.step, 2)
        wide_rows, top = _widened(rows, reach, self.lattice.rows)
        wide_columns, left = _widened(columns, reach, self.lattice.columns)
        around = _fill(self.source.read(wide_rows, wide_columns), reach)
        window = np.s_[top : top + len(rows), left : left + len(columns)]
        values[empty] = around[window][empty]
        # Where two gaps cross, or one ends, too few rays find data until the rest of the gap is filled.
        if (crossing := np.isnan(values) & _inside(self._seams, rows, columns)).any():
            values[crossing] = _fill(around, reach)[window][crossing]
        if rows.step == 1:
            remaining = int(np.isnan(values[empty]).sum())
            self._counts[rows.start, rows.stop, columns.start, columns.stop] = (
                int(empty.sum()) - remaining,
                remaining,
            )
        return values


def _inside(boxes: IntArray, rows: range, columns: range) -> BoolArray:
    inside = np.zeros((len(rows), len(columns)), dtype=bool)
    row_spans = np.searchsorted(np.array(rows), boxes[:, :2])
    column_spans = np.searchsorted(np.array(columns), boxes[:, 2:])
    met = (np.diff(row_spans) * np.diff(column_spans)).ravel() > 0
    for row_span, column_span in zip(row_spans[met], column_spans[met], strict=True):
        inside[slice(*row_span), slice(*column_span)] = True
    return inside


class FilledMask(View):
    """1 where a raster was filled, 0 where it has data of its own, and NaN where it stays empty."""

    def __init__(self, source: Filled) -> None:
        super().__init__(source)
        self._unfilled = source.source

    def read(self, rows: range, columns: range) -> FloatArray:
        return np.isnan(self._unfilled.read(rows, columns)) + 0 * self.source.read(rows, columns)


def _widened(nodes: range, margin: int, count: int) -> tuple[range, int]:
    """The range with a margin at each end where there is room, and the number of nodes added at its start."""
    before = min(margin, nodes.start // nodes.step)
    stop = min(nodes[-1] + margin * nodes.step + 1, count)
    return range(nodes.start - before * nodes.step, stop, nodes.step), before


@compiled
def _fill(values: FloatArray, reach: int) -> FloatArray:
    rows, columns = values.shape
    total, weight, rays = np.zeros(values.shape), np.zeros(values.shape), np.zeros(values.shape)
    found, steps = np.zeros(values.shape), np.zeros(values.shape)
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)):
        # Sweeping against the ray lets each node take over what its neighbour found.
        for m in range(rows):
            i = rows - 1 - m if down > 0 else m
            for n in range(columns):
                j = columns - 1 - n if right > 0 else n
                if not np.isnan(values[i, j]):
                    found[i, j], steps[i, j] = values[i, j], 0
                    continue
                steps[i, j] = np.inf
                if 0 <= i + down < rows and 0 <= j + right < columns:
                    found[i, j], steps[i, j] = found[i + down, j + right], steps[i + down, j + right] + 1
                if steps[i, j] <= reach:
                    share = 1 / (steps[i, j] * (down * down + right * right))
                    total[i, j] += share * found[i, j]
                    weight[i, j] += share
                    rays[i, j] += 1
    for i in range(rows):
        for j in range(columns):
            total[i, j] = total[i, j] / weight[i, j] if rays[i, j] >= _RAYS_NEEDED else values[i, j]
    return total
