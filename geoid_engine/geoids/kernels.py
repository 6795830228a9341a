"""Interpolation of a geoid between its nodes, in double precision, with a mark on every doubtful value.

Bilinear is what PROJ does. Biquadratic is the rule of the US National Geodetic Survey: parabolas through the
nine nodes round the nearest one. Bicubic is cubic convolution, whose slope is continuous.
"""

import math

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled, inlined
from geoid_engine.grids.interpolation import cubic_weights

INTERPOLATIONS = ("bilinear", "biquadratic", "bicubic")
# From best to worst: as asked; bilinear for want of outer nodes; from only some of the four nearest nodes.
WHOLE, LINEAR, PARTIAL, VOID, OUTSIDE = range(5)
Quality = NDArray[np.int8]

_SLACK = 1e-4  # cells by which a rounded position may miss the grid's edge
_WEIGHTLESS = 1e-6


@compiled
def locate(
    x: FloatArray,
    y: FloatArray,
    origin: tuple[float, float],
    step: tuple[float, float],
    limits: tuple[float, float, float],
    turn: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fractional rows and columns, NaN off the grid, and the least and greatest of each.

    `limits` are the first row, the last row and the last column. x repeats after `turn` columns, unless 0.
    """
    rows, columns = np.empty(len(x)), np.empty(len(x))
    bottom, top, left, right = np.inf, -np.inf, np.inf, -np.inf
    per_x, per_y = 1 / step[0], 1 / step[1]
    for k in range(len(x)):
        row, column = (y[k] - origin[1]) * per_y, (x[k] - origin[0]) * per_x
        if turn and not -_SLACK <= column < turn:
            column -= turn * np.floor((column + _SLACK) / turn)
        elif turn and column > max(turn - _SLACK, limits[2]):
            column -= turn
        if limits[0] - _SLACK <= row <= limits[1] + _SLACK and -_SLACK <= column <= limits[2] + _SLACK:
            row, column = min(max(row, limits[0]), limits[1]), min(max(column, 0.0), limits[2])
            bottom, top, left, right = min(bottom, row), max(top, row), min(left, column), max(right, column)
            rows[k], columns[k] = row, column
        else:
            rows[k] = columns[k] = np.nan
    return rows, columns, np.array([bottom, top, left, right])


@inlined
def _bilinear(window: FloatArray, i: int, j: int, v: float, u: float) -> tuple[float, int]:
    a, b, c, d = window[i, j], window[i, j + 1], window[i + 1, j], window[i + 1, j + 1]
    south, north = a + u * (b - a), c + u * (d - c)
    value = south + v * (north - south)
    if not np.isnan(value):
        return value, WHOLE
    total = weight = 0.0
    for corner, share in ((a, (1 - u) * (1 - v)), (b, u * (1 - v)), (c, (1 - u) * v), (d, u * v)):
        if not np.isnan(corner):
            total += share * corner
            weight += share
    if weight < 0.5 - _WEIGHTLESS:
        return np.nan, VOID
    return total / weight, WHOLE if weight > 1 - _WEIGHTLESS else PARTIAL


@inlined
def _parabola(t: float) -> tuple[float, float, float]:
    """Lagrange's weights of the nodes at −1, 0 and 1."""
    return 0.5 * t * (t - 1), 1 - t * t, 0.5 * t * (t + 1)


@inlined
def _biquadratic(window: FloatArray, i: int, j: int, v: float, u: float) -> float:
    # Midway between nodes the two parabolas differ, and rounding must not choose between them.
    up, along = int(v > 0.5 - 1e-9), int(u > 0.5 - 1e-9)
    tall, wide = _parabola(v - up), _parabola(u - along)
    i, j = i + up - 1, j + along - 1
    value = 0.0
    for m in range(3):
        line = wide[0] * window[i + m, j] + wide[1] * window[i + m, j + 1] + wide[2] * window[i + m, j + 2]
        value += tall[m] * line
    return value


@inlined
def _bicubic(window: FloatArray, i: int, j: int, v: float, u: float) -> float:
    tall, wide = cubic_weights(v), cubic_weights(u)
    value = 0.0
    for m in range(4):
        line = 0.0
        for n in range(4):
            line += wide[n] * window[i + m - 1, j + n - 1]
        value += tall[m] * line
    return value


@compiled
def evaluate(
    window: FloatArray, corner: tuple[int, int], rows: FloatArray, columns: FloatArray, method: int
) -> tuple[FloatArray, Quality]:
    """Values and their quality. The window starts at `corner`, and holds the 4 × 4 nodes round each point."""
    values, quality = np.empty(len(rows)), np.empty(len(rows), dtype=np.int8)
    for k in range(len(rows)):
        if np.isnan(rows[k]):
            values[k], quality[k] = np.nan, OUTSIDE
            continue
        i, j = math.floor(rows[k]), math.floor(columns[k])
        v, u = rows[k] - i, columns[k] - j
        i, j = i - corner[0], j - corner[1]
        if method:
            values[k] = _biquadratic(window, i, j, v, u) if method == 1 else _bicubic(window, i, j, v, u)
            if not np.isnan(values[k]):
                quality[k] = WHOLE
                continue
        values[k], mark = _bilinear(window, i, j, v, u)
        quality[k] = max(mark, LINEAR) if method else mark
    return values, quality
