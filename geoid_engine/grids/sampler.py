"""Interpolation in a raster of any size, with a bounded cache of its blocks."""

import threading
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Detail, Nodes
from geoid_engine.grids.interpolation import Window, interpolate
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.views import Wrapped, circles_globe

_BLOCK = 256  # nodes a side
_CACHED_BLOCKS = 128  # 32 MiB
_WIDEST_WINDOW = 3 * _BLOCK
_READING = threading.RLock()  # rasters share open files, and those serve one thread at a time


class Sampler:
    """Values of a raster at latitudes and longitudes, out to its pixels' edges. Threads may share it."""

    def __init__(self, raster: Raster, *, cubic: bool = False) -> None:
        self.name = raster.name
        self.extent = Placement(raster.lattice).extent()
        self._raster = Wrapped(raster) if circles_globe(raster.lattice) else raster
        lattice = self._raster.lattice
        axes = lattice.crs.axis_info if lattice.crs else []
        self.may_be_in_feet = raster.unit is None and any("foot" in axis.unit_name.lower() for axis in axes)
        self._placement = Placement(lattice)
        self._cubic = cubic
        self._block = lru_cache(_CACHED_BLOCKS)(partial(_read_block, self._raster))
        self.spacing = self._placement.spacing()
        boxes = self._placement.boxes(self._raster.footprints())
        if cubic:
            self.detail = Detail(boxes, (self.spacing[0] / 2, self.spacing[1] / 2))
        else:
            self.detail = Detail(boxes, self.spacing, None if lattice.crs else (lattice.south, lattice.west))

    def sample(self, nodes: Nodes) -> FloatArray:
        """Values at the nodes, NaN where the raster has none. Widely spaced nodes read it thinned."""
        ratio = min(nodes.step[0] / self.spacing[0], nodes.step[1] / self.spacing[1])
        stride = 1 << int(np.log2(max(ratio * 1.001, 1)))
        rows, columns = self._placement.indices(nodes)
        return self._interpolate(rows / stride, columns / stride, stride)

    def _interpolate(self, rows: FloatArray, columns: FloatArray, stride: int) -> FloatArray:
        lattice = self._raster.lattice
        shape = np.broadcast_shapes(rows.shape, columns.shape)
        row_span = self._span(rows, -(-lattice.rows // stride))
        column_span = self._span(columns, -(-lattice.columns // stride))
        if not (row_span and column_span):
            return np.full(shape, np.nan)
        if max(len(row_span), len(column_span)) <= _WIDEST_WINDOW:
            window = self._window(row_span, column_span, stride)
            return interpolate(window, rows - row_span.start, columns - column_span.start, self._cubic)
        rows, columns = np.broadcast_arrays(rows, columns)
        index, span = (rows, row_span) if len(row_span) > len(column_span) else (columns, column_span)
        middle, inside = span[len(span) // 2], ~np.isnan(rows + columns)
        values = np.full(shape, np.nan)
        for half in (inside & (index < middle), inside & (index >= middle)):
            values[half] = self._interpolate(rows[half][None], columns[half][None], stride)[0]
        return values

    def _span(self, index: FloatArray, count: int) -> range:
        """The nodes that interpolation at these positions needs."""
        low = np.fmin.reduce(index, axis=None, initial=np.inf)
        if low == np.inf:
            return range(0)
        high, spare = np.fmax.reduce(index, axis=None), int(self._cubic)
        return range(max(int(low) - spare, 0), min(int(high) + 2 + spare, count))

    def _window(self, rows: range, columns: range, stride: int) -> Window:
        window = np.empty((len(rows), len(columns)), dtype=np.float32)
        for i, block_rows, window_rows in pieces(rows, _BLOCK):
            for j, block_columns, window_columns in pieces(columns, _BLOCK):
                window[window_rows, window_columns] = self._block(i, j, stride)[block_rows, block_columns]
        return window


def pieces(span: range, size: int) -> Iterator[tuple[int, slice, slice]]:
    """For each block of `size` that a span meets: its number, and their common part in it and in the span."""
    for block in range(span.start // size, span[-1] // size + 1):
        start, stop = max(span.start, block * size), min(span.stop, (block + 1) * size)
        yield (
            block,
            slice(start - block * size, stop - block * size),
            slice(start - span.start, stop - span.start),
        )


def _read_block(raster: Raster, i: int, j: int, stride: int) -> Window:
    size = _BLOCK * stride
    rows = range(i * size, min((i + 1) * size, raster.lattice.rows), stride)
    columns = range(j * size, min((j + 1) * size, raster.lattice.columns), stride)
    with _READING:
        return raster.read(rows, columns).astype(np.float32)
