"""The outer potential of masses in spherical harmonics, so that a global model is reduced as the data are.

A column from a sphere of radius b to (1 + x)·b adds (b/R)ⁿ⁺³·((1 + x)ⁿ⁺³ − 1)/(n + 3) to degree n. That is a
series in powers of x, or one term if x is the same everywhere. Condensed on the geoid, a column adds to every
degree what it does to degree 0. Degrees 0 and 1 are kept.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import count, groupby, islice
from typing import NamedTuple

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Box, Field
from geoid_engine.harmonics.analysis import moments
from geoid_engine.harmonics.coefficients import Coefficients, term_count
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.model import Layer
from geoid_engine.masses.pyramid import Pyramid
from geoid_engine.reference.earth import Earth

LARGEST_CELL = 0.1  # degrees
_TERMS_AT_ONCE = 4
_CONDENSED_TERMS = 3  # degree 0 has no more
_NEGLIGIBLE = 1e-4  # of the first term


class Columns(NamedTuple):
    latitudes: FloatArray
    longitudes: FloatArray
    masses: FloatArray  # area on the unit sphere × density × a power of x


class Term(NamedTuple):
    factors: FloatArray  # by degree
    columns: Columns


def expansion(layer: Layer, box: Box, degree: int, earth: Earth) -> tuple[Coefficients, Coefficients]:
    """Of the masses in a box, and of their condensation. The layer's top or its bottom must be a sphere."""
    return summed(_terms_of(layer, box, degree, earth.radius), degree, earth)


def power_series(power: Callable[[int], Columns], degree: int, base: float = 1.0) -> Iterator[Term]:
    """As many terms as matter. `power` gives the columns with xᵏ for each k, and `base` is b/R."""
    exponent, first = np.arange(3.0, degree + 4), None
    factors = base**exponent
    for k in count(1):
        columns = power(k)
        size = np.abs(factors).max() * np.abs(columns.masses).max(initial=0)
        first = size if first is None else first
        if k > _CONDENSED_TERMS and size <= _NEGLIGIBLE * first:
            return
        yield Term(factors, columns)
        factors = factors * (exponent - k) / (k + 1)


def summed(terms: Iterable[Term], degree: int, earth: Earth) -> tuple[Coefficients, Coefficients]:
    """The masses' series and their condensation's. Terms on the same axes share their Legendre functions."""
    (masses, layer), orders = np.zeros((2, 2, term_count(degree))), np.arange(1, degree + 2)
    for _, alike in groupby(terms, lambda term: [axis.tobytes() for axis in term.columns[:2]]):
        while some := list(islice(alike, _TERMS_AT_ONCE)):
            sums = moments(*some[0].columns[:2], np.stack([term.columns.masses for term in some]), degree)
            for (factors, _), both in zip(some, np.stack(sums, axis=1), strict=True):
                masses += np.repeat(factors, orders) * both
                layer += factors[0] * both
    scale, constant = earth.radius**3 / np.repeat(2 * orders - 1, orders), earth.gravitational_constant
    first, second = (Coefficients(c * scale, s * scale, constant, earth.radius) for c, s in (masses, layer))
    return first, second


def _terms_of(layer: Layer, box: Box, degree: int, radius: float) -> Iterable[Term]:
    def columns(surface: Field | float, density: Field | float) -> tuple[FloatArray, FloatArray, FloatArray]:
        cell = min(LARGEST_CELL, math.degrees(2 / max(degree, 1)))
        return Pyramid(surface, density, Chart(turned=False)).columns(box, cell)

    bottom, top = layer.bottom, layer.top
    if isinstance(bottom, int | float) and isinstance(top, int | float):
        latitudes, longitudes, (area, density, _) = columns(layer.density, 1.0)
        exponent = np.arange(3.0, degree + 4)
        factors = ((1 + top / radius) ** exponent - (1 + bottom / radius) ** exponent) / exponent
        return [Term(factors, Columns(latitudes, longitudes, area * density))]
    sign, base, surface = (1, bottom, top) if isinstance(bottom, int | float) else (-1, top, bottom)
    assert isinstance(base, int | float)
    latitudes, longitudes, (area, height, density) = columns(surface, layer.density)
    load, x = sign * area * density, (height - base) / (radius + base)
    return power_series(lambda k: Columns(latitudes, longitudes, load * x**k), degree, 1 + base / radius)
