import numpy as np
import pyharm
import pytest
from scipy.special import factorial, lpmv

from geoid_engine.harmonics import analysis, rings, synthesis
from geoid_engine.harmonics.analysis import moments
from geoid_engine.harmonics.coefficients import Coefficients, term_count
from geoid_engine.harmonics.synthesis import at_points, on_grid
from geoid_engine.reference.ellipsoid import GRS80
from tests.harmonic_fields import degrees_and_orders, for_pyharm, kaula

R = 6_371_000.0
ALL = {"horizontal": True, "second": True}
QUANTITIES = ("potential", "radial", "north", "east", "second")


def one_by_one(series, latitude, longitude, heights, figure):
    """Too few points for any interpolation."""
    found = at_points(series, latitude, longitude, heights, figure, **ALL)
    return {name: getattr(found, name) for name in QUANTITIES}


def assert_alike(found, expected, pick, share):
    for name, values in expected.items():
        np.testing.assert_allclose(
            pick(getattr(found, name)), values, rtol=0, atol=share * np.abs(values).max()
        )


def test_degree_2190_agrees_with_pyharm_at_any_latitude():
    series = kaula(2190)
    latitude = np.array([-89.999, -68.4, -21.0, 0.0, 0.3, 45.0, 56.0, 60.0, 75.0, 83.0, 89.0])
    longitude = np.linspace(-180, 360, len(latitude))
    found = at_points(series, latitude, longitude, np.linspace(-400, 8800, 11)[None], GRS80, horizontal=True)
    places = pyharm.crd.PointSctr.from_arrays(
        np.radians(found.geocentric_latitude[0]), np.radians(longitude), found.radius[0].copy()
    )
    peer = for_pyharm(series)
    north, west, up = pyharm.shs.point_grad1(places, peer, 2190)
    np.testing.assert_allclose(found.potential[0], pyharm.shs.point(places, peer, 2190), rtol=0, atol=1e-7)
    np.testing.assert_allclose(
        [found.north[0], -found.east[0], found.radial[0]], [north, west, up], atol=1e-10
    )


def test_buried_point_mass_has_newtons_field_everywhere_and_at_the_poles():
    """Analysis gives the mass's series, so this tests both directions against a closed form."""
    degree, depth, place = 700, 0.95, (np.array([86.0]), np.array([30.0]))
    n = degrees_and_orders(degree)[0]
    c, s = np.array(moments(*place, np.ones((1, 1, 1)), degree))[:, 0] * depth**n / (2 * n + 1)
    latitude, longitude = np.array([90, 90, 86, 84, 10, -90.0]), np.array([0, 77, 30, 41, 200, 5.0])
    found = at_points(Coefficients(c, s, 1.0, 1.0), latitude, longitude, np.full((1, 6), 0.01), 1.0, **ALL)

    def axes(latitude, longitude):
        (a, b), (x, y) = ((np.cos(angle), np.sin(angle)) for angle in np.radians([latitude, longitude]))
        return np.array([[a * x, a * y, b], [-b * x, -b * y, a], [-y, x, 0 * x]])

    local = axes(latitude, longitude)
    up, north, east = (local * (1.01 * local[0] - depth * axes(*place)[0])).sum(axis=1)
    distance = np.sqrt(up**2 + north**2 + east**2)
    expected = [
        1 / distance,
        *(-np.array([up, north, east]) / distance**3),
        3 * up**2 / distance**5 - distance**-3,
    ]
    for name, values in zip(QUANTITIES, expected, strict=True):
        np.testing.assert_allclose(getattr(found, name)[0], values, rtol=1e-8, atol=1e-9)


def test_squares_of_the_harmonics_of_degree_2190_sum_to_2n_plus_1():
    for latitude in 0.0, 68.4, 90.0:
        c, s = moments(np.array([latitude]), np.array([12.0]), np.ones((1, 1, 1)), 2190)
        np.testing.assert_allclose(
            Coefficients(c[0], s[0], 1, 1).degree_variances, 2 * np.arange(2191) + 1, 1e-9
        )


def test_moments_are_sums_of_scipys_legendre_functions(monkeypatch):
    monkeypatch.setattr(analysis, "_BATCH_VALUES", 1)
    monkeypatch.setattr(rings, "_TABLE_VALUES", 200)
    random = np.random.default_rng(1)
    latitudes, longitudes = random.uniform(-90, 90, 70), random.uniform(-200, 400, 5)
    masses, (n, m) = random.normal(size=(3, 70, 5)), degrees_and_orders(40)
    norm = (-1.0) ** m * np.sqrt((2 * n + 1) * (1 + (m > 0)) * factorial(n - m) / factorial(n + m))
    functions = norm * lpmv(m, n, np.sin(np.radians(latitudes))[:, None])
    expected = np.einsum("pij,it,jt->pt", masses, functions, np.exp(1j * np.radians(longitudes)[:, None] * m))
    c, s = moments(latitudes, longitudes, masses, 40)
    np.testing.assert_allclose(c + 1j * s, expected, atol=1e-9)


def test_no_masses_have_no_moments():
    assert not np.any(moments(np.empty(0), np.empty(0), np.empty((2, 0, 0)), 5))


@pytest.mark.parametrize("highest", [0.0, 8000.0, 400e3, 40e6])
@pytest.mark.parametrize("figure", [GRS80, R])
def test_grid_with_a_height_at_each_node_equals_its_points(figure, highest, monkeypatch):
    monkeypatch.setattr(synthesis, "_BAND_VALUES", 5000)
    series, latitudes, longitudes = kaula(300), np.array([90.0, -33.0, 0.0, 71.0]), np.linspace(170, 200, 60)
    heights = np.random.default_rng(2).uniform(0, highest, (2, 4, 60))
    rows, columns = np.array([0, 1, 2, 3, 3]), np.array([0, 59, 17, 30, 31])
    expected = one_by_one(series, latitudes[rows], longitudes[columns], heights[:, rows, columns], figure)
    found = on_grid(series, latitudes, longitudes, heights, figure, **ALL)
    assert_alike(found, expected, lambda values: values[:, rows, columns], 1e-7)


@pytest.mark.parametrize(("south", "north"), [(44, 48), (-9, 9), (90, 80), (-90, -89.99)])
@pytest.mark.parametrize("highest", [0, 8800])
def test_dense_rows_get_what_each_node_gets_alone(south, north, highest, monkeypatch):
    series, random = kaula(300).weighted(1.0 * (np.arange(301) == 300)), np.random.default_rng(4)
    latitudes, longitudes = np.linspace(south, north, 200), np.linspace(170, 200, 7)
    heights = random.uniform(0, highest, (2, 200, 7))
    rows, columns = np.r_[0, 199, random.integers(0, 200, 18)], random.integers(0, 7, 20)
    expected = one_by_one(series, latitudes[rows], longitudes[columns], heights[:, rows, columns], GRS80)
    parallels, along = set(), rings.Series.along
    monkeypatch.setattr(rings.Series, "along", lambda self, *at: parallels.update(at[0]) or along(self, *at))
    found = on_grid(series, latitudes, longitudes, heights, GRS80, **ALL)
    assert len(parallels) < 100
    assert_alike(found, expected, lambda values: values[:, rows, columns], 1e-7)


@pytest.mark.parametrize("box", [(44, 48, 0, 6), (-3, 3, 177, 183), (87, 90, -180, 180), (-90, -89, 10, 20)])
def test_crowded_points_get_what_each_gets_alone(box, monkeypatch):
    series, random = kaula(300).weighted(np.arange(301.0) ** 2), np.random.default_rng(3)
    latitude, longitude = random.uniform(*box[:2], 8000), (random.uniform(*box[2:], 8000) + 180) % 360 - 180
    latitude[:3], heights = (*box[:2], -20), random.uniform(-400, 8800, (2, 8000))
    expected = one_by_one(series, latitude[:20], longitude[:20], heights[:, :20], GRS80)
    alone, at = [], rings.Series.at
    monkeypatch.setattr(
        rings.Series, "at", lambda self, *place: alone.append(len(place[0])) or at(self, *place)
    )
    found = at_points(series, latitude, longitude, heights, GRS80, **ALL)
    assert sum(alone) < 8000
    assert_alike(found, expected, lambda values: values[:, :20], 1e-7)


def test_unknown_places_and_quantities_not_asked_for_are_nan():
    series, heights = kaula(10), np.array([[0.0, np.nan, 5.0], [1.0, 2.0, 3.0]])
    found = at_points(series, np.array([1.0, 2.0, np.nan]), np.zeros(3), heights, GRS80)
    assert np.isnan(found.potential).tolist() == [[False, True, True], [False, False, True]]
    assert np.isnan([found.north, found.east, found.second]).all()
    grid = on_grid(series, np.array([1.0, 2.0]), np.arange(3.0), heights[None], GRS80)
    assert (np.isnan(grid.potential[0]) == np.isnan(heights)).all()
    assert at_points(series, np.empty(0), np.empty(0), np.empty((2, 0)), R).potential.shape == (2, 0)


def test_degree_zero_is_a_point_mass():
    found = at_points(Coefficients(np.ones(1), np.zeros(1), 8.0, 1.0), [5.0], [6.0], [[1.0]], 1.0, **ALL)
    assert [getattr(found, name).item() for name in QUANTITIES] == pytest.approx([4, -2, 0, 0, 2])


def test_weights_scale_each_degree_and_end_the_series():
    series = Coefficients(np.ones(term_count(3)), np.zeros(term_count(3)), 1.0, 1.0)
    assert series.weighted(np.array([1.0, 2.0, 3.0])).degree_variances.tolist() == [1, 8, 27]
    assert series.weighted(np.ones(9)).degree == 3
