"""Stokes's integral: the disturbing potential in m²/s², from gravity anomalies in m/s².

On a sphere, T = R/4π·∫ K(ψ)·Δg dσ over the kernel's cap. Anomalies have the shape (rows, columns), south row
first, and are 0 outside the lattice. They are point values, or with `means` the means over the cells; the
potential is a point value either way.

With an `ellipsoid`, latitudes are geodetic, Δg = −∂T/∂r − 2T/r and T both lie on it, and `radius` is not
used. r·Δg is harmonic, so it is continued from each point Q of the ellipsoid to the geocentric sphere through
the target P, by adding ln(r_P/r_Q)·r·∂(r·Δg)/∂r. On that sphere the integral, its kernels and its distant
zone hold as they stand. What is left is of the second order in the flattening.
"""

import math
from collections.abc import Callable

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.convolution import Convolution, Window, checked_values
from geoid_engine.integrals.kernels import StokesKernel, stokes_spectrum
from geoid_engine.integrals.layout import cell_sides, point_values
from geoid_engine.reference.ellipsoid import Ellipsoid

_LONGEST_CELL = 200.0  # degrees of arc times the kernel's degree: a little over half its shortest wave


def stokes_on_grid(
    lattice: Lattice,
    anomalies: FloatArray,
    kernel: StokesKernel,
    radius: float,
    *,
    means: bool = False,
    ellipsoid: Ellipsoid | None = None,
    window: Window | None = None,
) -> FloatArray:
    """The potential at every node, or at those of a window, by FFT along the parallels."""

    def integrate(convolution: Convolution, values: FloatArray) -> FloatArray:
        return convolution.on_grid(values, window)

    latitude = lattice.latitudes[window[0] if window else slice(None), None]
    return _solve(lattice, anomalies, kernel, radius, means, ellipsoid, integrate, latitude)


def stokes_at_points(
    lattice: Lattice,
    anomalies: FloatArray,
    latitude: FloatArray,
    longitude: FloatArray,
    kernel: StokesKernel,
    radius: float,
    *,
    means: bool = False,
    ellipsoid: Ellipsoid | None = None,
) -> FloatArray:
    """The potential at any points of the grid's area, by quadrature."""

    def integrate(convolution: Convolution, values: FloatArray) -> FloatArray:
        return convolution.at_points(values, latitude, longitude)

    return _solve(lattice, anomalies, kernel, radius, means, ellipsoid, integrate, latitude)


def distant_zone(kernel: StokesKernel, max_degree: int) -> FloatArray:
    """Degree weights that turn a model of the residual potential into the part that the cap leaves out.

    They are (n − 1)/2·(Qₙ + sₙ). The sₙ matter where the residual has degrees that the kernel modifies.
    Synthesise the weighted model at the targets themselves, on the sphere or on the ellipsoid.
    """
    return (np.arange(max_degree + 1) - 1) / 2 * (stokes_spectrum(max_degree) - kernel.spectrum(max_degree))


def _solve(
    lattice: Lattice,
    anomalies: FloatArray,
    kernel: StokesKernel,
    radius: float,
    means: bool,
    ellipsoid: Ellipsoid | None,
    integrate: Callable[[Convolution, FloatArray], FloatArray],
    latitude: FloatArray,
) -> FloatArray:
    flattening = ellipsoid.flattening if ellipsoid else 0.0
    convolution = Convolution(lattice, kernel, kernel.cap, flattening=flattening)
    side = cell_sides(lattice)[0]
    if kernel.degree * side > _LONGEST_CELL:
        raise InputError(
            f"A kernel of degree {kernel.degree} has waves too short for cells of {side:.4g}°. "
            f"Lower its degree to {math.floor(180 / side)} or less, or use a finer grid."
        )
    values = checked_values(lattice, anomalies)
    if means:
        values = point_values(lattice, values)
    if ellipsoid is None:
        return radius / (4 * math.pi) * integrate(convolution, values)
    levels = _level(ellipsoid, lattice.latitudes)[:, None]
    harmonic = ellipsoid.semimajor_axis * np.exp(levels) * values
    slope = _radial_slope(lattice, harmonic, kernel.cap, flattening)
    fixed, moving = integrate(convolution, np.stack([harmonic - levels * slope, slope]))
    return np.asarray((fixed + _level(ellipsoid, latitude) * moving) / (4 * math.pi))


def _level(ellipsoid: Ellipsoid, latitude: FloatArray) -> FloatArray:
    """ln(r/a) on the ellipsoid."""
    squash = (1 - ellipsoid.flattening) ** 2
    sine_squared = np.sin(np.radians(latitude, dtype=np.float64)) ** 2
    return np.asarray(np.log((1 - (1 - squash**2) * sine_squared) / (1 - (1 - squash) * sine_squared)) / 2)


def _radial_slope(lattice: Lattice, values: FloatArray, cap: float, flattening: float) -> FloatArray:
    """r·∂f/∂r = −f + 1/2π·∫ (f(Q) − f)/ℓ³ dσ of a harmonic f; ℓ is the chord, and f(Q) = 0 beyond the cap."""

    def inverse_cube(distance: FloatArray) -> FloatArray:
        return np.asarray((2 * np.sin(np.radians(distance) / 2)) ** -3)

    convolution = Convolution(lattice, inverse_cube, cap, flattening=flattening, differences=True)
    beyond = (1 / math.sin(math.radians(cap) / 2) - 1) / 2
    return np.asarray(convolution.on_grid(values) / (2 * math.pi) - (1 + beyond) * values)
