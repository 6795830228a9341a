"""Wichiencharoen's ways from gravity in a cap to geoid heights, with Stokes's own kernel (his 3.1 and 3.3).

Gravity is in m/s² at the nodes of a lattice, and 0 beyond it. Anomalies and the model, which is the series of
the disturbing potential, are taken on the ellipsoid, and the small corrections on the sphere. The results are
in metres, at the same nodes, and caps are in degrees.
"""

import math

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.harmonics.analysis import moments
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.harmonics.synthesis import Derivatives
from geoid_engine.integrals.convolution import checked_values
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.layout import lay_out
from geoid_engine.integrals.stokes import distant_zone, stokes_on_grid
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.earth import Earth
from geoid_engine.reference.ellipsoid import Ellipsoid
from geoid_engine.reference.geocentric import Figure


def by_stokes(
    lattice: Lattice, gravity: FloatArray, cap: float, earth: Earth, ellipsoid: Ellipsoid | None = None
) -> FloatArray:
    """Method A (eq. 88): what a correction, such as the terrain correction, adds to a geoid."""
    kernel = stokes_kernel("spherical", cap, 0)
    potential = stokes_on_grid(lattice, gravity, kernel, earth.radius, ellipsoid=ellipsoid)
    return _bruns(lattice, potential, earth)


def by_harmonics(lattice: Lattice, gravity: FloatArray, cap: float, degree: int, earth: Earth) -> FloatArray:
    """Method B (eq. 89): the same from the correction's harmonics on the sphere, up to a degree.

    Degrees 0 and 1 have the weight −Qₙ, since their whole integral is 0. He prints +Qₙ.
    """
    layout = lay_out(lattice, 0.0)
    columns = slice(layout.period or None)  # a closing meridian counts once
    masses = (checked_values(lattice, gravity) * layout.areas[:, None] / (4 * math.pi))[None, :, columns]
    (c,), (s,) = moments(lattice.latitudes, lattice.longitudes[columns], masses, degree)
    weights = earth.radius / 2 * stokes_kernel("spherical", cap, 0).spectrum(degree)
    series = Coefficients(c, s, earth.radius, earth.radius).weighted(weights)
    return _bruns(lattice, _summed(series, lattice, earth.radius).potential[0], earth)


def with_model_removed(
    lattice: Lattice, anomalies: FloatArray, model: Coefficients, cap: float, earth: Earth
) -> tuple[FloatArray, FloatArray]:
    """Method 1 (eq. 74), in two parts: the model's geoid, and the integral of what its anomalies lack."""
    field = _summed(model, lattice, earth.ellipsoid)
    residual = anomalies + (field.radial + 2 * field.potential / field.radius)[0]
    return _bruns(lattice, field.potential[0], earth), by_stokes(
        lattice, residual, cap, earth, earth.ellipsoid
    )


def with_distant_zone(
    lattice: Lattice, anomalies: FloatArray, model: Coefficients, cap: float, earth: Earth
) -> tuple[FloatArray, FloatArray]:
    """Method 2 (eq. 78), in two parts: the model beyond the cap by Molodensky's Qₙ, and the integral."""
    weights = distant_zone(stokes_kernel("spherical", cap, 0), model.degree)
    weights[:2] += 1  # Stokes's integral has neither degree
    beyond = _summed(model.weighted(weights), lattice, earth.ellipsoid).potential[0]
    return _bruns(lattice, beyond, earth), by_stokes(lattice, anomalies, cap, earth, earth.ellipsoid)


def _summed(series: Coefficients, lattice: Lattice, figure: Figure) -> Derivatives:
    sites = Sites.on_geoid(lattice)
    return sites.synthesis(series, sites.ends[:1], figure)


def _bruns(lattice: Lattice, potential: FloatArray, earth: Earth) -> FloatArray:
    return potential / earth.ellipsoid.normal_gravity(lattice.latitudes)[:, None]
