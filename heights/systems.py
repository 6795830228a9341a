"""Geopotential numbers and the kinds of height, on arrays in SI. Each height is C over some mean gravity."""

from collections.abc import Callable

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.ellipsoid import Ellipsoid

HELMERT_GRADIENT = 0.0424 * MGAL  # per metre; a convention, and so the same for any density or ellipsoid


def helmert_mean_gravity(gravity: FloatArray, height: FloatArray) -> FloatArray:
    """Kingdon, eq. 1.7."""
    return gravity + HELMERT_GRADIENT * height


def helmert_geopotential(height: FloatArray, gravity: FloatArray) -> FloatArray:
    return height * helmert_mean_gravity(gravity, height)


def helmert_height(geopotential: FloatArray, gravity: FloatArray) -> FloatArray:
    """The root of C = H·(g + 0.0424·H), in the form that does not cancel."""
    height: FloatArray = (
        2 * geopotential / (gravity + np.sqrt(gravity**2 + 4 * HELMERT_GRADIENT * geopotential))
    )
    return height


def normal_geopotential(
    height: FloatArray, latitude: FloatArray, ellipsoid: Ellipsoid, anomaly: FloatArray | float = 0.0
) -> FloatArray:
    """With the free-air anomaly along the levelling route, that of a normal-orthometric height."""
    return height * (ellipsoid.mean_normal_gravity(latitude, height) + anomaly)


def normal_height(
    geopotential: FloatArray,
    latitude: FloatArray,
    ellipsoid: Ellipsoid,
    anomaly: Callable[[FloatArray], FloatArray | float] | None = None,
) -> FloatArray:
    """The root of C = H·(γ̄(H) + anomaly(H)). Each pass gains a factor H/R."""
    if anomaly is None:  # then the slope of γ̄ is known, and Newton's method gains a hundred times that
        height = geopotential / 9.8
        for _ in range(2):
            mean = ellipsoid.mean_normal_gravity(latitude, height)
            step = (geopotential / mean - height) / (1 - height / ellipsoid.semimajor_axis)
            height = height + step * (1 + step / ellipsoid.semimajor_axis)
        return height
    height = np.zeros_like(geopotential)
    for _ in range(5):
        height = geopotential / (ellipsoid.mean_normal_gravity(latitude, height) + anomaly(height))
    return height


def dynamic_gravity(ellipsoid: Ellipsoid) -> float:
    """γ₄₅, by which dynamic heights scale geopotential numbers."""
    return float(ellipsoid.normal_gravity(45.0))
