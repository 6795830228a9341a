"""Interpolation of a field in boxes, from its values at Chebyshev nodes in latitude, longitude and height.

If the nearest mass is d half-sides from a box's centre, each further node divides the error by d + √(d² − 1).
"""

from functools import cache

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.compiler import compiled, inlined


def nodes(count: int) -> FloatArray:
    """Between −1 and 1."""
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


@cache
def _analysis(count: int) -> FloatArray:
    """Takes values at the nodes, in a row, to their coefficients."""
    return np.asarray(np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes(count), count - 1)).T)


def coefficients(values: FloatArray) -> FloatArray:
    """The series of values that are by box, row, column, quantity and height, in the same order."""
    for axis in 1, 2, 4:
        values = np.moveaxis(np.tensordot(values, _analysis(values.shape[axis]), (axis, 0)), -1, axis)
    return np.ascontiguousarray(values)


@compiled
def add_series(
    series: FloatArray,
    middle: FloatArray,
    half: FloatArray,
    owner: IntArray,
    members: IntArray,
    positions: FloatArray,
    height: int,
    field: FloatArray,
) -> None:
    """Add each owner's series to its member's `field` at one of its heights. The rest is as in `Boxes`."""
    _, order, _, quantities, levels = series.shape
    basis, parallel = np.empty((3, max(order, levels))), np.empty(order * quantities * levels)
    rows = series.reshape(len(series), order, len(parallel))
    for k in range(len(members)):
        box, n = owner[k], members[k]
        for axis in range(3):
            column = axis if axis < 2 else 2 + height
            offset, reach = positions[n, column] - middle[box, column], half[box, column]
            _polynomials(min(max(offset / reach, -1.0), 1.0) if reach > 0 else 0.0, basis, axis)
        parallel[:] = 0.0  # the series along the point's parallel; this sum is the long one, and vectorises
        for i in range(order):
            weight = basis[0, i]
            for term in range(len(parallel)):
                parallel[term] += weight * rows[box, i, term]
        for q in range(quantities):
            total = 0.0
            for j in range(order):
                upward = 0.0
                for m in range(levels):
                    upward += parallel[np.uint64((j * quantities + q) * levels + m)] * basis[2, m]
                total += upward * basis[1, j]
            field[n, q, height] += total


@inlined
def _polynomials(x: float, basis: FloatArray, axis: int) -> None:
    last, current = x, 1.0
    for k in range(basis.shape[1]):
        basis[axis, k] = current
        last, current = current, 2 * x * current - last
