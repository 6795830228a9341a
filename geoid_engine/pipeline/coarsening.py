"""The same DEMs at a coarser resolution, by block means."""

import math
from dataclasses import replace

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.views import View
from geoid_engine.inputs.elevation import Elevation

_FEWEST_NODES = 4  # a side


def coarsened(elevation: Elevation, factor: int) -> Elevation:
    """The finest DEM's cells grow by the factor, and no other DEM stays much finer than that."""
    rasters = elevation.filled
    steps = [Placement(raster.lattice).spacing()[0] for raster in rasters]
    factors = [max(round(factor * min(steps) / step), 1) for step in steps]
    return Elevation([_BlockMeans(raster, own) for raster, own in zip(rasters, factors, strict=True)])


class _BlockMeans(View):
    """Of heights in metres, with the sea as 0, so that the topography keeps its mass."""

    def __init__(self, source: Raster, factor: int) -> None:
        old = source.lattice
        rows, columns = math.ceil(old.rows / factor), math.ceil(old.columns / factor)
        if factor > 1 and min(rows, columns) < _FEWEST_NODES:
            raise InputError(
                f"{source.name} would have only {rows} by {columns} nodes, {factor} times coarser. "
                "Give smaller --factors."
            )
        lattice = replace(
            old,
            west=old.west + (factor - 1) / 2 * old.x_step,
            south=old.south + (factor - 1) / 2 * old.y_step,
            x_step=old.x_step * factor,
            y_step=old.y_step * factor,
            columns=columns,
            rows=rows,
        )
        super().__init__(source, lattice)
        self.unit, self._factor = "m", factor

    def read(self, rows: range, columns: range) -> FloatArray:
        """Thinned reading serves distant masses only, so it takes the first node of each block."""
        size, old = self._factor, self.source.lattice
        side = size if rows.step == columns.step == 1 else 1
        wanted = (
            range(part.start * size, min(part[-1] * size + side, end), part.step * size // side)
            for part, end in ((rows, old.rows), (columns, old.columns))
        )
        fine = np.maximum(self.source.read(*wanted), 0)
        fine = np.pad(fine, [(0, -count % side) for count in fine.shape], constant_values=np.nan)
        blocks = fine.reshape(len(rows), side, len(columns), side)
        counts = np.isfinite(blocks).sum(axis=(1, 3))
        return np.where(counts, np.nansum(blocks, axis=(1, 3)) / np.maximum(counts, 1), np.nan)

    def footprints(self) -> IntArray:
        ends = np.array([0, 1, 0, 1]) * (self._factor - 1)
        return np.asarray((self.source.footprints() + ends) // self._factor)
