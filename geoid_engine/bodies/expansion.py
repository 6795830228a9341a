"""The spherical harmonics of blocks, so that a global model can be reduced as the data are.

A column from radius (1 + b)R to (1 + t)R has tᵏ − bᵏ in place of a layer's xᵏ. Each power is averaged over
the cells on its own, since a block may be far smaller than a cell.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.groups import BOTTOM, DENSITY, TOP, Group
from geoid_engine.grids.field import Derived, Nodes
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.charts import Chart
from geoid_engine.masses.pyramid import Pyramid
from geoid_engine.reductions.expansion import LARGEST_CELL, Columns, power_series, summed
from geoid_engine.reference.earth import Earth

_UNIT = 1e-3  # of the radius; powers of heights in this unit fit single precision


def expansion(groups: Sequence[Group], degree: int, earth: Earth) -> tuple[Coefficients, Coefficients]:
    """Of the masses, and of their condensation."""
    cell = min(LARGEST_CELL, math.degrees(1 / max(degree, 1)))
    series = (power_series(partial(_power, group, cell, earth.radius), degree) for group in groups)
    return summed(chain.from_iterable(series), degree, earth)


def _power(group: Group, cell: float, radius: float, k: int) -> Columns:
    def values(nodes: Nodes) -> FloatArray:
        bottom, top = (group.sample(part, nodes) / (_UNIT * radius) for part in (BOTTOM, TOP))
        return group.sample(DENSITY, nodes) * (top**k - bottom**k)

    pyramid = Pyramid(1.0, Derived(values, group.details), Chart(turned=False))
    latitudes, longitudes, (area, _, density) = pyramid.columns(group.extent, cell)
    return Columns(latitudes, longitudes, area * density * _UNIT**k)
