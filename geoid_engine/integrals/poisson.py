"""Poisson's integral of a gravity disturbance on the geoid, and its radial integral, at scattered points.

r·δg is harmonic, and Poisson's kernel is (r² − R²)/ℓ³ = −1/ℓ − 2r·∂(1/ℓ)/∂r. So with V the potential of a
surface density δg/(4πG) on the geoid, and A its attraction,

    δg(r) = 2A − V/r        ∫ δg dr = −2·ΔV − ∫ V/r dr

and the Newton integrator does the work, over the whole sphere. The last integral is smaller than the rest by
H/R, and V is nearly linear in r, so a trapezoid with end corrections is exact to rounding.
"""

from dataclasses import replace

import numpy as np

from geoid_engine.grids.field import Field
from geoid_engine.masses.model import Accuracy, Gravitation, Points, SurfaceLayer
from geoid_engine.masses.newton import Zones, gravitation
from geoid_engine.masses.tasks import Progress
from geoid_engine.reference.earth import EARTH, Earth


def continue_upward(
    disturbance: Field | SurfaceLayer,
    points: Points,
    accuracy: Accuracy,
    *,
    earth: Earth = EARTH,
    zones: Zones = "adaptive",
    progress: Progress = lambda part: None,
) -> Gravitation:
    """The disturbance at the points, and the disturbing potential there less its value on the geoid.

    Below the geoid the disturbance keeps its value on the geoid. Given as a layer on the geoid, it keeps
    its tiles from call to call.
    """
    heights = np.column_stack([np.zeros(len(points)), np.maximum(points.heights, 0)])
    # With G = 1/4π the disturbance itself is the surface density.
    layer = gravitation(
        [disturbance if isinstance(disturbance, SurfaceLayer) else SurfaceLayer(0.0, disturbance)],
        replace(points, heights=heights),
        replace(accuracy, attraction=accuracy.attraction / 2, potential=accuracy.potential / 2),
        earth=replace(earth, gravitational_constant=1 / (4 * np.pi)),
        zones=zones,
        progress=progress,
    )
    radius = earth.radius + heights
    ratio = layer.potential / radius
    slope = -(layer.attraction + ratio) / radius
    ratio_integral = heights * (ratio + ratio[:, :1]) / 2 - heights**2 * (slope - slope[:, :1]) / 12
    gravity = (2 * layer.attraction - ratio)[:, 1:]
    potential = (2 * (layer.potential - layer.potential[:, :1]) + ratio_integral)[:, 1:]
    return Gravitation(potential - np.minimum(points.heights, 0) * gravity, gravity)
