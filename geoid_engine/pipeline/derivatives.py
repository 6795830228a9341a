"""Deflections of the vertical and the vertical gradient of the anomaly, from a computed geoid's field.

    found = derivatives_at(geoid, Sites.on_surface(geoid.region, elevation.continued()))    # on a grid
    found = derivatives_at(geoid, tied_sites(latitude, longitude, height, elevation))       # at points

Each is a sum over the field's parts: the global model, the near masses less what the model holds of it,
and the residual in no-topography space (Novák, Central Europe, sections 3.2 and 3.3). The model is the
distant zone of the residual's integrals, to the whole of its degree.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from scipy.interpolate import RectBivariateSpline

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.masses import BodyMasses
from geoid_engine.errors import InputError
from geoid_engine.grids.boxes import box_of, is_inside, near_box
from geoid_engine.grids.field import Field, Nodes
from geoid_engine.grids.wording import box_in_words, place_in_words
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.harmonics.synthesis import at_points, on_grid
from geoid_engine.integrals.abel_poisson import abel_poisson_kernel, gradient_kernel, levels_between
from geoid_engine.integrals.kernels import StokesKernel, stokes_kernel
from geoid_engine.integrals.layout import point_values
from geoid_engine.integrals.vening_meinesz import horizontal_gradient, without_step
from geoid_engine.masses.horizontal import horizontal_attraction
from geoid_engine.masses.model import Accuracy, Points, Tie
from geoid_engine.masses.newton import gravitation, scaled
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.geoid import Geoid
from geoid_engine.pipeline.ground import Ground
from geoid_engine.pipeline.surface import spheroidal_degree
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import EOTVOS, MGAL
from geoid_engine.reference.geocentric import Figure

# The gradient is infinite on the edges of a bilinear surface. So the topography's attraction is taken at one,
# two and three rises above the site, and a parabola through them gives its value and slope on the ground.
_RISE = 0.25  # DEM cells
_VALUE, _SLOPE = np.array([3.0, -3.0, 1.0]), np.array([-2.5, 4.0, -1.5])
_CELL_AT_SEA = 1000.0  # m, beyond the DEMs
_GRADIENT_TOLERANCE = 10 * EOTVOS  # bounds the worst case, in which all cells err alike
_STEP, _PULL_TOLERANCE = 20.0, 10 * MGAL  # m to each side of a site, and likewise for the pull of bodies
_SPLINE_MARGIN = 12  # nodes


@dataclass(frozen=True)
class _Part:
    """Of one part of the disturbing potential T."""

    horizontal: FloatArray  # (2, 2, ...): ∂T/∂north and ∂T/∂east, each on the geoid and at the site
    gradient: FloatArray  # ∂Δg/∂r at the site

    def __add__(self, other: "_Part") -> "_Part":
        return _Part(self.horizontal + other.horizontal, self.gradient + other.gradient)

    def __sub__(self, other: "_Part") -> "_Part":
        return _Part(self.horizontal - other.horizontal, self.gradient - other.gradient)


def derivatives_at(geoid: Geoid, sites: Sites) -> dict[str, FloatArray]:
    """In SI and the sites' shape. Sites lie on the ground, in or close to the geoid's region.

    xi, eta: how far the true zenith at the site lies north and east of normal gravity's there.
    xi_on_geoid, eta_on_geoid: the same below it, inside the rock. They are minus the geoid's slope.
    gradient: ∂Δg/∂r just above the site, without the air's own. It is nearly −∂²T/∂r².
    """
    reducer, area = geoid.reducer, box_of(geoid.working)
    for index in np.flatnonzero(~is_inside(sites.latitude, sites.longitude, area))[:1]:
        raise InputError(
            f"{place_in_words(sites.latitude.flat[index], sites.longitude.flat[index])} is outside the area "
            f"of the gravity data, {box_in_words(area)}. Give a region that holds it."
        )
    earth, bodies, known = reducer.inputs.earth, reducer.inputs.bodies, reducer.known
    assert known.model is not None
    gravity = earth.ellipsoid.normal_gravity(sites.latitude, sites.ends)
    undulation = (reducer.model_field(sites).potential[0] - earth.potential_excess) / gravity[0]
    model = _of_series(known.model, sites, undulation + sites.ends, earth.ellipsoid)
    expansions = [known.expansions[0]]
    if bodies is not None:
        expansions.append(reducer.bodies_in_harmonics[0])
    masses = reducer.by_parts(
        "Deflections of the masses", bodies and bodies.digest, sites, _Part, lambda: _of_masses
    )
    total = model + masses + _of_residual(geoid, sites)
    for series in expansions:
        total -= _of_series(series, sites, sites.ends, earth.radius)
    xi, eta = -total.horizontal / gravity
    return {
        "xi": xi[1],
        "eta": eta[1],
        "gradient": total.gradient,
        "xi_on_geoid": xi[0],
        "eta_on_geoid": eta[0],
    }


def _anomaly_gradient(
    potential: FloatArray, radial: FloatArray, second: FloatArray, r: FloatArray
) -> FloatArray:
    """∂/∂r of Δg = −∂T/∂r − 2T/r."""
    return 2 * potential / r**2 - 2 * radial / r - second


def _of_series(series: Coefficients, sites: Sites, heights: FloatArray, figure: Figure) -> _Part:
    if sites.lattice is None:
        synthesis = partial(at_points, series, sites.latitude, sites.longitude)
    else:
        synthesis = partial(on_grid, series, sites.lattice.latitudes, sites.lattice.longitudes)
    found = synthesis(heights, figure, horizontal=True, second=True)
    tilt = np.radians(sites.latitude - found.geocentric_latitude)
    return _Part(
        np.stack([found.north * np.cos(tilt) - found.radial * np.sin(tilt), found.east]),
        _anomaly_gradient(found.potential, found.radial, found.second, found.radius)[1],
    )


def _of_masses(ground: Ground, sites: Sites, progress: Progress) -> _Part:
    """The near topography, and any bodies in it."""
    earth, layer, bodies = ground.earth, ground.topography.near, ground.bodies
    plumblines, height = sites.plumblines(), np.maximum(sites.height.ravel(), 0)
    cell = ground.topography.elevation.cell_size(Nodes.scattered(plumblines.latitude, plumblines.longitude))
    rise = _RISE * np.nan_to_num(cell[:, 0], nan=_CELL_AT_SEA)
    aloft = replace(plumblines, heights=height[:, None] + rise[:, None] * np.arange(1, 4))
    accuracy, tie = Accuracy(attraction=_GRADIENT_TOLERANCE * 2 * rise, span=2 * rise), None
    if sites.tie_radius is not None:
        radius = sites.tie_radius.ravel()
        tie = Tie(cast(Field, layer.top), height, np.ones_like(height), radius, radius)
    step = scaled(progress, 1 / 2 if bodies is None else 1 / 4)
    horizontal = horizontal_attraction(layer, plumblines, earth, tie, step)
    above = gravitation([layer], aloft, accuracy, earth=earth, zones="shared", tie=tie, progress=step)
    if bodies is not None:
        horizontal += _pull_of_bodies(bodies, plumblines, step)
        above += bodies.field(aloft, accuracy, zones="shared", tie=tie, progress=step)
    gradient = _anomaly_gradient(
        above.potential @ _VALUE,
        -above.attraction @ _VALUE,
        -above.attraction @ _SLOPE / rise,
        earth.radius + height,
    )
    shape = sites.height.shape
    return _Part(horizontal.transpose(0, 2, 1).reshape(2, 2, *shape), gradient.reshape(shape))


def _pull_of_bodies(bodies: BodyMasses, points: Points, progress: Progress) -> FloatArray:
    """As `horizontal_attraction`, by differences of the potential: only the walk follows their outlines."""
    north = np.degrees(_STEP / (bodies.earth.radius + points.heights[:, -1]))
    east, sides = north / np.cos(np.radians(points.latitude)), np.array([[1, -1, 0, 0], [0, 0, 1, -1]]).T
    around = Points(
        (points.latitude + sides[:, :1] * north).ravel(),
        (points.longitude + sides[:, 1:] * east).ravel(),
        np.tile(points.heights, (4, 1)),
    )
    accuracy = Accuracy(potential=_PULL_TOLERANCE * 2 * _STEP)
    potential = bodies.field(around, accuracy, zones="shared", progress=progress).potential
    return np.tensordot(sides.T, potential.reshape(4, *points.heights.shape), 1) / (2 * _STEP)


def _of_residual(geoid: Geoid, sites: Sites) -> _Part:
    """Its derivatives on the geoid continue upward as anomalies do, to H/R of themselves."""
    lattice, radius, cap = geoid.working, geoid.reducer.inputs.earth.radius, geoid.kernel.cap
    anomalies = point_values(lattice, geoid.anomalies) if geoid.gridded.means else geoid.anomalies
    degree = spheroidal_degree(geoid.reducer)
    gradient = gradient_kernel(radius, cap, degree).integrate(lattice, anomalies)
    on_geoid = np.stack([*horizontal_gradient(lattice, anomalies, _kernel(geoid)), gradient])

    longitude, height = near_box(sites.longitude, box_of(lattice)), np.maximum(sites.height, 0)
    window = _span(lattice.latitudes, sites.latitude), _span(lattice.longitudes, longitude)

    def at_sites(grids: FloatArray) -> FloatArray:
        axes = lattice.latitudes[window[0]], lattice.longitudes[window[1]]
        return np.stack(
            [RectBivariateSpline(*axes, grid, kx=5, ky=5).ev(sites.latitude, longitude) for grid in grids]
        )

    levels, shares = levels_between(lattice, height, radius, low=float(height.min()))
    below, above = at_sites(on_geoid[:2, *window]), np.zeros((3, *height.shape))
    for index, level in enumerate(levels):
        lifted = abel_poisson_kernel(level, radius, cap).integrate(lattice, on_geoid, window)
        above += shares[..., index] * at_sites(lifted)
    return _Part(np.stack([below, above[:2]], axis=1), above[2])


def _kernel(geoid: Geoid) -> StokesKernel:
    """A least-squares kernel is fitted anew, to the errors of the slope: degree n counts n(n + 1) times."""
    kernel, spectra = geoid.kernel, geoid.spectra
    if kernel.name != "least-squares":
        return without_step(kernel)
    signal, errors = (
        variances * np.arange(len(variances)) * np.arange(1, len(variances) + 1)
        for variances in (spectra.residual, spectra.independent + spectra.shared)
    )
    return stokes_kernel(
        kernel.name, kernel.cap, kernel.degree, residual_variances=signal, error_variances=errors
    )


def _span(axis: FloatArray, places: FloatArray) -> slice:
    first, last = np.searchsorted(axis, [places.min(), places.max()]).tolist()
    return slice(max(first - _SPLINE_MARGIN, 0), last + _SPLINE_MARGIN)
