"""The adaptive zones: a walk down the quadtree that opens a cell while its estimated error is too large.

A cell that is kept becomes four columns at its Gauss points. Their heights and densities have the cell's
mean, slopes, height variance and mass, so the rule is of fourth order on a smooth surface and carries the
roughness of a coarse cell. Below the finest data the walk goes on cutting the bilinear surface, which is the
innermost zone.

A walk covers a rectangle of level-0 cells, which may be the whole sphere, less a hole. The point lies in the
hole if there is one, so the kernel has no singularity then, and no shell is taken out.

Angles are in radians, in the pyramid's chart.
"""

import math
from typing import NamedTuple

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.compiler import compiled, inlined
from geoid_engine.masses import columns, moments
from geoid_engine.masses.columns import Vertical
from geoid_engine.masses.moments import ROOT_THREE, Bilinear, Cells
from geoid_engine.masses.pyramid import TILE

ABSENT, WANTED = -1, -2  # in place of a child tile's slot
# Rectangles are the first row, end row, first column and end column of their level-0 cells.
EVERYWHERE, NOWHERE = (0, 2**62, 0, 2**62), (0, 0, 0, 0)
_OUTSIDE, _ASTRIDE, _INSIDE = range(3)

# Weights in a cell's error of its smooth part, its roughness, and the skewness that its columns miss.
# tests/benchmarks/tolerance.py measures the error that they leave.
_SMOOTH_WEIGHT, _ROUGH_WEIGHT, _SKEW_WEIGHT = 1.5, 0.5, 1.0
_SMALLEST_CELL = 1e-3  # m
_DEEPEST = 512  # entries in a stack


class Tree(NamedTuple):
    """The tiles that are in memory. Slot 0 holds the root."""

    cells: Cells  # (slot × row, column, channel)
    children: IntArray  # (slot, 2, 2)
    root_level: int
    south: float
    west: float
    latitude_step: float
    longitude_step: float
    radius: float
    thin: bool
    base: float
    density: float  # used if the cells have none


class Patch(NamedTuple):
    """A cell or a part of one. Its centre is reckoned from the point."""

    north: float
    east: float
    height: float
    width: float
    surface: Bilinear
    density: Bilinear
    surface_roughness: float
    density_roughness: float
    covariance: float


@inlined
def _patch(tree: Tree, level: int, i: int, j: int, slot: int, latitude: float, longitude: float) -> Patch:
    tall, wide = tree.latitude_step * (1 << level), tree.longitude_step * (1 << level)
    south, north = max(tree.south + i * tall, -np.pi / 2), min(tree.south + (i + 1) * tall, np.pi / 2)
    west, east = j * wide, min((j + 1) * wide, 2 * np.pi)
    cells, row, column = tree.cells, slot * TILE + (i & (TILE - 1)), j & (TILE - 1)
    density, density_roughness, covariance = (tree.density, 0.0, 0.0, 0.0), 0.0, 0.0
    if cells.shape[2] > moments.DENSITY:
        density = moments.bilinear_of(cells, row, column, moments.DENSITY)
        density_roughness = cells[row, column, moments.DENSITY_ROUGHNESS]
        covariance = cells[row, column, moments.COVARIANCE]
    return Patch(
        (south + north) / 2 - latitude,
        (west + east) / 2 - longitude,
        north - south,
        east - west,
        moments.bilinear_of(cells, row, column, moments.SURFACE),
        density,
        np.float64(cells[row, column, moments.SURFACE_ROUGHNESS]),
        density_roughness,
        covariance,
    )


@inlined
def _part(patch: Patch, north: float, east: float, height: float, width: float) -> Patch:
    """A rectangle inside a bilinear patch."""
    xi, eta = (
        2 * ROOT_THREE * (east - patch.east) / patch.width,
        2 * ROOT_THREE * (north - patch.north) / patch.height,
    )
    across, up = width / patch.width, height / patch.height
    surface = moments.restricted(patch.surface, xi, across, eta, up)
    return Patch(
        north,
        east,
        height,
        width,
        surface,
        moments.restricted(patch.density, xi, across, eta, up),
        0.0,
        0.0,
        0.0,
    )


@inlined
def _is_bilinear(patch: Patch) -> bool:
    return patch.surface_roughness + patch.density_roughness < moments.NEGLIGIBLE


@inlined
def _crossed(patch: Patch) -> tuple[bool, bool]:
    """Whether the patch holds the point away from its south and north edges, and from its other two."""
    up, across = 2 * abs(patch.north) / patch.height, 2 * abs(patch.east) / patch.width
    return up < 0.999 and across <= 1, across < 0.999 and up <= 1


@inlined
def _child_slot(children: IntArray, slot: int, i: int, j: int) -> int:
    """The slot of the tile with a cell's children. If that is not in memory, ask for it."""
    upper, right = int(i & (TILE // 2) != 0), int(j & (TILE // 2) != 0)
    if children[slot, upper, right] == ABSENT:
        children[slot, upper, right] = WANTED
    return int(children[slot, upper, right])


@inlined
def _overlap(rectangle: tuple[int, int, int, int], level: int, i: int, j: int) -> int:
    """How a cell lies to a rectangle."""
    south, north, west, east = rectangle
    low, high, left, right = i << level, (i + 1) << level, j << level, (j + 1) << level
    if high <= south or low >= north or right <= west or left >= east:
        return _OUTSIDE
    return _INSIDE if low >= south and high <= north and left >= west and right <= east else _ASTRIDE


@inlined
def _is_too_coarse(patch: Patch, vertical: Vertical, limits: tuple[float, float, float]) -> bool:
    """Whether the patch's error passes its share of what is allowed.

    That share is (size / distance)², whose sum over all patches hardly depends on how fine they are.
    """
    if columns.is_nearby(patch.north, patch.east):
        haversine, cosine = columns.small_separation(vertical, patch.north, patch.east)
    else:
        haversine, cosine = columns.separation(vertical, patch.north, patch.east)
    width = patch.width * min(cosine + patch.height / 2, 1.0)
    size = vertical.radius * max(patch.height, width)
    square = max(4 * vertical.radius**2 * haversine, size * size / 4)
    if 2 * size * size > square and not _is_bilinear(patch):
        return True
    distance, closeness = math.sqrt(square), size * size / square
    surface, density = patch.surface, patch.density
    slope, rough = abs(surface[1]) + abs(surface[2]), abs(surface[3]) + patch.surface_roughness
    lift = columns.lift(vertical, square) if columns.is_tied(vertical) else 0.0
    relief = abs(surface[0] + lift - vertical.top) + abs(vertical.bend + vertical.shift - lift) + slope
    thickness = 1.0 if vertical.thin else min(abs(surface[0] - vertical.base) + relief, 2 * distance)
    contrast = abs(density[0] - vertical.density) + abs(density[1]) + abs(density[2])
    patchiness = abs(density[3]) + patch.density_roughness
    heaviest = abs(density[0]) + patchiness
    # Each is a mass per area.
    smooth = heaviest * min(relief, 2 * distance) + contrast * thickness
    uneven = heaviest * rough + patchiness * thickness
    skewed = heaviest * (slope + rough) * rough * rough / (size * size)
    per_attraction, per_potential, per_span = limits
    if closeness > 1:
        # The patch reaches almost to the point, and so may one of its columns.
        error = 10 * (smooth + uneven)
        through_row, through_column = _crossed(patch)
        if error > 0 and (through_row or through_column):
            return True
    else:
        per_attraction /= 1 + distance * per_span
        error = _SMOOTH_WEIGHT * closeness * smooth + _ROUGH_WEIGHT * uneven + _SKEW_WEIGHT * skewed
    sensitivity = per_attraction + per_potential * distance
    return error * closeness * sensitivity > 1 and size > _SMALLEST_CELL


@inlined
def _emit(patch: Patch, buffer: FloatArray, count: int) -> None:
    """Put a patch's four columns in the buffer, after the first `count`."""
    surface, density = moments.with_roughness(
        patch.surface, patch.density, patch.surface_roughness, patch.covariance
    )
    for k in range(4):
        xi, eta = 2.0 * (k & 1) - 1, (k & 2) - 1.0
        buffer[columns.NORTH, count + k] = patch.north + eta * patch.height * (0.5 / ROOT_THREE)
        buffer[columns.EAST, count + k] = patch.east + xi * patch.width * (0.5 / ROOT_THREE)
        buffer[columns.AREA, count + k] = patch.height * patch.width / 4
        buffer[columns.TOP, count + k] = moments.restricted(surface, xi, 0.0, eta, 0.0)[0]
        buffer[columns.DENSITY, count + k] = moments.restricted(density, xi, 0.0, eta, 0.0)[0]


@inlined
def _push_parts(parts: FloatArray, depth: int, patch: Patch, cosine: float) -> int:
    """Cut a bilinear patch in two or four, and return the stack's new depth.

    A patch round the point is cut through it, so that no column can fall close to the point by chance.
    """
    half_height, half_width = patch.height / 2, patch.width / 2
    south, north, west, east = (
        patch.north - half_height,
        patch.north + half_height,
        patch.east - half_width,
        patch.east + half_width,
    )
    through_row, through_column = _crossed(patch)
    if through_row or through_column:
        row_cut, column_cut = 0.0 if through_row else north, 0.0 if through_column else east
    else:
        width = patch.width * min(cosine + abs(patch.north) + half_height, 1.0)
        row_cut = patch.north if 1.5 * patch.height > width else north
        column_cut = patch.east if 1.5 * width > patch.height else east
    for low, high in ((south, row_cut), (row_cut, north)):
        for left, right in ((west, column_cut), (column_cut, east)):
            if high > low and right > left:
                parts[depth, 0], parts[depth, 1] = (low + high) / 2, (left + right) / 2
                parts[depth, 2], parts[depth, 3] = high - low, right - left
                depth += 1
    return depth


@compiled
def _under_point(tree: Tree, latitude: float, longitude: float) -> tuple[float, float]:
    """Surface and density on the point's vertical, or NaN if a tile is missing."""
    row, column = int((latitude - tree.south) / tree.latitude_step), int(longitude / tree.longitude_step)
    level, slot = tree.root_level, 0
    while slot >= 0:
        patch = _patch(tree, level, row >> level, column >> level, slot, latitude, longitude)
        if _is_bilinear(patch):
            spot = _part(patch, 0.0, 0.0, 0.0, 0.0)
            return spot.surface[0], spot.density[0]
        slot = _child_slot(tree.children, slot, row >> level, column >> level)
        level -= 1
    return np.nan, np.nan


@compiled
def walk(
    tree: Tree,
    chosen: IntArray,
    places: FloatArray,
    heights: FloatArray,
    limits: FloatArray,
    ties: FloatArray,
    bounds: IntArray,
    field: FloatArray,
    local: FloatArray,
    done: BoolArray,
) -> None:
    """For each chosen point, fill `field` (without G and the local shell) and `local` (top and density).

    `bounds` holds each point's rectangle and hole. The other arrays are those of a `Task`. A point that
    needs a tile which is not in memory marks that tile as wanted, and is not `done`.
    """
    buffer, sums = columns.workspace(heights.shape[1])
    stack, parts = np.zeros((_DEEPEST, 4), dtype=np.int64), np.zeros((_DEEPEST, 4))
    children = tree.children
    for n in chosen:
        latitude, longitude = places[n, 0], min((places[n, 1] - tree.west) % (2 * np.pi), 2 * np.pi - 1e-12)
        outer = bounds[n, 0, 0], bounds[n, 0, 1], bounds[n, 0, 2], bounds[n, 0, 3]
        hole = bounds[n, 1, 0], bounds[n, 1, 1], bounds[n, 1, 2], bounds[n, 1, 3]
        top, density = tree.base, 0.0 if tree.thin or np.isnan(tree.density) else tree.density
        if hole == NOWHERE:
            top, density = _under_point(tree, latitude, longitude)
        if np.isnan(top):
            continue
        vertical = columns.vertical_at(tree.radius, latitude, tree.thin, tree.base, top, density, ties[n])
        limit, own_heights = (limits[n, 0], limits[n, 1], limits[n, 2]), heights[n]
        stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = tree.root_level, 0, 0, 0
        depth, left, count, complete = 1, 0, 0, True
        patch = cell = _patch(tree, tree.root_level, 0, 0, 0, latitude, longitude)
        level = i = j = slot = 0
        # Cells and parts share one loop, in which only a full buffer makes a call: calls count references.
        while depth or left:
            is_part, astride = left > 0, False
            if is_part:
                left -= 1
                patch = _part(cell, parts[left, 0], parts[left, 1], parts[left, 2], parts[left, 3])
            else:
                depth -= 1
                level, i, j, slot = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
                outside, inside = _overlap(outer, level, i, j), _overlap(hole, level, i, j)
                if outside == _OUTSIDE or inside == _INSIDE:
                    continue
                astride = outside == _ASTRIDE or inside == _ASTRIDE
                if not astride:  # one that is will be opened, whatever it holds
                    patch = cell = _patch(tree, level, i, j, slot, latitude, longitude)
                    if cell.height <= 0 or cell.width <= 0:
                        continue
            if not (astride or _is_too_coarse(patch, vertical, limit)):
                if complete:
                    _emit(patch, buffer, count)
                    count += 4
                if count == columns.CAPACITY:
                    columns.add_columns(vertical, own_heights, buffer, count, sums)
                    count = 0
            elif astride or not _is_bilinear(patch):
                slot = _child_slot(children, slot, i, j)
                complete &= slot >= 0
                for k in range(4 if slot >= 0 else 0):
                    stack[depth, 0], stack[depth, 3] = level - 1, slot
                    stack[depth, 1], stack[depth, 2] = 2 * i + (k >> 1), 2 * j + (k & 1)
                    depth += 1
            elif complete:
                left = _push_parts(parts, left, patch, vertical.cosine)
        columns.add_columns(vertical, own_heights, buffer, count, sums)
        columns.take_sums(sums, field[n])
        local[n, 0], local[n, 1], done[n] = vertical.top, density, complete
