"""A raster whose values stay in the order of their file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geoid_engine import limits
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.formats.axes import Axis
from geoid_engine.grids.formats.frames import Frame
from geoid_engine.grids.raster import Lattice, Raster

# Given ascending indices along the file's first and second dimensions, a new array of the values there.
Pick: TypeAlias = Callable[[IntArray, IntArray], FloatArray]

_WINDOW_CELLS = 1 << 22  # about the most that is read at once
_CELLS_A_CALL = 1 << 15  # reading so many needlessly costs about as much as one more call
_LARGEST = 1e30  # beyond this lie only the no-data marks of single precision, which files often misstate


@dataclass(eq=False, kw_only=True)
class StoredRaster(Raster):
    x: Axis
    y: Axis
    pick: Pick
    x_first: bool = False

    def read(self, rows: range, columns: range) -> FloatArray:
        y, x = _stored_indices(rows, self.y), _stored_indices(columns, self.x)
        values = self.pick(x, y).T if self.x_first else self.pick(y, x)
        values = np.ascontiguousarray(values[:: int(np.sign(self.y.step)), :: int(np.sign(self.x.step))])
        values[np.abs(values) > _LARGEST] = np.nan
        return values


def _stored_indices(nodes: range, axis: Axis) -> IntArray:
    indices = np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    return indices if axis.step > 0 else axis.count - 1 - indices[::-1]


def stored_raster(
    name: str,
    files: tuple[Path, ...],
    frame: Frame,
    x: Axis,
    y: Axis,
    pick: Pick,
    *,
    x_first: bool = False,
    unit: str | None = None,
    notes: tuple[str, ...] = (),
) -> StoredRaster:
    """The raster with these axes. A unit stated for the values comes before that of the CRS."""
    limits.GRID_SIDE.check(name, max(x.count, y.count))
    if frame.depths:
        raise InputError(f"{name} holds depths, positive downward. Negate it, and save it as heights.")
    if unit and frame.vertical_unit and _is_foot(unit) != _is_foot(frame.vertical_unit):
        raise InputError(
            f'{name} gives its values in "{unit}", but its vertical CRS in "{frame.vertical_unit}". '
            "Correct the one that is wrong."
        )
    return StoredRaster(
        name=name,
        lattice=Lattice(x.low, y.low, abs(x.step), abs(y.step), x.count, y.count, frame.crs),
        # The CRS also says which foot is meant.
        unit=frame.vertical_unit if frame.vertical_unit and (not unit or _is_foot(unit)) else unit or None,
        files=files + frame.files,
        notes=frame.notes + notes,
        x=x,
        y=y,
        pick=pick,
        x_first=x_first,
    )


def _is_foot(unit: str) -> bool:
    return any(word in unit.lower() for word in ("ft", "foot", "feet"))


def take(array: NDArray[Any], first: IntArray, second: IntArray) -> FloatArray:
    """A copy of the values at these ascending indices, with NaN for those masked."""
    parts = _as_slice(first), _as_slice(second)
    picked = array[parts[0]][:, parts[1]]
    with np.errstate(invalid="ignore"):  # signalling NaNs
        values = np.array(picked, dtype=np.float64)
    if np.ma.is_masked(picked):
        values[np.ma.getmaskarray(picked)] = np.nan
    return values


def _as_slice(indices: IntArray) -> slice | IntArray:
    """Slices are several times quicker."""
    step = int(indices[1] - indices[0]) if len(indices) > 1 else 1
    return slice(indices[0], indices[-1] + 1, step) if (np.diff(indices) == step).all() else indices


def gather(
    window: Callable[[slice, slice], NDArray[Any]], block: tuple[int, int], first: IntArray, second: IntArray
) -> FloatArray:
    """Values at ascending indices, from windows of bounded size that touch few needless blocks.

    The strided reads of GDAL resample, and those of NetCDF go value by value.
    """
    values = np.empty((len(first), len(second)))
    width = min(int(second[-1] - second[0]) + 1, max(block[1], 4096), _WINDOW_CELLS)
    across = list(_runs(second, block[1], _WINDOW_CELLS if width > 4096 else 4096))
    for down in _runs(first, block[0], max(_WINDOW_CELLS // width, 1), _CELLS_A_CALL // max(width, block[1])):
        for along in across:
            rows, columns = first[down], second[along]
            part = window(
                slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)
            )
            values[down, along] = take(part, rows - rows[0], columns - columns[0])
    return values


def _runs(indices: IntArray, block: int, longest: int, gap: int = 0) -> Iterator[slice]:
    """Parts of the indices that span at most `longest`, and skip no whole block unless within a `gap`."""
    longest = longest // block * block or longest
    apart = (np.diff(indices // block) > 1) & (np.diff(indices) > gap)
    if indices[-1] - indices[0] >= longest:
        apart |= np.diff(indices // longest) > 0
    cuts = [0, *(np.flatnonzero(apart) + 1).tolist(), len(indices)]
    return map(slice, cuts[:-1], cuts[1:])
