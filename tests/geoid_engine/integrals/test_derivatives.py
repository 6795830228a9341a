"""Vening Meinesz's integral, Abel-Poisson's and the gradient's, against fields that ducc0 synthesises."""

from dataclasses import replace

import numpy as np
import pytest

from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.abel_poisson import abel_poisson_kernel, gradient_kernel
from geoid_engine.integrals.kernels import stokes_kernel
from geoid_engine.integrals.spheroidal import continue_spheroidal
from geoid_engine.integrals.stokes import distant_zone
from geoid_engine.integrals.vening_meinesz import horizontal_gradient, without_step
from tests.buried_masses import MGAL, BuriedMasses, inner, lattice_at, mountains, rms
from tests.closed_loop import RADIUS, random_field

LATTICE, INSIDE = Lattice(170.0, 45.0, 0.125, 0.125, 161, 81), np.s_[32:49, 60:101]
CAP, DEGREE = 2.5, 360
FIELD = random_field(2, DEGREE)


def slope(field, step=1e-4):
    north, east = (
        field.on_grid(replace(LATTICE, **{edge: getattr(LATTICE, edge) + step}))
        - field.on_grid(replace(LATTICE, **{edge: getattr(LATTICE, edge) - step}))
        for edge in ("south", "west")
    )
    return (
        np.stack([north, east / np.cos(np.radians(LATTICE.latitudes))[:, None]])
        / np.radians(2 * step)
        / RADIUS
    )


@pytest.mark.parametrize(
    ("kernel", "share"),
    [
        (without_step(stokes_kernel("spherical", CAP, 0)), 1e-4),
        (without_step(stokes_kernel("vanicek-kleusberg", CAP, 60)), 1e-4),
        (stokes_kernel("spherical", CAP, 0), 0.01),  # the step is differenced
    ],
)
def test_vening_meinesz_and_its_distant_zone_give_the_slope_of_the_potential(kernel, share):
    near = horizontal_gradient(LATTICE, FIELD.anomaly.on_grid(LATTICE), kernel)
    found, true = near + slope(FIELD.weighted(distant_zone(kernel, DEGREE))), slope(FIELD)
    assert np.std((found - true)[:, *INSIDE]) < share * true.std()


@pytest.mark.parametrize("degree", [None, 40])
@pytest.mark.parametrize("height", [0.0, 30.0, 3000.0, 30_000.0])
def test_abel_poisson_and_its_distant_zone_damp_each_degree_by_the_ratio_of_radii(height, degree):
    kernel, anomaly = abel_poisson_kernel(height, RADIUS, CAP, degree), FIELD.anomaly
    found = kernel.integrate(LATTICE, anomaly.on_grid(LATTICE), INSIDE)
    found += anomaly.weighted(kernel.distant_zone(DEGREE)).on_grid(LATTICE)[INSIDE]
    true = anomaly.weighted((1 + height / RADIUS) ** -(FIELD.degrees + 2.0)).on_grid(LATTICE)
    assert np.abs(found - true[INSIDE]).max() < 2e-4 * true.std()


@pytest.mark.parametrize("degree", [None, 40])
def test_gradient_and_its_distant_zone_multiply_each_degree_by_n_plus_2(degree):
    kernel, anomaly = gradient_kernel(RADIUS, CAP, degree), FIELD.anomaly
    found = kernel.integrate(LATTICE, anomaly.on_grid(LATTICE), INSIDE)
    found += anomaly.weighted(kernel.distant_zone(DEGREE)).on_grid(LATTICE)[INSIDE]
    true = anomaly.weighted(-(FIELD.degrees + 2) / RADIUS).on_grid(LATTICE)
    assert np.abs(found - true[INSIDE]).max() < 1e-3 * true.std()


def test_spheroidal_kernel_leaves_its_own_degrees_wholly_to_the_model():
    weights = abel_poisson_kernel(3000.0, RADIUS, 180.0, 40).distant_zone(60)
    np.testing.assert_allclose(
        weights, (1 + 3000 / RADIUS) ** -(np.arange(61) + 2.0) * (np.arange(61) <= 40), atol=1e-12
    )


def test_spheroidal_continuation_finds_the_anomalies_of_buried_masses_under_mountains():
    lattice = lattice_at(49.0, 3, 48)
    masses, heights = BuriedMasses.under(lattice, 40, (9e3, 15e3), inset=0.2), mountains(lattice, 2500.0, 2.0)
    surface, true = masses.anomalies(lattice, heights), masses.anomalies(lattice)
    found = continue_spheroidal(lattice, surface, heights, radius=RADIUS, precision=0.1 * MGAL, degree=20)
    assert found.converged
    assert rms(inner(found.anomalies - true)) < 0.03 * rms(inner(surface - true))
