"""Grids as text with one node a line, in any order. Nodes that are not listed have no data."""

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.files import InputFile, damaged
from geoid_engine.grids.formats import text
from geoid_engine.grids.formats.axes import Axis, fit_axis, is_sane, stored_rounding
from geoid_engine.grids.formats.base import Context, Format
from geoid_engine.grids.formats.frames import Frame, Limits, fits_degrees, settle_frame, side_car_frame
from geoid_engine.grids.formats.stored import stored_raster, take
from geoid_engine.grids.formats.xyz_order import y_comes_first
from geoid_engine.grids.formats.xyz_table import Layout, find_layout, is_numeric_table, read_columns
from geoid_engine.grids.raster import Raster

_SPARSEST = 100  # nodes of the lattice for each one listed; a corridor along a road may come near this


def _read(file: InputFile, context: Context) -> Raster:
    layout = find_layout(file)
    table = read_columns(file, layout)
    frame, swapped, notes = _orient(file, layout, table, context)
    x, y, values = arrange(file, table, swapped, frame)
    if table.shape[1] < values.size:
        notes += (f"{file.name} does not list every node of its rectangle; those left out have no data.",)
    size = values.nbytes
    context.decoded.get(file, values.view, size)

    def load() -> FloatArray:
        return arrange(file, read_columns(file, layout), swapped, frame)[2]

    def pick(rows: IntArray, columns: IntArray) -> FloatArray:
        return take(context.decoded.get(file, load, size), rows, columns)

    return stored_raster(file.name, (file.path,), frame, x, y, pick, unit=layout.unit, notes=notes)


def _orient(
    file: InputFile, layout: Layout, table: FloatArray, context: Context
) -> tuple[Frame, bool, tuple[str, ...]]:
    """The frame, and whether the table's first row is y."""
    first, second = _limits(table[0]), _limits(table[1])
    stated = side_car_frame(file)
    if layout.angular and (stated is None or (stated.crs is not None and stated.crs.is_projected)):
        stated = Frame()
    if layout.named:
        return settle_frame(file.name, stated, first, second, context.crs), False, ()
    extent = (second, first) if fits_degrees(second, first) else (first, second)
    frame = settle_frame(file.name, stated, *extent, context.crs)
    swapped, note = y_comes_first(file.name, frame, first, second, context)
    return frame, swapped, (note,)


def _limits(coordinates: FloatArray) -> Limits:
    return float(coordinates.min()), float(coordinates.max())


def arrange(file: InputFile, table: FloatArray, swapped: bool, frame: Frame) -> tuple[Axis, Axis, FloatArray]:
    """The two axes and the grid, from rows of x, y (or y, x if `swapped`) and values."""
    east, north, listed = table[int(swapped)], table[int(not swapped)], table[2]
    if not is_sane(table[:2]):
        raise damaged(file.name, "a coordinate is out of all range")
    x, columns = _axis(file, east, frame.degrees, circular=frame.degrees)
    y, rows = _axis(file, north, frame.degrees, circular=False)
    if x.count * y.count > _SPARSEST * len(listed):
        raise _scattered(file)
    present = np.zeros((y.count, x.count), dtype=bool)
    present[rows, columns] = True
    # Scattered points also lie on a lattice, that of their last digit, but few have a neighbour in it.
    neighbours = (present[1:] & present[:-1]).sum(), (present[:, 1:] & present[:, :-1]).sum()
    if min(neighbours) < 0.4 * present.sum():
        raise _scattered(file)
    values = np.full(present.shape, np.nan)
    known = ~np.isnan(listed)
    values[rows[known], columns[known]] = listed[known]
    if (clashes := np.flatnonzero(known & (values[rows, columns] != listed))).size:
        at = clashes[0]
        raise InputError(
            f"{file.name} gives the node at x {east[at]:.10g}, y {north[at]:.10g} two values, {listed[at]:g} "
            f"and {values[rows[at], columns[at]]:g}. Remove one, or write the coordinates with more digits."
        )
    return x, y, values


def _axis(file: InputFile, coordinates: FloatArray, degrees: bool, circular: bool) -> tuple[Axis, IntArray]:
    """The axis that the coordinates lie on, and the index of each along it."""
    nodes, which = np.unique(coordinates, return_inverse=True)
    rounding = None
    if circular and len(nodes) > 2 and (gaps := np.diff(nodes)).max() > 180:  # across the seam of longitude
        rounding = min(stored_rounding(nodes), float(gaps.min()) / 5)
        turned = np.where(coordinates <= nodes[gaps.argmax()], coordinates + 360, coordinates)
        nodes, which = np.unique(turned, return_inverse=True)
    # Arithmetic may have left the same coordinate different in its last bits from row to row.
    distinct = np.concatenate([[True], np.diff(nodes) > 1e-11 * np.abs(nodes).max()])
    nodes, which = nodes[distinct], (np.cumsum(distinct) - 1)[which]
    if len(nodes) < 2:
        raise InputError(
            f"{file.name} lists a single row or column of nodes. A grid needs at least two of each."
        )
    gaps = np.diff(nodes)
    step = gaps[gaps < 1.6 * gaps.min()].mean()
    indices = np.concatenate([[0], np.cumsum(np.rint(gaps / step))]).astype(np.int64)
    axis = fit_axis(nodes, indices, degrees=degrees, rounding=rounding)
    if axis is None:
        raise _scattered(file)
    return axis, indices[which]


def _scattered(file: InputFile) -> InputError:
    return InputError(
        f"{file.name} is not a regular grid: its points do not fill rows and columns at equal steps. "
        "Grid them first, or if they are a grid, write it in its own CRS with more digits."
    )


def _recognises(file: InputFile, head: bytes) -> bool:
    return is_numeric_table(text.head_lines(head))


FORMAT = Format("xyz text", (".xyz",), _recognises, _read, takes_choice=True)
