import numpy as np
import pytest

from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.kernels import KERNELS, stokes_kernel
from geoid_engine.integrals.stokes import (
    distant_zone,
    stokes_at_points,
    stokes_on_grid,
)
from geoid_engine.reference.earth import EARTH
from geoid_engine.reference.ellipsoid import GRS80
from tests.closed_loop import GRAVITY, RADIUS, cell_means, egm2008, random_field, rockies_errors

FIELD = random_field(2, 240)  # a geoid of 1 m rms, with waves down to six cells
PATCH, MIDDLE = Lattice(174.0, 40.0, 0.25, 0.25, 49, 41), np.s_[15:26, 20:29]
KERNEL = stokes_kernel("vanicek-kleusberg", 2, 60)
TENTH_MILLIMETRE = 1e-4 * GRAVITY


def in_cap(kernel):
    return FIELD.weighted(1 - distant_zone(kernel, FIELD.max_degree))


@pytest.mark.parametrize("name", KERNELS)
def test_cap_and_distant_zone_add_up_to_the_potential(name):
    variances = FIELD.anomaly.degree_variances
    kernel = stokes_kernel(name, 2, 60, residual_variances=variances, error_variances=variances / 100)
    found = stokes_on_grid(PATCH, FIELD.anomaly.on_grid(PATCH), kernel, RADIUS, window=MIDDLE)
    np.testing.assert_allclose(found, in_cap(kernel).on_grid(PATCH)[MIDDLE], rtol=0, atol=TENTH_MILLIMETRE)


@pytest.mark.parametrize(
    "globe",
    [Lattice(0, -90, 3, 3, 120, 61), Lattice(-180, -90, 3, 3, 121, 61), Lattice(1.5, -88.5, 3, 3, 120, 60)],
    ids=["poles", "repeated meridian", "cells"],
)
def test_whole_sphere_gives_the_potential_without_degrees_zero_and_one(globe):
    field = random_field(0, 12)
    anomalies = field.anomaly.on_grid(globe) + 1e-6 * np.sin(np.radians(globe.latitudes))[:, None]
    found = stokes_on_grid(globe, anomalies, stokes_kernel("spherical", 180, 0), RADIUS)
    exact = field.weighted(1.0 * (field.degrees >= 2)).on_grid(globe)
    np.testing.assert_allclose(found, exact, rtol=0, atol=2 * TENTH_MILLIMETRE)


@pytest.mark.parametrize("options", [{}, {"means": True, "ellipsoid": GRS80}])
def test_fft_and_quadrature_agree_even_on_noise_and_at_the_edges(options):
    noise = 1e-4 * np.random.default_rng(0).standard_normal((PATCH.rows, PATCH.columns))
    grid = stokes_on_grid(PATCH, noise, KERNEL, RADIUS, **options)
    points = stokes_at_points(
        PATCH, noise, PATCH.latitudes[::8, None], PATCH.longitudes[::8], KERNEL, RADIUS, **options
    )
    np.testing.assert_allclose(points, grid[::8, ::8], rtol=0, atol=1e-9)


def test_quadrature_holds_between_the_nodes_and_across_the_antimeridian():
    latitude, longitude = np.array([44.07, 45.125, 45.9]), np.array([179.3, -179.875, 180.6])
    found = stokes_at_points(PATCH, FIELD.anomaly.on_grid(PATCH), latitude, longitude, KERNEL, RADIUS)
    exact = in_cap(KERNEL).at_points(latitude, longitude)
    np.testing.assert_allclose(found, exact, rtol=0, atol=TENTH_MILLIMETRE)


def test_cell_means_give_the_point_values_of_the_potential():
    means, exact = cell_means(PATCH, FIELD.anomaly.on_grid), in_cap(KERNEL).on_grid(PATCH)[MIDDLE]
    right, wrong = (
        stokes_on_grid(PATCH, means, KERNEL, RADIUS, means=flag, window=MIDDLE) for flag in (True, False)
    )
    assert np.abs(right - exact).max() < TENTH_MILLIMETRE < np.abs(wrong - exact).max() / 10


@pytest.mark.parametrize("south", [-5.0, 40.0, -65.0])
def test_ellipsoidal_correction_gives_the_potential_on_the_ellipsoid(south):
    lattice, middle = Lattice(10.0, south, 0.25, 0.25, 81, 41), np.s_[18:23, 37:44]
    anomalies = FIELD.on_ellipsoid(lattice, GRS80)[1]
    exact = in_cap(KERNEL).on_ellipsoid(lattice, GRS80)[0][middle]
    spherical = stokes_on_grid(lattice, anomalies, KERNEL, EARTH.radius, window=middle)
    found = stokes_on_grid(lattice, anomalies, KERNEL, EARTH.radius, ellipsoid=GRS80, window=middle)
    assert np.abs(found - exact).max() < min(TENTH_MILLIMETRE, np.abs(found - spherical).max() / 10)


def test_kernel_with_waves_shorter_than_the_cells_is_refused():
    with pytest.raises(InputError, match="Lower its degree to 720"):
        stokes_on_grid(PATCH, np.zeros((41, 49)), stokes_kernel("spheroidal", 1, 2000), RADIUS)


def test_egm2008_closes_over_the_rockies(shared):
    errors = rockies_errors(egm2008(shared, 21, 2160), stokes_kernel("vanicek-kleusberg", 6, 20), 360)
    assert errors.std() < 1e-3
    assert np.abs(errors).max() < 3e-3
