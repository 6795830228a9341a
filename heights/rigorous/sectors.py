"""Rings of sectors round a mark, and what a random error of the ground in them does to its correction.

A correction changes linearly with a small error in the ground's height or in its density, and the sectors
carry those weights. The errors are normal random fields whose correlation is exp(−d²/2L²), so the variance is
a quadratic form in the weights.
"""

import math
from functools import lru_cache

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled
from geoid_engine.grids.field import Nodes
from geoid_engine.masses.elementary import logarithm
from geoid_engine.reference.constants import METRES_PER_DEGREE
from heights.rigorous.plumbline import Marks

_SECTORS, _RINGS, INNERMOST = 8, 16, 2.0  # each ring is twice as far as the last, from 2 m to 131 km
RADIUS = np.repeat(INNERMOST * 2 ** (np.arange(_RINGS) + 0.5), _SECTORS)
_AREA = RADIUS**2 * np.log(2) * 2 * np.pi / _SECTORS
_BEARING = 2 * np.pi / _SECTORS * (np.arange(len(RADIUS)) + np.arange(len(RADIUS)) // _SECTORS / 2)


def places(marks: Marks, furthest: FloatArray | float) -> Nodes:
    """Of the sectors, by mark. Those beyond `furthest` metres are drawn in to that distance."""
    reach = np.minimum(RADIUS, furthest) / METRES_PER_DEGREE
    stretch = 1 / np.maximum(np.cos(np.radians(marks.latitude)), 1e-3)[:, None]
    return Nodes(
        np.clip(marks.latitude[:, None] + reach * np.cos(_BEARING), -90, 90),
        marks.longitude[:, None] + reach * stretch * np.sin(_BEARING),
    )


def of_roughness(
    height: FloatArray, ground: FloatArray, column: FloatArray, spread: FloatArray
) -> FloatArray:
    """What the `column` of this ground gains, for each mark, if it scatters by `spread` about its height."""
    rough = (of_column(height, ground + spread) + of_column(height, ground - spread)) / 2
    return np.asarray(np.sum(rough - column, axis=1))


@compiled
def of_sheet(height: FloatArray, ground: FloatArray) -> FloatArray:
    """V(P) − V(P₀) + H·A(P) without G, for each mark and sector, of 1 kg/m² on the ground."""
    found = np.empty_like(ground)
    for n in range(len(ground)):
        mark, tops, own = height[n, 0], ground[n], found[n]
        for k in range(len(own)):
            rise, square = mark - tops[k], RADIUS[k] ** 2
            to_mark, to_foot = math.sqrt(square + rise**2), math.sqrt(square + tops[k] ** 2)
            own[k] = _AREA[k] * ((1 + mark * rise / to_mark**2) / to_mark - 1 / to_foot)
    return found


@compiled
def of_column(height: FloatArray, ground: FloatArray) -> FloatArray:
    """The same, of 1 kg/m³ under it."""
    found = np.empty_like(ground)
    for n in range(len(ground)):
        mark, tops, own = height[n, 0], ground[n], found[n]
        for k in range(len(own)):
            rise, square = mark - tops[k], RADIUS[k] ** 2
            to_mark, to_foot = math.sqrt(square + rise**2), math.sqrt(square + tops[k] ** 2)
            foot_to_mark = math.sqrt(square + mark**2)
            ratio = (mark + foot_to_mark) * RADIUS[k] / ((rise + to_mark) * (tops[k] + to_foot))
            own[k] = _AREA[k] * (
                logarithm(ratio) + mark * (foot_to_mark - to_mark) / (to_mark * foot_to_mark)
            )
    return found


def forms_of(weights: FloatArray, lengths: FloatArray) -> FloatArray:
    """The weighted sum's variance, and its covariance with the value at the mark, for a unit field."""
    forms = np.empty((2, len(weights)))
    for length in np.unique(lengths):
        own = np.ascontiguousarray(weights[lengths == length].T)
        forms[:, lengths == length] = _quadratic_forms(own, _correlations(float(length)))
    return forms


@compiled
def _quadratic_forms(weights: FloatArray, correlations: FloatArray) -> FloatArray:
    """Each column's wᵀCw and (Cw)₀. A matrix product would set the threads of BLAS against our own."""
    forms, row = np.zeros((2, weights.shape[1])), np.empty(weights.shape[1])
    for i in range(len(weights)):
        own, diagonal, first = weights[i], correlations[i, i], correlations[i, 0]
        for n in range(len(row)):
            row[n] = diagonal * own[n]
        for j in range(i):
            other, twice = weights[j], 2 * correlations[i, j]
            for n in range(len(row)):
                row[n] += twice * other[n]
        for n in range(len(row)):
            forms[0, n] += row[n] * own[n]
            forms[1, n] += first * own[n]
    return forms


@lru_cache(64)
def _correlations(length: float) -> FloatArray:
    """Among the value at the mark and the means over the sectors, which are taken as Gaussian blobs."""
    centres, spreads = np.r_[0, RADIUS * np.exp(1j * _BEARING)], np.r_[0, _AREA / 10]
    square = length**2 + spreads[:, None] + spreads
    return np.asarray(length**2 / square * np.exp(-(np.abs(centres[:, None] - centres) ** 2) / (2 * square)))
