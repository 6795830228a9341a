"""A raster's values as heights of a geoid in metres, or the reason why they cannot be."""

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.units import metres_per_unit
from geoid_engine.grids.views import View
from geoid_engine.reference.constants import METRES_PER_DEGREE

_HIGHEST = 200.0  # m; the geoid lies between −107 and 86 on a geocentric ellipsoid
_STEEPEST = np.radians(200 / 3600)  # deflections of the vertical reach about half of this
_SMALLEST = 3.0  # m
_KEPT_NODES = 1 << 19  # a grid so small is read once and checked whole


class Heights(View):
    """One value that no geoid can have, such as 9999, marks no data. Several mean another kind of grid."""

    def __init__(self, source: Raster) -> None:
        super().__init__(source)
        self._scale, self.unit = _scale(source), "m"
        self._whole: FloatArray | None = None
        rows, columns = self.lattice.rows, self.lattice.columns
        if rows * columns <= _KEPT_NODES:
            self._whole = self.read(range(rows), range(columns))
            if np.isnan(self._whole).all():
                raise InputError(
                    f"{self.name} has no value that a geoid could have, in metres. Check that it is the "
                    "file meant, and its unit."
                )

    def read(self, rows: range, columns: range) -> FloatArray:
        if self._whole is not None:
            kept = self._whole[
                rows.start : rows.stop : rows.step, columns.start : columns.stop : columns.step
            ]
            return kept.copy()
        values = self.source.read(rows, columns)
        if self._scale != 1:
            values *= self._scale
        wild = (values > _HIGHEST) | (values < -_HIGHEST)
        if wild.any():
            if np.ptp(np.abs(values[wild])) > 0:
                raise InputError(
                    f"{self.name} is not a geoid in metres: its values run from {np.nanmin(values):.6g} to "
                    f"{np.nanmax(values):.6g}, and the geoid's from -107 to 86. If they are counts or "
                    "centimetres, store their scale or unit in the file."
                )
            values[wild] = np.nan
        return values

    def doubts(self, declared: bool) -> tuple[str, ...]:
        """Signs that this is a grid of something else. `declared` is whether it calls itself a geoid."""
        lattice = self.lattice
        values = self._whole
        if values is None:
            middle = (
                range(max(n // 2 - 64, 0), min(n // 2 + 64, n)) for n in (lattice.rows, lattice.columns)
            )
            values = self.read(*middle)
        step = lattice.y_step * (METRES_PER_DEGREE if lattice.crs is None or lattice.crs.is_geographic else 1)
        slopes = np.abs(np.diff(values, axis=0)) / step
        # Hybrid grids have steps at borders, so one steep cell says nothing.
        if (slopes > _STEEPEST).sum() > 0.02 * np.isfinite(slopes).sum():
            return (
                f"{self.name} slopes by up to {1000 * np.nanmax(slopes):.1f} m per km, which no geoid does. "
                "It may be a grid of terrain or gravity, or not be in metres.",
            )
        if not declared and np.isfinite(values).any() and np.nanmax(np.abs(values)) < _SMALLEST:
            return (
                f"{self.name} stays within {np.nanmax(np.abs(values)):.2f} m of zero, and does not say what "
                "it is. It may be a difference between datums or a residual, and not a geoid.",
            )
        return ()


def _scale(raster: Raster) -> float:
    if scale := metres_per_unit(raster.unit):
        return scale
    raise InputError(
        f'{raster.name} is not a geoid: it says that its values are in "{raster.unit}". '
        "Give a grid of geoid heights, or correct the unit in the file."
    )
