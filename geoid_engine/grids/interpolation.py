"""Interpolation in a window of a grid, at fractional row and column numbers.

Past the outer nodes the edge values continue. Nodes with no data are left out, and the result is NaN where
they would have carried more than half of the weight.
"""

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled, inlined

Window = NDArray[np.float32]


@inlined
def _bracket(position: float, count: int) -> tuple[int, int, float]:
    position = min(max(position, 0.0), count - 1.0)
    low = int(position)
    return low, min(low + 1, count - 1), position - low


@inlined
def _bilinear(window: Window, row: float, column: float) -> float:
    i0, i1, v = _bracket(row, window.shape[0])
    j0, j1, u = _bracket(column, window.shape[1])
    a, b = np.float64(window[i0, j0]), np.float64(window[i0, j1])
    c, d = np.float64(window[i1, j0]), np.float64(window[i1, j1])
    south, north = a + u * (b - a), c + u * (d - c)
    value = south + v * (north - south)
    if np.isnan(value):
        total = weight = 0.0
        for corner, share in ((a, (1 - u) * (1 - v)), (b, u * (1 - v)), (c, (1 - u) * v), (d, u * v)):
            if not np.isnan(corner):
                total += share * corner
                weight += share
        return total / weight if weight >= 0.5 else np.nan
    return value


@inlined
def cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Cubic convolution with a = −1/2, which is exact for quadratics and has a continuous slope."""
    s = 1 - t
    return -0.5 * t * s * s, 1 + t * t * (1.5 * t - 2.5), 1 + s * s * (1.5 * s - 2.5), -0.5 * t * t * s


@inlined
def _bicubic(window: Window, row: float, column: float) -> float:
    rows, columns = window.shape
    i, _, v = _bracket(row, rows)
    j, _, u = _bracket(column, columns)
    across, up = cubic_weights(u), cubic_weights(v)
    # Summing differences from one node keeps a constant field exactly constant.
    centre = np.float64(window[i, j])
    value = 0.0
    for m in range(4):
        for n in range(4):
            node = window[min(max(i + m - 1, 0), rows - 1), min(max(j + n - 1, 0), columns - 1)]
            value += up[m] * across[n] * (node - centre)
    return _bilinear(window, row, column) if np.isnan(value) else centre + value


@compiled
def interpolate(window: Window, rows: FloatArray, columns: FloatArray, cubic: bool) -> FloatArray:
    """Values at positions given as two 2-D arrays that broadcast together. A NaN position gives NaN."""
    height, width = max(rows.shape[0], columns.shape[0]), max(rows.shape[1], columns.shape[1])
    values = np.empty((height, width))
    rows_vary, columns_vary = int(rows.shape[1] > 1), int(columns.shape[1] > 1)
    for i in range(height):
        row_line, column_line = rows[min(i, len(rows) - 1)], columns[min(i, len(columns) - 1)]
        for j in range(width):
            row, column = row_line[j * rows_vary], column_line[j * columns_vary]
            if np.isnan(row + column):
                values[i, j] = np.nan
            elif cubic:
                values[i, j] = _bicubic(window, row, column)
            else:
                values[i, j] = _bilinear(window, row, column)
    return values
