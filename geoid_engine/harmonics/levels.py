"""Interpolation: a few levels stand in for any number of heights, and a few parallels for dense rows."""

from collections.abc import Callable

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.compiler import compiled
from geoid_engine.harmonics.rings import Series
from geoid_engine.reference.geocentric import geocentric

_TOLERANCE = 1e-7  # of the highest degree's amplitude; lower degrees do far better
_LOWEST_DEGREE = 90  # so that the huge terms of degrees 0 and 2 always do far better
_MOST_NODES = 200
_STRETCH = 1.02  # geocentric latitude runs up to 0.7% faster than geodetic, and the radius changes with it


def design_degree(series: Series) -> int:
    """The degree that interpolation is laid out for."""
    return max(series.coefficients.degree, _LOWEST_DEGREE)


def levels_for(series: Series, heights: FloatArray) -> FloatArray:
    radius = float(geocentric(series.figure, 90.0, heights.min())[1])
    return _nodes(heights, lambda order: (design_degree(series) + 2 + order) / radius)  # as for r^−(n + 3)


def parallels_for(series: Series, latitudes: FloatArray) -> FloatArray:
    rate = np.radians(design_degree(series) + 2) * _STRETCH
    return _nodes(latitudes, lambda order: rate)


def _nodes(wanted: FloatArray, growth: Callable[[int], float]) -> FloatArray:
    """Chebyshev's points over the wanted values' range, or those values themselves if they are no more.

    `growth` bounds the ratio of a derivative to the one before.
    """
    distinct = np.unique(wanted)
    low, half, bound = distinct[0], (distinct[-1] - distinct[0]) / 2, 2.0
    for count in range(1, min(len(distinct), _MOST_NODES)):
        bound *= half / 2 * growth(count) / count
        if bound < _TOLERANCE:
            return np.asarray(low + half * (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)))
    return distinct


@compiled
def between_levels(levels: FloatArray, values: FloatArray, heights: FloatArray) -> FloatArray:
    """From values (levels, places, quantities) to (k, places, quantities), for heights (k, places)."""
    result = np.zeros((len(heights), *values.shape[1:]))
    barycentric, weights = barycentric_weights(levels), np.empty(len(levels))
    for k in range(len(heights)):
        for place in range(heights.shape[1]):
            lagrange(levels, barycentric, heights[k, place], weights)
            for level in range(len(levels)):
                for quantity in range(values.shape[2]):
                    result[k, place, quantity] += weights[level] * values[level, place, quantity]
    return result


@compiled
def barycentric_weights(nodes: FloatArray) -> FloatArray:
    weights, span = np.ones(len(nodes)), (nodes[-1] - nodes[0]) / 4
    for i in range(len(nodes)):
        for j in range(len(nodes)):
            if i != j:
                weights[i] *= span / (nodes[i] - nodes[j])
    return weights


@compiled
def lagrange(nodes: FloatArray, barycentric: FloatArray, x: float, weights: FloatArray) -> None:
    """Set the weights of the nodes' values in their polynomial's value at x."""
    total = 0.0
    for i in range(len(nodes)):
        if abs(x - nodes[i]) < 1e-100:
            weights[:] = 0.0
            weights[i] = 1.0
            return
        weights[i] = barycentric[i] / (x - nodes[i])
        total += weights[i]
    for i in range(len(nodes)):
        weights[i] /= total
