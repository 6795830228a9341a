"""What some masses do to a Stokes-Helmert geoid (Kingdon, section 4.2).

With δV their potential less that of their condensation, ∂δV/∂r + 2δV/r is added to the anomalies on the
ground, and δV/γ on the geoid to the co-geoid. As in Kingdon's figures, the anomalies are not continued
downward.

Above the ground δV is harmonic, so Stokes's integral of the two gravity terms together is −δV there. The
direct effect follows from that and from the secondary one, which is smooth. Integrating the direct effect
itself would need cells narrower than the ground is high, along every edge of every body.
"""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.grids.boxes import around, near_box, widened
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.stokes import stokes_at_points
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import METRES_PER_DEGREE

# For the secondary effect: nodes each way, degrees round the sites as in Kingdon's cap, and heights of the
# ground round the masses.
_NODES, _REACH, _MARGIN = 15, 4.0, 3


@dataclass(frozen=True)
class GeoidEffects:
    """Each is added: the first to gravity in m/s², the others to the geoid in metres."""

    direct_on_gravity: FloatArray
    direct: FloatArray
    primary_indirect: FloatArray
    secondary_indirect: FloatArray

    @property
    def total(self) -> FloatArray:
        return self.direct + self.primary_indirect + self.secondary_indirect


def geoid_effects(masses: BodyMasses, sites: Sites) -> GeoidEffects:
    """At scattered sites on the ground."""
    earth, own = masses.earth, masses.at(sites) - masses.condensed_at(sites)
    secondary = _secondary(masses, sites)
    gravity = earth.ellipsoid.normal_gravity(sites.latitude)
    return GeoidEffects(
        -own.attraction[1],
        -(own.potential[1] + secondary) / gravity,
        own.potential[0] / gravity,
        secondary / gravity,
    )


def _secondary(masses: BodyMasses, sites: Sites) -> FloatArray:
    """The potential. It is small and smooth, so a coarse lattice serves, and an error moves no total."""
    of_sites = around(np.repeat([sites.latitude, sites.longitude], 2, axis=0).T)
    reach, near = widened(of_sites, _REACH), [of_sites]
    for south, north, west, east in masses.extents:
        shift = float(near_box(np.array((west + east) / 2), reach)) - (west + east) / 2
        west, east = (west + shift, east + shift) if east - west < 180 else reach[2:]
        box = max(south, reach[0]), min(north, reach[1]), max(west, reach[2]), min(east, reach[3])
        near += [box] * (box[0] < box[1] and box[2] < box[3])
    margin = (_MARGIN * max(sites.height.max(), 0) + 1) / METRES_PER_DEGREE
    south, north, west, east = widened(around(np.array(near)), margin)
    tall, wide = (north - south) / (_NODES - 1), (east - west) / (_NODES - 1)
    if east - west + wide > 360:
        wide = 360 / _NODES
    lattice = Lattice(west, south, wide, tall, _NODES, _NODES)
    nodes, radius = Sites.on_surface(lattice, masses.surface), masses.earth.radius
    change = (masses.at(nodes) - masses.condensed_at(nodes)).potential[1]
    kernel = stokes_kernel("spherical", min(_NODES * (tall + wide), 180.0), 0)
    longitude = near_box(sites.longitude, (south, north, west, east))
    return stokes_at_points(
        lattice, 2 * change / (radius + nodes.height), sites.latitude, longitude, kernel, radius
    )
