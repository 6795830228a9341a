"""What a cell remembers of the surface and the density in it.

In coordinates ξ, η that run from −√3 to √3 across the cell, 1, ξ, η and ξη are orthonormal. A cell keeps a
quantity's four coefficients in that basis (its best bilinear fit) and the root mean square of the rest, its
roughness. With a varying density it also keeps the mean product of the two rests. Merging four cells is
exact, so a coarse cell knows the mass, slope and height variance of the finest data under it.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled, inlined

Bilinear: TypeAlias = tuple[float, float, float, float]  # coefficients of 1, ξ, η, ξη
Cells: TypeAlias = NDArray[np.float32]  # (row, column, channel)

# Channels. The last six are present only if the density varies.
SURFACE, SURFACE_ROUGHNESS, DENSITY, DENSITY_ROUGHNESS, COVARIANCE = 0, 4, 5, 9, 10
ROOT_THREE = math.sqrt(3)
NEGLIGIBLE = 1e-8  # roughness, in the quantity's unit, below which a cell is simply bilinear


def channels(varying_density: bool) -> int:
    return COVARIANCE + 1 if varying_density else SURFACE_ROUGHNESS + 1


def drop_rounding(cells: Cells) -> None:
    """Clear roughness that is only rounding, so that a grid's own cells are bilinear in a finer tree too."""
    for first in range(SURFACE, min(cells.shape[2], DENSITY_ROUGHNESS), DENSITY):
        if (roughness := cells[:, :, first + 4]).any():
            size = sum(np.abs(cells[:, :, first + k]) for k in range(4))
            roughness[roughness < np.finfo(np.float32).eps * size] = 0


@inlined
def bilinear_of(cells: Cells, i: int, j: int, first: int) -> Bilinear:
    return (
        np.float64(cells[i, j, first]),
        np.float64(cells[i, j, first + 1]),
        np.float64(cells[i, j, first + 2]),
        np.float64(cells[i, j, first + 3]),
    )


@inlined
def restricted(f: Bilinear, xi: float, width: float, eta: float, height: float) -> Bilinear:
    """The same function in the basis of a part of the cell, given its centre and its share of each side."""
    return (
        f[0] + f[1] * xi + f[2] * eta + f[3] * xi * eta,
        (f[1] + f[3] * eta) * width,
        (f[2] + f[3] * xi) * height,
        f[3] * width * height,
    )


@inlined
def with_roughness(
    surface: Bilinear, density: Bilinear, roughness: float, covariance: float
) -> tuple[Bilinear, Bilinear]:
    """Bilinear functions whose ξη terms take up the variance and the covariance that the fits lack."""
    twist, density_twist = surface[3], density[3]
    if roughness >= NEGLIGIBLE:
        twist = math.copysign(math.sqrt(twist * twist + roughness * roughness), twist)
        density_twist = (surface[3] * density[3] + covariance) / twist
    return (surface[0], surface[1], surface[2], twist), (density[0], density[1], density[2], density_twist)


@compiled
def gauss_columns(cells: Cells, density: float) -> FloatArray:
    """Top and density at the four Gauss points of each cell. `density` serves if the cells have none."""
    values = np.empty((2, 2 * cells.shape[0], 2 * cells.shape[1]))
    for i in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            own, covariance = (density, 0.0, 0.0, 0.0), 0.0
            if cells.shape[2] > DENSITY:
                own, covariance = bilinear_of(cells, i, j, DENSITY), cells[i, j, COVARIANCE]
            roughness = np.float64(cells[i, j, SURFACE_ROUGHNESS])
            fits = with_roughness(bilinear_of(cells, i, j, SURFACE), own, roughness, covariance)
            for part in range(2):
                for k in range(4):
                    value = restricted(fits[part], 2.0 * (k & 1) - 1, 0.0, (k & 2) - 1.0, 0.0)[0]
                    values[part, 2 * i + (k >> 1), 2 * j + (k & 1)] = value
    return values


@inlined
def _projected(f: Bilinear, xi: float, width: float, eta: float, height: float) -> Bilinear:
    """What a part's function adds to the coefficients of the whole cell."""
    share = width * height
    along = f[0] * xi + f[1] * width
    return (
        share * f[0],
        share * along,
        share * (f[0] * eta + f[2] * height),
        share * (along * eta + (f[2] * xi + f[3] * width) * height),
    )


@inlined
def _plus(f: Bilinear, g: Bilinear, sign: float) -> Bilinear:
    return f[0] + sign * g[0], f[1] + sign * g[1], f[2] + sign * g[2], f[3] + sign * g[3]


@inlined
def _dot(f: Bilinear, g: Bilinear) -> float:
    return f[0] * g[0] + f[1] * g[1] + f[2] * g[2] + f[3] * g[3]


@inlined
def _half(edges: FloatArray, cell: int, second: int) -> tuple[float, float]:
    """Centre and share of one of a cell's halves. They are unequal at a pole and at the seam."""
    whole = edges[2 * cell + 2] - edges[2 * cell]
    first = (edges[2 * cell + 1] - edges[2 * cell]) / whole if whole > 0 else 0.5
    return (ROOT_THREE * first, 1 - first) if second else (ROOT_THREE * (first - 1), first)


@compiled
def fit_nodes(values: FloatArray, cells: Cells, first: int) -> None:
    """Fill four channels with the surface that is bilinear between the nodes at the cells' corners."""
    for i in range(cells.shape[0]):
        for j in range(cells.shape[1]):
            a, b, c, d = values[i, j], values[i, j + 1], values[i + 1, j], values[i + 1, j + 1]
            cells[i, j, first] = ((a + b) + (c + d)) * 0.25
            cells[i, j, first + 1] = ((b - a) + (d - c)) * (0.25 / ROOT_THREE)
            cells[i, j, first + 2] = ((c - a) + (d - b)) * (0.25 / ROOT_THREE)
            cells[i, j, first + 3] = ((d - c) - (b - a)) * (1 / 12)


@compiled
def merge(cells: Cells, row_edges: FloatArray, column_edges: FloatArray) -> Cells:
    """Cells of twice the size."""
    varying = cells.shape[2] > DENSITY
    merged = np.empty((cells.shape[0] // 2, cells.shape[1] // 2, cells.shape[2]), dtype=np.float32)
    for i in range(merged.shape[0]):
        up = _half(row_edges, i, 0), _half(row_edges, i, 1)
        for j in range(merged.shape[1]):
            across = _half(column_edges, j, 0), _half(column_edges, j, 1)
            surface = density = (0.0, 0.0, 0.0, 0.0)
            for k in range(4):
                (eta, height), (xi, width), m, n = (
                    up[k >> 1],
                    across[k & 1],
                    2 * i + (k >> 1),
                    2 * j + (k & 1),
                )
                surface = _plus(
                    surface, _projected(bilinear_of(cells, m, n, SURFACE), xi, width, eta, height), 1
                )
                if varying:
                    density = _plus(
                        density, _projected(bilinear_of(cells, m, n, DENSITY), xi, width, eta, height), 1
                    )
            surface_variance = density_variance = covariance = 0.0
            for k in range(4):
                (eta, height), (xi, width), m, n = (
                    up[k >> 1],
                    across[k & 1],
                    2 * i + (k >> 1),
                    2 * j + (k & 1),
                )
                rest = _plus(
                    bilinear_of(cells, m, n, SURFACE), restricted(surface, xi, width, eta, height), -1
                )
                surface_variance += width * height * (_dot(rest, rest) + cells[m, n, SURFACE_ROUGHNESS] ** 2)
                if varying:
                    other = _plus(
                        bilinear_of(cells, m, n, DENSITY), restricted(density, xi, width, eta, height), -1
                    )
                    density_variance += (
                        width * height * (_dot(other, other) + cells[m, n, DENSITY_ROUGHNESS] ** 2)
                    )
                    covariance += width * height * (_dot(rest, other) + cells[m, n, COVARIANCE])
            for k in range(4):
                merged[i, j, SURFACE + k] = surface[k]
            merged[i, j, SURFACE_ROUGHNESS] = math.sqrt(surface_variance)
            if varying:
                for k in range(4):
                    merged[i, j, DENSITY + k] = density[k]
                merged[i, j, DENSITY_ROUGHNESS] = math.sqrt(density_variance)
                merged[i, j, COVARIANCE] = covariance
    return merged
