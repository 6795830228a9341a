"""The weights of a lattice's nodes in the integral round one target. Angles are in radians."""

import math
from typing import NamedTuple

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled, inlined
from geoid_engine.integrals.cap_rule import CapRule

REACH = 5  # nodes on either side of the nearest that interpolation takes
_TAPS = 2 * REACH + 1
_DENOMINATORS = np.array([1 / math.prod(i - j for j in range(_TAPS) if j != i) for i in range(_TAPS)])

_ARCSINE = tuple(math.comb(2 * k, k) / (4**k * (2 * k + 1)) for k in range(5, -1, -1))


class Layout(NamedTuple):
    """A lattice on the unit sphere, whose latitudes have tangents `squash` times those of the lattice."""

    south: float
    y_step: float
    x_step: float
    period: int  # columns round the globe, or 0 if the lattice does not close
    squash: float
    latitudes: FloatArray  # of the rows, on the sphere
    areas: FloatArray  # the solid angle of one node of each row
    south_mirror: int  # row r beyond a pole is row mirror − r on the opposite meridian
    north_mirror: int


class Block(NamedTuple):
    """The nodes that are weighted. Columns may lie outside the lattice, and are at most one period."""

    first_row: int
    rows: int
    first_column: int
    columns: int


def weigh(rule: CapRule, layout: Layout, block: Block, latitude: float, column: float) -> FloatArray:
    """Weights for a target at a latitude on the sphere and a fractional column."""
    weights = np.zeros((block.rows, block.columns))
    _add_nodes(weights, rule, layout, block.first_row, latitude, column - block.first_column)
    _add_rings(weights, rule, layout, block.first_row, latitude, column - block.first_column)
    return weights


def eastern_half(rule: CapRule) -> CapRule:
    """The rings' points east of the target's meridian, and those on it with half their weight."""
    east = rule.directions[:, 2]
    kept = east >= 0
    return rule._replace(
        directions=rule.directions[kept], weights=(rule.weights / np.where(east == 0, 2, 1))[kept]
    )


def weigh_half(half: CapRule, layout: Layout, block: Block, latitude: float) -> FloatArray:
    """For a target on column 0: weights that make the whole when their mirror image is added.

    The block must be its own mirror image, or go round the globe.
    """
    weights, first = np.zeros((block.rows, block.columns)), -block.first_column
    end = first + layout.period // 2 + 1 if layout.period else block.columns
    nodes = np.zeros_like(weights[:, first:end])
    _add_nodes(nodes, half, layout, block.first_row, latitude, 0.0)
    own_images = [0, -1] if 2 * (nodes.shape[1] - 1) == layout.period else [0]
    nodes[:, own_images] /= 2
    weights[:, first:end] = nodes
    _add_rings(weights, half, layout, block.first_row, latitude, float(first))
    return weights


@inlined
def _arcsine(x: float) -> float:
    """Its series is exact to rounding in caps of up to 7°, and far cheaper than the library's."""
    if x > 1 / 16:
        return math.asin(x)
    square, total = x * x, 0.0
    for k in range(len(_ARCSINE)):
        total = total * square + _ARCSINE[k]
    return x * total


@compiled
def _add_nodes(
    weights: FloatArray, rule: CapRule, layout: Layout, first_row: int, latitude: float, column: float
) -> None:
    rows, columns = weights.shape
    across = np.empty(columns)
    for j in range(columns):
        across[j] = math.sin((j - column) * layout.x_step / 2) ** 2
    limit, table, per_step = math.sin(rule.cap / 2) ** 2, rule.table, 2 / rule.table_step
    below, above, beyond = table[1:], table[2:], table[3:]
    for i in range(rows):
        parallel, area = layout.latitudes[first_row + i], layout.areas[first_row + i]
        along, cosines = math.sin((parallel - latitude) / 2) ** 2, math.cos(parallel) * math.cos(latitude)
        for j in range(columns):
            haversine = min(along + cosines * across[j], 1.0)
            if haversine <= limit:
                place = _arcsine(math.sqrt(haversine)) * per_step
                k = np.uint64(place)
                t = place - k
                outer = t * (t - 1) * ((t + 1) * beyond[k] - (t - 2) * table[k]) * (1 / 6)
                inner = (t + 1) * (t - 2) * ((t - 1) * below[k] - t * above[k]) / 2
                weights[i, j] = area * (outer + inner)


@inlined
def _lagrange(place: float, target: float, factors: FloatArray) -> int:
    """Fill in the weights of the nodes round a place, and give the first of those nodes.

    The interpolant jumps a little where it changes nodes, which a singular kernel would magnify. So a place
    near the target takes the target's nodes.
    """
    first = math.floor((target if abs(place - target) < 0.5 else place) + 0.5) - REACH
    before = after = 1.0
    for k in range(_TAPS):
        factors[k] = before * _DENOMINATORS[k]
        before *= place - first - k
    for k in range(_TAPS - 1, -1, -1):
        factors[k] *= after
        after *= place - first - k
    return first


@compiled
def _add_rings(
    weights: FloatArray, rule: CapRule, layout: Layout, first_row: int, latitude: float, column: float
) -> None:
    rows, columns = weights.shape
    sine, cosine, turn = math.sin(latitude), math.cos(latitude), 2 * math.pi / layout.x_step
    along, across, opposite = np.empty(_TAPS), np.empty(_TAPS), np.empty(_TAPS)
    target_row = (math.atan2(sine, layout.squash * cosine) - layout.south) / layout.y_step
    for point in range(len(rule.weights)):
        up, north, east = rule.directions[point, 0], rule.directions[point, 1], rule.directions[point, 2]
        outward, axial = up * cosine - north * sine, up * sine + north * cosine
        parallel = math.atan2(axial, layout.squash * math.sqrt(outward * outward + east * east))
        place = column + math.atan2(east, outward) / layout.x_step
        row = _lagrange((parallel - layout.south) / layout.y_step, target_row, along)
        west = _lagrange(place, column, across)
        top = row - first_row
        if 0 <= top <= rows - _TAPS and 0 <= west <= columns - _TAPS and columns + _TAPS < turn:
            for i in range(_TAPS):
                weight = rule.weights[point] * along[i]
                for j in range(_TAPS):
                    weights[np.uint64(top + i), np.uint64(west + j)] += weight * across[j]
            continue
        for i in range(_TAPS):
            node, shift = row + i, 0.0
            if 2 * node < layout.south_mirror:
                node, shift = layout.south_mirror - node, turn / 2
            elif 2 * node > layout.north_mirror:
                node, shift = layout.north_mirror - node, turn / 2
            if 0 <= node - first_row < rows:
                line, weight = weights[node - first_row], rule.weights[point] * along[i]
                _add_round_globe(line, weight, place + shift, column + shift, layout, opposite)


@compiled
def _add_round_globe(
    weights: FloatArray, weight: float, place: float, target: float, layout: Layout, factors: FloatArray
) -> None:
    """Share a weight among the columns round a place, in whichever turns of the globe they are found."""
    period, turn = layout.period, 2 * math.pi / layout.x_step
    if period:
        west = _lagrange(place, target, factors)
        for j in range(_TAPS):
            if (west + j) % period < len(weights):
                weights[(west + j) % period] += weight * factors[j]
        return
    shift = -turn * math.floor((place + _TAPS) / turn)
    while place + shift < len(weights) + _TAPS:
        west = _lagrange(place + shift, target + shift, factors)
        for j in range(max(0, -west), min(_TAPS, len(weights) - west)):
            weights[west + j] += weight * factors[j]
        shift += turn
