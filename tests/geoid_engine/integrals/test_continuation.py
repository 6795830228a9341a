from functools import cache

import numpy as np
import pyproj
import pytest

from geoid_engine.errors import InputError
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.continuation import krylov
from geoid_engine.integrals.continuation.change import Change
from geoid_engine.integrals.continuation.downward import continue_downward
from geoid_engine.integrals.continuation.upward import integrate_upward
from geoid_engine.integrals.continuation.waves import Waves, without_plane
from tests.buried_masses import MGAL, RADIUS, BuriedMasses, geoid_error, inner, lattice_at, mountains, rms
from tests.closed_loop import cell_means, random_field

SOLVERS = ["jacobi", "krylov"]


@cache
def scene(latitude=46.0, minutes=1.0, top=3500.0, rows=72):
    """A lattice, its heights, and the true anomalies on the ground and on the sphere."""
    lattice = lattice_at(latitude, minutes, rows, round(rows / np.cos(np.radians(latitude))))
    masses = BuriedMasses.under(lattice, 40, (4e3, 2e4), inset=0.2)
    heights = mountains(lattice, top)
    return lattice, heights, masses.anomalies(lattice, heights), masses.anomalies(lattice)


def down(lattice, anomalies, heights, precision=0.01, **options):
    return continue_downward(
        lattice, anomalies, heights, radius=RADIUS, precision=precision * MGAL, **options
    )


def lift(lattice, anomalies, heights, radius):
    """The forward integral that the solvers invert."""
    levels = np.log1p(heights / radius)
    change = Change(Waves(lattice, levels.max()), levels, means=False)
    return np.exp(-2 * levels) * (anomalies + change(change.waves.analyse(without_plane(anomalies))))


def noise_like(values, mgal):
    return mgal * MGAL * np.random.default_rng(0).standard_normal(values.shape)


def share_left(found, start, exact):
    """The error as a share of the whole change, away from the edges."""
    return rms(inner(found - exact)) / rms(inner(start - exact))


@pytest.mark.parametrize("latitude", [0.0, 46.0, -70.0])
def test_lift_gives_the_anomalies_of_buried_masses_on_the_ground(latitude):
    lattice, heights, ground, sphere = scene(latitude)
    assert share_left(lift(lattice, sphere, heights, radius=RADIUS), sphere, ground) < 0.02


def test_lift_damps_spherical_harmonics_across_forty_degrees_of_latitude():
    lattice, field = Lattice(0.0, 25.0, 0.25, 0.25, 160, 160), random_field(100, 300).anomaly
    exact = field.weighted((1 + 3000 / RADIUS) ** -(field.degrees + 2.0)).on_grid(lattice)
    found = lift(lattice, field.on_grid(lattice), np.full((160, 160), 3000.0), radius=RADIUS)
    assert share_left(found, field.on_grid(lattice), exact) < 0.005


def test_integral_up_the_plumbline_is_that_of_the_buried_masses():
    lattice, heights = scene()[:2]
    masses = BuriedMasses.under(lattice, 40, (4e3, 2e4), inset=0.2)
    sphere = masses.anomalies(lattice)
    found = integrate_upward(lattice, sphere, lattice, heights, radius=RADIUS)
    assert share_left(found, sphere * heights, masses.integral(lattice, heights)) < 0.02


def test_integral_up_the_plumbline_reaches_other_nodes_at_their_own_heights():
    lattice = scene()[0]
    masses = BuriedMasses.under(lattice, 40, (4e3, 2e4), inset=0.2)
    onto = Lattice(lattice.west + 0.403, lattice.south + 0.301, 0.007, 0.007, 120, 80)
    heights = mountains(onto, 3500.0)
    found = integrate_upward(lattice, masses.anomalies(lattice), onto, heights, radius=RADIUS)
    assert share_left(found, masses.anomalies(onto) * heights, masses.integral(onto, heights)) < 0.02


@pytest.mark.parametrize("means", [False, True])
def test_transpose_is_the_adjoint(means):
    lattice, heights, ground, sphere = scene()
    levels = np.log1p(heights / RADIUS)
    change = Change(Waves(lattice, levels.max()), levels, means=means)
    amplitudes, values = change.waves.analyse(noise_like(sphere, 1) + sphere), ground.astype(np.float32)
    assert np.sum(change(amplitudes) * values) == pytest.approx(
        np.sum(amplitudes * change.transposed(values)), rel=1e-4, abs=0
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("latitude", "minutes", "top"), [(-9.5, 1, 3300), (46, 0.5, 4500), (-60, 1, 3000)])
def test_continuation_recovers_the_anomalies_on_the_sphere(solver, latitude, minutes, top):
    lattice, heights, ground, sphere = scene(latitude, minutes, top)
    result = down(lattice, ground, heights, solver=solver)
    assert result.converged
    assert share_left(result.anomalies, ground, sphere) < {"jacobi": 0.15, "krylov": 0.05}[solver]


def test_cell_means_on_slopes_are_continued_as_cell_means():
    lattice = lattice_at(46, 1, 64)
    masses = BuriedMasses.under(lattice, 20, (5e3, 1e4), inset=0.3)

    def ridges(grid):
        return 700 * (1 + np.sin(45 * grid.latitudes[:, None] + 40 * grid.longitudes))

    ground = cell_means(lattice, lambda grid: masses.anomalies(grid, ridges(grid)))
    sphere, heights = cell_means(lattice, masses.anomalies), cell_means(lattice, ridges)
    as_means, as_points = (
        share_left(down(lattice, ground, heights, 0.002, means=flag).anomalies, ground, sphere)
        for flag in (True, False)
    )
    assert as_means < 0.02 < as_points


@pytest.mark.parametrize(("minutes", "top"), [(1, 3500), (0.5, 6000)])
def test_krylov_solver_does_not_amplify_noise_under_high_mountains(minutes, top):
    lattice, heights, ground, sphere = scene(46, minutes, top)
    result = down(lattice, ground + noise_like(ground, 1), heights, precision=1)
    assert result.converged
    assert result.condition > 1000
    assert rms(inner(result.anomalies - sphere)) < 2 * MGAL
    assert geoid_error(lattice, result.anomalies - sphere) < 0.003
    assert "rougher" not in result.summary


def test_noise_that_is_larger_than_stated_is_damped_and_reported():
    lattice, heights, ground, sphere = scene()
    result = down(lattice, ground + noise_like(ground, 1), heights, precision=0.02)
    assert rms(inner(result.anomalies - sphere)) < 2 * MGAL
    assert "rougher than stated" in result.summary


@pytest.mark.parametrize("solver", SOLVERS)
def test_long_waves_are_not_damped_however_poor_the_stated_precision(solver):
    lattice, field = Lattice(0.0, 40.0, 0.125, 0.125, 96, 96), random_field(100, 200).anomaly
    ground = field.weighted((1 + 3000 / RADIUS) ** -(field.degrees + 2.0)).on_grid(lattice)
    result = down(lattice, ground, np.full((96, 96), 3000.0), rms(ground) / MGAL, solver=solver)
    assert share_left(result.anomalies, ground, field.on_grid(lattice)) < 0.02


@pytest.mark.parametrize("solver", SOLVERS)
def test_misfit_is_that_of_the_result_lifted_again(solver):
    lattice, heights, ground, _ = scene()
    data = ground + noise_like(ground, 1)
    result = down(lattice, data, heights, precision=1, solver=solver)
    again = lift(lattice, result.anomalies, heights, radius=RADIUS)
    assert result.misfit == pytest.approx(rms(again - data), rel=0.05)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (12, 7)])
def test_field_of_a_central_mass_grows_with_the_square_of_the_radius(solver, shape):
    heights = np.random.default_rng(0).uniform(-400, 4000, shape)
    result = down(lattice_at(46, 1, *shape), 1e-3 / (1 + heights / RADIUS) ** 2, heights, solver=solver)
    assert result.converged
    np.testing.assert_allclose(result.anomalies, 1e-3, rtol=1e-9)


def test_land_below_the_sphere_is_continued_upward():
    lattice, heights, _, sphere = scene()
    ground = BuriedMasses.under(lattice, 40, (4e3, 2e4), inset=0.2).anomalies(lattice, -heights / 8)
    assert share_left(down(lattice, ground, -heights / 8).anomalies, ground, sphere) < 0.02


@pytest.mark.parametrize("scale", [0, 1])
def test_nodes_at_sea_level_keep_their_values_and_progress_ends_at_one(scale):
    lattice, heights, ground, _ = scene()
    data, parts = ground + noise_like(ground, 1), []
    result = down(lattice, data, scale * heights, precision=1, progress=parts.append)
    np.testing.assert_array_equal(result.anomalies[heights == 0], data[heights == 0])
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(1)


def test_condition_number_is_kingdons():
    result = down(lattice_at(0, 1, 4), np.zeros((4, 4)), np.full((4, 4), 3200.0))
    assert result.condition == pytest.approx(227, abs=1)


def test_jacobi_says_when_it_has_not_converged():
    lattice, heights, ground, _ = scene(0, 1, 3500, 16)
    result = down(lattice, ground + noise_like(ground, 1), heights, precision=1e-12, solver="jacobi")
    assert not result.converged
    assert "did not converge" in result.summary


def test_krylov_says_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(krylov, "MOST_ITERATIONS", 6)
    lattice, heights, ground, _ = scene()
    result = down(lattice, ground, heights)
    assert not result.converged
    assert "Do not trust the result" in result.summary


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"lattice": Lattice(0, 0, 1000, 1000, 4, 4, pyproj.CRS(32631))}, "latitude and longitude"),
        ({"lattice": Lattice(0, 87, 1, 1, 4, 4)}, "reaches a pole"),
        ({"anomalies": np.zeros((4, 5))}, "anomalies have shape"),
        ({"anomalies": np.diag([0, 0, np.nan, 0])}, "no value at row 2, column 2"),
        (
            {"anomalies": np.ma.masked_equal(np.diag([0, -9999.0, 0, 0]), -9999)},
            "no value at row 1, column 1",
        ),
        ({"heights": np.diag([0, -32768, 0, 0])}, "lower than any land"),
        ({"heights": np.diag([0, 32767, 0, 0])}, "higher than any land"),
        ({"precision": 0}, "above zero"),
        ({"solver": "lu"}, "jacobi or krylov"),
    ],
)
def test_unusable_input_is_refused(wrong, message):
    good = {"lattice": lattice_at(46, 1, 4), "anomalies": np.zeros((4, 4)), "heights": np.ones((4, 4))}
    with pytest.raises(InputError, match=message):
        down(**good | wrong)
