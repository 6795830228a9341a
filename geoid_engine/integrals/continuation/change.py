"""Poisson's integral from a grid on the sphere to a height at each node, and its transpose.

Poisson's kernel multiplies degree n of an anomaly by (R/r)ⁿ⁺². The callers apply (R/r)², which is all that
happens to a constant, and this module gives the rest of the change, (R/r)ⁿ − 1. Working on waves
integrates the band-limited field through the nodes exactly, at any height and with no cap.

A wave's degree depends on latitude, and its change on the node's height. The first is interpolated between
a few parallels and the second is separated into products, so the whole is a short sum of cosine transforms.
Each node sees the grid with its own parallel's spacing. That neglects the meridians' convergence, which is
at most tan φ · H/2R of the field.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from geoid_engine.arrays import FloatArray
from geoid_engine.integrals.continuation.separation import TOLERANCE, Product, separate
from geoid_engine.integrals.continuation.waves import Singles, Waves

# Parts of an array that has one more node on each side than the lattice.
_CENTRE = np.s_[1:-1, 1:-1]
_NEIGHBOURS = (np.s_[2:, 1:-1], np.s_[:-2, 1:-1]), (np.s_[1:-1, 2:], np.s_[1:-1, :-2])
# Four points this many cells from the centre along the axes average a cubic over the cell exactly.
_ARM = 6**-0.5


def change_at_level(level: FloatArray, degree: FloatArray) -> FloatArray:
    """(R/r)ⁿ − 1. Below the sphere it is right to second order, and bounded for the shortest waves."""
    exponent = -level * degree
    return np.asarray(np.expm1(np.where(exponent > 0, 2 * np.tanh(exponent / 2), exponent)))


@dataclass(frozen=True, eq=False)
class _Term:
    filters: list[tuple[Singles, Singles]]  # for each parallel, a factor by wave and a weight by row
    weight: Singles  # by node
    slopes: list[Singles]  # for cell means: weights of the differences to the north and to the east


class Change:
    """The linear map from amplitudes on the sphere to the change of the field at each node's level.

    With `means`, the field and the levels are cell means. Averaging commutes with Poisson's integral on level
    ground, so only the slope of the ground within a cell makes a difference.
    """

    def __init__(self, waves: Waves, levels: FloatArray, *, means: bool) -> None:
        self.waves, self.levels = waves, levels
        rises = [_rise(levels, axis) for axis in (0, 1)] if means else []
        spread = np.maximum(np.abs(rises[0]), np.abs(rises[1])) if means else 0.0
        degree = waves.degrees(waves.cosines.min()).max()
        products = separate(change_at_level, np.min(levels - spread), np.max(levels + spread), degree)
        self._terms = [_Term(_filters(waves, each), *_weights(each, levels, rises)) for each in products]

    def __call__(self, amplitudes: Singles) -> Singles:
        change = np.zeros(self.levels.shape, np.float32)
        for term in self._terms:
            field = _filtered(self.waves, term.filters, amplitudes)
            change += term.weight * field[_CENTRE]
            for slope, (ahead, behind) in zip(term.slopes, _NEIGHBOURS, strict=False):
                change += slope * (field[ahead] - field[behind])
        return change

    def transposed(self, values: Singles) -> Singles:
        rows, columns = self.waves.window(halo=1)
        amplitudes = np.zeros(self.waves.shape, np.float32)
        for term in self._terms:
            mixed = np.zeros(self.waves.shape, np.float32)
            field = mixed[rows, columns]
            field[_CENTRE] = term.weight * values
            for slope, (ahead, behind) in zip(term.slopes, _NEIGHBOURS, strict=False):
                field[ahead] += slope * values
                field[behind] -= slope * values
            along_rows = fft.dct(mixed[rows], axis=1, norm="ortho")
            for factor, share in term.filters:
                np.multiply(share, along_rows, out=mixed[rows])
                amplitudes += factor * fft.dct(mixed, axis=0, norm="ortho")
        return amplitudes


def by_degree(waves: Waves, product: Product, amplitudes: Singles) -> Singles:
    """The field on the lattice, with each wave times the product's factor for its degree."""
    return _filtered(waves, _filters(waves, product), amplitudes)[_CENTRE]


def _filtered(waves: Waves, filters: list[tuple[Singles, Singles]], amplitudes: Singles) -> Singles:
    rows, columns = waves.window(halo=1)
    mixed = np.zeros((rows.stop - rows.start, waves.shape[1]), np.float32)
    for factor, share in filters:
        mixed += share * fft.idct(factor * amplitudes, axis=0, norm="ortho", overwrite_x=True)[rows]
    return np.asarray(fft.idct(mixed, axis=1, norm="ortho", overwrite_x=True)[:, columns])


def _rise(levels: FloatArray, axis: int) -> FloatArray:
    """The ground's rise from the centre of a cell to its averaging point, which never crosses sea level."""
    if levels.shape[axis] == 1:
        return np.zeros_like(levels)
    return np.asarray(np.clip(_ARM * np.gradient(levels, axis=axis), -np.abs(levels), np.abs(levels)))


def _weights(product: Product, levels: FloatArray, rises: list[FloatArray]) -> tuple[Singles, list[Singles]]:
    if not rises:
        return product.at_levels(levels).astype(np.float32), []
    pairs = [(product.at_levels(levels + rise), product.at_levels(levels - rise)) for rise in rises]
    mean = np.sum([ahead + behind for ahead, behind in pairs], axis=0) / 4
    # The covariance of two ramps over a cell is a twelfth of the product of their rises.
    slopes = [((ahead - behind) / (2 * _ARM) / 2 / 12).astype(np.float32) for ahead, behind in pairs]
    return mean.astype(np.float32), slopes


def _filters(waves: Waves, product: Product) -> list[tuple[Singles, Singles]]:
    """Chebyshev interpolation in ln cos φ, in which the degree is analytic within π/2 of the real axis."""
    scale = np.pad(np.log(waves.cosines), 1, mode="edge")[:, None]
    middle, half = (scale.max() + scale.min()) / 2, max(np.ptp(scale) / 2, 1e-9)
    count = max(int(np.ceil(np.log(product.size / TOLERANCE) / np.arcsinh(np.pi / 2 / half))), 1)
    nodes = middle + half * np.polynomial.chebyshev.chebpts1(count)
    filters = []
    for index, node in enumerate(nodes):
        others = np.delete(nodes, index)
        share = np.prod((scale - others) / (node - others), axis=1, keepdims=True)
        factor = product.at_degrees(waves.degrees(np.exp(node)))
        filters.append((factor.astype(np.float32), share.astype(np.float32)))
    return filters
