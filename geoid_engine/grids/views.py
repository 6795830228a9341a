"""Rasters that show another raster in a changed form, without copying it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.raster import Lattice, Raster

_SEAM_COLUMNS = 2  # repeated at each side of a global grid: enough for cubic interpolation


class View(Raster):
    def __init__(self, source: Raster, lattice: Lattice | None = None) -> None:
        super().__init__(
            name=source.name,
            lattice=lattice or source.lattice,
            unit=source.unit,
            files=source.files,
            notes=source.notes,
            attributes=source.attributes,
        )
        self.source = source

    def footprints(self) -> IntArray:
        return self.source.footprints()


class Mapped(View):
    """A function of each value."""

    def __init__(self, source: Raster, function: Callable[[FloatArray], FloatArray]) -> None:
        super().__init__(source)
        self._function = function

    def read(self, rows: range, columns: range) -> FloatArray:
        return self._function(self.source.read(rows, columns))


class Thinned(View):
    """Every n-th row and column, with n the least that leaves about `nodes` nodes or fewer."""

    def __init__(self, source: Raster, nodes: int) -> None:
        old = source.lattice
        first_row, end_row, first_column, end_column = source.footprints().T
        held = int((end_row - first_row) @ (end_column - first_column))
        # A few tiles far apart leave most of their lattice empty, which is cheap but not free.
        stride = int(np.ceil(np.sqrt(max(held, old.rows * old.columns / 16) / nodes)))
        self._rows, self._columns = (
            range((count - 1) % stride // 2, count, stride) for count in (old.rows, old.columns)
        )
        lattice = Lattice(
            old.west + self._columns.start * old.x_step,
            old.south + self._rows.start * old.y_step,
            old.x_step * stride,
            old.y_step * stride,
            len(self._columns),
            len(self._rows),
            old.crs,
        )
        super().__init__(source, lattice)

    def read(self, rows: range, columns: range) -> FloatArray:
        return self.source.read(
            self._rows[rows.start : rows[-1] + 1 : rows.step],
            self._columns[columns.start : columns[-1] + 1 : columns.step],
        )

    def footprints(self) -> IntArray:
        return Raster.footprints(self)


class Wrapped(View):
    """A grid that goes round the globe, with a few columns repeated at each side of its seam."""

    def __init__(self, source: Raster) -> None:
        old = source.lattice
        self._period = round(360 / old.x_step)
        west = old.west - _SEAM_COLUMNS * old.x_step
        super().__init__(source, replace(old, west=west, columns=self._period + 2 * _SEAM_COLUMNS + 1))

    def read(self, rows: range, columns: range) -> FloatArray:
        wanted = (np.array(columns) - _SEAM_COLUMNS) % self._period
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted) != columns.step) + 1)
        return np.hstack([self.source.read(rows, range(run[0], run[-1] + 1, columns.step)) for run in runs])

    def footprints(self) -> IntArray:
        return np.asarray(self.source.footprints() + np.array([0, 0, _SEAM_COLUMNS, _SEAM_COLUMNS]))


def circles_globe(lattice: Lattice) -> bool:
    """Whether the first column follows the last one."""
    period = 360 / lattice.x_step
    return lattice.crs is None and abs(period - round(period)) < 0.01 and lattice.columns >= round(period)
