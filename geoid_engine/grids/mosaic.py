"""Tiles that share a lattice, joined into one raster so that interpolation runs across their seams."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.grids.circle import shortest_arc
from geoid_engine.grids.raster import Lattice, Raster
from geoid_engine.grids.units import metres_per_unit
from geoid_engine.grids.wording import counted, listed

_ALIGNMENT = 0.002  # in cells: the furthest that joining may move a node


@dataclass(eq=False, kw_only=True)
class Mosaic(Raster):
    """Where tiles overlap the first wins, and its voids show the next."""

    tiles: tuple[Raster, ...]
    # For each tile: first row, end row, first column, end column. In a mosaic round the whole globe, a tile
    # on the seam is listed twice and sticks out at each end.
    places: IntArray

    def read(self, rows: range, columns: range) -> FloatArray:
        values = np.full((len(rows), len(columns)), np.nan)
        south, north, west, east = self.places.T
        touched = (south <= rows[-1]) & (north > rows[0]) & (west <= columns[-1]) & (east > columns[0])
        for index in np.flatnonzero(touched):
            row_part, tile_rows = _within(rows, int(south[index]), int(north[index]))
            column_part, tile_columns = _within(columns, int(west[index]), int(east[index]))
            part = values[row_part, column_part]
            empty = np.isnan(part)
            if empty.any():
                np.copyto(part, self.tiles[index].read(tile_rows, tile_columns), where=empty)
        return values

    def footprints(self) -> IntArray:
        origins = self.places[:, [0, 0, 2, 2]]
        boxes = np.vstack([tile.footprints() + at for tile, at in zip(self.tiles, origins, strict=True)])
        boxes[:, 2:] = boxes[:, 2:].clip(0, self.lattice.columns)
        return boxes[boxes[:, 2] < boxes[:, 3]]


def merge(rasters: Sequence[Raster], origins: Sequence[str] | None = None) -> list[Raster]:
    """One raster for each lattice, in order of first appearance.

    `origins` gives the folder or pattern that each raster came from, to name the mosaics by.
    """
    groups: list[list[tuple[Raster, str, tuple[int, int]]]] = []
    for raster, origin in zip(rasters, origins or [raster.name for raster in rasters], strict=True):
        for group in groups:
            first = group[0][0]
            if _unit(raster) == _unit(first) and (offset := _offset(raster.lattice, first.lattice)):
                group.append((raster, origin, offset))
                break
        else:
            groups.append([(raster, origin, (0, 0))])
    return [_join(*zip(*group, strict=True)) if len(group) > 1 else group[0][0] for group in groups]


def _within(nodes: range, start: int, stop: int) -> tuple[slice, range]:
    """Which of the nodes lie from `start` to before `stop`, and the same nodes counted from `start`."""
    part = slice(len(range(nodes.start, start, nodes.step)), len(range(nodes.start, stop, nodes.step)))
    inside = nodes[part]
    return part, range(inside.start - start, min(inside.stop, stop) - start, inside.step)


def _unit(raster: Raster) -> float | str:
    """The same for all spellings of one length."""
    unit = (raster.unit or "").strip().lower()
    return unit and (metres_per_unit(unit) or unit)


def _whole_steps(distance: float, own_step: float, count: int, step: float) -> int | None:
    """The distance in steps, if both ends of an axis that starts there fall on nodes."""
    start = distance / step
    end = start + count * (own_step / step - 1)
    whole = round(start)
    return whole if max(abs(start - whole), abs(end - whole)) <= _ALIGNMENT else None


def _offset(tile: Lattice, base: Lattice) -> tuple[int, int] | None:
    """Row and column in `base` of the tile's first node, or None if they are different lattices."""
    row = _whole_steps(tile.south - base.south, tile.y_step, tile.rows, base.y_step)
    if row is None:
        return None
    for turn in (0, 360, -360) if base.crs is None else (0,):
        column = _whole_steps(tile.west + turn - base.west, tile.x_step, tile.columns, base.x_step)
        if column is not None:
            return (row, column) if _same_crs(tile, base) else None
    return None


def _same_crs(one: Lattice, other: Lattice) -> bool:
    if one.crs is None or other.crs is None or one.crs is other.crs:
        return one.crs is other.crs
    return one.crs.equals(other.crs, ignore_axis_order=True)


def _join(tiles: Sequence[Raster], origins: Sequence[str], offsets: Sequence[tuple[int, int]]) -> Mosaic:
    base = tiles[0].lattice
    south, west = np.array(offsets, dtype=np.int64).T
    heights, widths = np.array([(tile.lattice.rows, tile.lattice.columns) for tile in tiles]).T
    start, columns = int(west.min()), int((west + widths).max() - west.min())
    turns = [0]
    if base.crs is None and (period := _whole_steps(360, base.x_step, 0, base.x_step)):
        start, columns = map(round, shortest_arc(west.astype(np.float64), west + widths, period))
        west = start + (west - start) % period
        turns = [0, -period]
    south, west, first_row = south - south.min(), west - start, int(south.min())
    first_x = base.west + start * base.x_step
    if base.crs is None and first_x < -180 - base.x_step:
        first_x += 360
    placed = [
        (tile, (row, row + height, column + turn, column + turn + width))
        for tile, row, column, height, width in zip(tiles, south, west, heights, widths, strict=True)
        for turn in turns
        if column + turn + width > 0
    ]
    return Mosaic(
        name=listed(dict.fromkeys(origins), most=3),
        lattice=replace(
            base,
            west=first_x,
            south=base.south + first_row * base.y_step,
            columns=columns,
            rows=int((south + heights).max()),
        ),
        unit=tiles[0].unit,
        files=tuple(dict.fromkeys(path for tile in tiles for path in tile.files)),
        notes=_gather_notes(tiles),
        tiles=tuple(tile for tile, _ in placed),
        places=np.array([place for _, place in placed], dtype=np.int64),
    )


def _gather_notes(tiles: Sequence[Raster]) -> tuple[str, ...]:
    """Each remark once, however many tiles it was made about."""
    remarks: dict[str, list[tuple[str, str]]] = {}
    for tile in tiles:
        for note in tile.notes:
            remarks.setdefault(note.replace(tile.name, "", 1), []).append((tile.name, note))
    return tuple(
        note.replace(name, f"{name} (like {counted(len(others), 'other tile')})", 1) if others else note
        for (name, note), *others in remarks.values()
    )
