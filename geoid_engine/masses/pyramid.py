"""A surface and a density over the whole sphere as a quadtree, built tile by tile when it is asked for.

Level 0 has the cells of the finest grid, and each level above has cells of twice the size. There is one tree
for all the grids, so zones meet with no gap or overlap. A tile depends only on its place and on the data,
never on which points asked for it.
"""

import math
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Box, Detail, Field, details_of, sample
from geoid_engine.masses import moments
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.moments import Cells

TILE = 64  # cells a side
_OVERSAMPLING = 8  # level-0 cells to a node spacing, for a field that is not bilinear on the tree's lattice
_MOST_NODES = 2**24  # a tile with more data under it than this is distant, and reads that data thinned
_THINNING_LEVELS = 3  # thinning comes in factors of 8, so that neighbouring levels share their reading
_CACHE_BYTES = 2**26


@dataclass(frozen=True)
class Frame:
    """The edges of the level-0 cells, in chart degrees. Cells are cut at the poles and at west + 360."""

    south: float
    west: float
    latitude_step: float
    longitude_step: float

    @classmethod
    def fitting(cls, details: Sequence[Detail], chart: Chart) -> "Frame":
        """The coarsest frame that has the finest geographic grid's own nodes and resolves all else."""
        if not details:
            return cls(-90.0, -180.0, 1.0, 1.0)
        spacings = np.array([detail.spacing for detail in details])
        if chart.turned:
            step = float(spacings[:, 0].min()) / _OVERSAMPLING
            return cls(-90.0, -90.0, step, step)
        lattices = [detail for detail in details if detail.node is not None]
        anchor = min(lattices or details, key=lambda detail: detail.spacing[0] * detail.spacing[1])
        node, steps = np.array(anchor.node or (0.0, 0.0)), np.array(anchor.spacing)
        # The seam goes to the far side of the globe from the finest data.
        seam = anchor.boxes[0, 2:].mean() - 180 if len(anchor.boxes) else -180.0
        south, west = node + np.floor(([-90, seam] - node) / steps + 1e-6) * steps
        while not all(_resolves(node, steps, detail) for detail in details):
            steps = steps / 2
        return cls(float(south), float(west), float(steps[0]), float(steps[1]))

    @property
    def root_level(self) -> int:
        """The level at which one cell holds the sphere."""
        return math.ceil(math.log2(max((90 - self.south) / self.latitude_step, 360 / self.longitude_step)))

    def edges(self, level: int, row: int, column: int, count: int) -> tuple[FloatArray, FloatArray]:
        """Latitudes and longitudes that cut a tile into `count` parts each way."""
        cuts = np.arange(count + 1) * ((TILE << level) // count)
        latitudes = self.south + (row * (TILE << level) + cuts) * self.latitude_step
        longitudes = self.west + (column * (TILE << level) + cuts) * self.longitude_step
        return np.minimum(np.maximum(latitudes, -90), 90), np.minimum(longitudes, self.west + 360)


def _resolves(node: FloatArray, steps: FloatArray, detail: Detail) -> bool:
    ratio = np.array(detail.spacing) / steps
    if detail.node is not None:
        whole = np.concatenate([ratio, (detail.node - node) / steps])
        if np.abs(whole - np.rint(whole)).max() < 1e-6:
            return True
    return bool(ratio.min() >= _OVERSAMPLING * 0.999)


def _gauss_points(edges: FloatArray) -> FloatArray:
    """Two points in each interval, and their weights."""
    half = np.repeat(np.diff(edges) / 2, 2)
    return np.array(
        [np.repeat(edges[:-1], 2) + half * (1 + np.tile([-1, 1], len(edges) - 1) / math.sqrt(3)), half]
    )


class Pyramid:
    def __init__(self, surface: Field | float, density: Field | float, chart: Chart) -> None:
        self._surface, self._density, self._chart = surface, density, chart
        self._details = [*details_of(surface), *details_of(density)]
        self.frame = Frame.fitting(self._details, chart)
        self.channels = moments.channels(not isinstance(density, int | float))
        self._cache: OrderedDict[tuple[int, int, int, int], Cells] = OrderedDict()

    def tile(self, level: int, row: int, column: int) -> Cells:
        """The moments of TILE × TILE cells."""
        box = self._box(level, row, column)
        floor = 0
        while box is not None and self._nodes_read(box, floor) > _MOST_NODES:
            floor += 1 if floor else _THINNING_LEVELS
        return self._build(level, row, column, -(-floor // _THINNING_LEVELS) * _THINNING_LEVELS)

    def columns(self, box: Box, largest: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The masses in a box as columns, from cells no larger than `largest` degrees, for sums over them.

        Returns the columns' latitudes and longitudes, and a stack of their areas on the unit sphere, their
        tops and their densities.
        """
        frame = self.frame
        level = max(int(math.log2(largest / max(frame.latitude_step, frame.longitude_step))), 0)
        tall, wide = frame.latitude_step * (TILE << level), frame.longitude_step * (TILE << level)
        west, around = (box[2] - frame.west) % 360, math.ceil(360 / wide)
        rows = range(max(int((box[0] - frame.south) / tall), 0), math.ceil((box[1] - frame.south) / tall))
        east = west + box[3] - box[2]
        numbers = sorted(
            {
                *range(int(west / wide), min(math.ceil(east / wide), around)),
                *range(math.ceil((east - 360) / wide)),
            }
        )
        constant = float(self._density) if isinstance(self._density, int | float) else np.nan
        values = np.block(
            [[moments.gauss_columns(self.tile(level, i, j), constant) for j in numbers] for i in rows]
        )
        latitudes, heights = np.hstack([_gauss_points(frame.edges(level, i, 0, TILE)[0]) for i in rows])
        longitudes, widths = np.hstack([_gauss_points(frame.edges(level, 0, j, TILE)[1]) for j in numbers])
        area = np.outer(np.radians(heights) * np.cos(np.radians(latitudes)), np.radians(widths))
        held = values[0] * area != 0
        kept = np.ix_(range(3), held.any(axis=1), held.any(axis=0))
        return latitudes[kept[1].ravel()], longitudes[kept[2].ravel()], np.stack([area, *values])[kept]

    def _box(self, level: int, row: int, column: int) -> Box | None:
        (south, north), (west, east) = self.frame.edges(level, row, column, 1)
        return (
            self._chart.geographic_box((south, north, west, east)) if north > south and east > west else None
        )

    def _nodes_read(self, box: Box, floor: int) -> float:
        cell = self.frame.latitude_step * self.frame.longitude_step * 4**floor
        return sum(
            detail.area_in(box) / max(detail.spacing[0] * detail.spacing[1], cell) for detail in self._details
        )

    def _resolving_level(self, box: Box) -> int:
        """The highest level whose nodes lie as close as those of the data in the box."""
        frame, level = self.frame, self.frame.root_level
        for detail in self._details:
            if detail.area_in(box) > 0:
                ratio = detail.spacing[0] / frame.latitude_step
                if not self._chart.turned:
                    ratio = min(ratio, detail.spacing[1] / frame.longitude_step)
                level = min(level, int(math.log2(max(ratio * 1.001, 1))))
        return level

    def _build(self, level: int, row: int, column: int, floor: int) -> Cells:
        """A tile from samples no finer than level `floor`."""
        box = self._box(level, row, column)
        if box is None:
            return np.zeros((TILE, TILE, self.channels), dtype=np.float32)
        resolving = self._resolving_level(box)
        base = max(min(max(resolving, floor), level - 1), 0)
        key = level, row, column, base
        if key in self._cache:
            self._cache.move_to_end(key)
            return self._cache[key]
        if level - base <= 2:
            cells = self._sampled(level, row, column, base)
            if base > resolving:
                # Thinned samples may have missed a feature, so the cells must not pass for smooth.
                roughness = cells[:, :, moments.SURFACE_ROUGHNESS]
                np.maximum(roughness, 1.0, out=roughness)
            elif 0 < level <= resolving:
                moments.drop_rounding(cells)
        else:
            cells = np.empty((2 * TILE, 2 * TILE, self.channels), dtype=np.float32)
            for i, j in np.ndindex(2, 2):
                quarter = self._build(level - 1, 2 * row + i, 2 * column + j, floor)
                cells[i * TILE : (i + 1) * TILE, j * TILE : (j + 1) * TILE] = quarter
            cells = moments.merge(cells, *self.frame.edges(level, row, column, 2 * TILE))
        if level - base >= 2:
            self._cache[key] = cells
            if len(self._cache) * cells.nbytes > _CACHE_BYTES:
                self._cache.popitem(last=False)
        return cells

    def _sampled(self, level: int, row: int, column: int, base: int) -> Cells:
        count = TILE << (level - base)
        latitudes, longitudes = self.frame.edges(level, row, column, count)
        step = self.frame.latitude_step * 2**base, self.frame.longitude_step * 2**base
        nodes = self._chart.nodes(latitudes, longitudes, step)
        samples = {moments.SURFACE: sample(self._surface, nodes)}
        if self.channels > moments.DENSITY:
            samples[moments.DENSITY] = sample(self._density, nodes)
        if all((values == values[0, 0]).all() for values in samples.values()):  # as at sea: nothing to merge
            count = TILE
        cells = np.zeros((count, count, self.channels), dtype=np.float32)
        for first, values in samples.items():
            moments.fit_nodes(values, cells, first)
        while len(cells) > TILE:
            cells = moments.merge(cells, latitudes, longitudes)
            latitudes, longitudes = latitudes[::2].copy(), longitudes[::2].copy()
        return cells
