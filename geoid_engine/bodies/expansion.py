"""The spherical harmonics of blocks, so that a global model can be reduced as the data are.

A column from radius (1 + b)R to (1 + t)R adds ((1 + t)ⁿ⁺³ − (1 + b)ⁿ⁺³)/(n + 3) to degree n, which is a
series in tᵏ − bᵏ. Each power is averaged over the cells on its own, since a block may be far smaller than a
cell.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.groups import BOTTOM, DENSITY, TOP, Group
from geoid_engine.grids.field import Derived, Nodes
from geoid_engine.harmonics.analysis import moments
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.pyramid import Pyramid
from geoid_engine.reference.earth import Earth

_LARGEST_CELL = 0.1  # degrees
_UNIT = 1e-3  # of the radius; powers of heights in this unit fit single precision


def expansion(groups: Sequence[Group], degree: int, earth: Earth) -> tuple[Coefficients, Coefficients]:
    """Of the masses, and of their condensation."""
    n = np.repeat(np.arange(degree + 1.0), np.arange(1, degree + 2))
    masses, layer = np.zeros((2, 2, len(n)))
    cell = min(_LARGEST_CELL, math.degrees(1 / max(degree, 1)))
    for group in groups:
        binomial, sizes = 1 / (n + 3), []
        for k in itertools.count(1):
            latitudes, longitudes, columns = _power(group, k, cell, earth.radius)
            sums = np.array(moments(latitudes, longitudes, columns[None], degree))[:, 0]
            binomial = binomial * (n + 4 - k) / k
            masses += binomial * sums
            layer += math.comb(3, k) / 3 * sums
            sizes.append(binomial[-1] * np.abs(columns).sum())
            if k >= 3 and sizes[-1] <= 1e-3 * sizes[1]:
                break
    scale, constant = earth.radius**3 / (2 * n + 1), earth.gravitational_constant
    first, second = (Coefficients(c * scale, s * scale, constant, earth.radius) for c, s in (masses, layer))
    return first, second


def _power(group: Group, k: int, cell: float, radius: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Latitudes, longitudes, and area × density × (tᵏ − bᵏ) there."""

    def values(nodes: Nodes) -> FloatArray:
        bottom, top = (group.sample(part, nodes) / (_UNIT * radius) for part in (BOTTOM, TOP))
        return group.sample(DENSITY, nodes) * (top**k - bottom**k)

    pyramid = Pyramid(1.0, Derived(values, group.details), Chart(turned=False))
    latitudes, longitudes, (area, _, density) = pyramid.columns(group.extent, cell)
    return latitudes, longitudes, area * density * _UNIT**k
