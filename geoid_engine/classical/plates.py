"""What Helmert's condensation changes for plane plates (Wichiencharoen, sections 2.1 to 2.3).

A change is that of the masses less that of the condensed masses: of the potential at the foot of the axis,
and of the downward attraction at its top. All is in SI.
"""

import math

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.reference.earth import Earth

# Of (h/ℓ)³, (h/ℓ)⁵ and (h/ℓ)⁷ in asinh(h/ℓ) − h/ℓ: his eq. 86. Eq. 85 misprints the second as 3/4π.
POTENTIAL_SERIES = (-1 / 6, 3 / 40, -15 / 336)


def plate_radius(cap: FloatArray | float, earth: Earth) -> FloatArray:
    """Of the plane plate that has the area of a cap of so many degrees (eq. 42)."""
    return np.asarray(2 * earth.radius * np.sin(np.radians(cap) / 2))


def grushinsky(height: FloatArray, density: FloatArray | float, earth: Earth) -> FloatArray:
    """The potential change of an infinite plate (eq. 44). A shell's is twice this."""
    return np.asarray(-math.pi * earth.gravitational_constant * density * height**2)


def plate_potential_change(
    height: FloatArray, radius: FloatArray, density: FloatArray | float, earth: Earth
) -> FloatArray:
    """Eq. 41 less eq. 43, with the terms in height times radius cancelled."""
    x = height / radius
    rest = radius**2 * (x**3 / (1 + np.hypot(1, x)) + np.arcsinh(x) - x)
    scale = math.pi * earth.gravitational_constant * density
    return np.asarray(grushinsky(height, density, earth) + scale * rest)


def plate_attraction_change(
    height: FloatArray, radius: FloatArray, density: FloatArray | float, earth: Earth
) -> FloatArray:
    """Eq. 65 less eq. 66."""
    slant, scale = np.hypot(radius, height), 2 * math.pi * earth.gravitational_constant * density
    return np.asarray(scale * height**2 * (1 / slant - 1 / (radius + slant)))
