import numpy as np
import pyharm
import pytest

from geoid_engine.classical import combination
from geoid_engine.grids.raster import Lattice
from geoid_engine.reference.earth import EARTH
from tests.harmonic_fields import for_pyharm, kaula
from tests.synthetic import grs80

GLOBE, CAP, DEGREE = Lattice(0.0, -88.5, 3.0, 3.0, 120, 60), 20.0, 8
GRAVITY = EARTH.ellipsoid.normal_gravity(GLOBE.latitudes)[:, None]
X, _, Z = grs80.cartesian(GLOBE.latitudes, 0.0, 0.0).T
DEGREES = np.arange(DEGREE + 1.0)


def synthesised(series, on_sphere=False):
    latitude, radius = np.arctan2(Z, X), np.hypot(X, Z)
    if on_sphere:
        latitude, radius = np.radians(GLOBE.latitudes), np.full(GLOBE.rows, EARTH.radius)
    grid = pyharm.crd.PointGrid.from_arrays(latitude, np.radians(GLOBE.longitudes), radius)
    return pyharm.shs.point(grid, for_pyharm(series), series.degree)


@pytest.mark.parametrize("method", [combination.with_model_removed, combination.with_distant_zone])
def test_both_ways_of_using_a_true_model_give_the_true_geoid(method):
    model = kaula(DEGREE).weighted(DEGREES >= 2)
    anomalies = synthesised(model.weighted(DEGREES - 1)) / np.hypot(X, Z)[:, None]
    np.testing.assert_allclose(
        sum(method(GLOBE, anomalies, model, CAP, EARTH)), synthesised(model) / GRAVITY, atol=0.01
    )


def test_both_ways_agree_for_any_anomalies_and_model():
    anomalies, model = synthesised(kaula(DEGREE, 1).weighted(DEGREES / EARTH.radius)), kaula(5)
    first, second = (
        sum(method(GLOBE, anomalies, model, CAP, EARTH))
        for method in (combination.with_model_removed, combination.with_distant_zone)
    )
    np.testing.assert_allclose(first, second, atol=0.01)


def test_harmonic_form_is_stokes_in_the_cap():
    gravity = synthesised(kaula(DEGREE, 2).weighted((DEGREES + 1) / EARTH.radius), on_sphere=True)
    found = combination.by_harmonics(GLOBE, gravity, CAP, DEGREE, EARTH)
    np.testing.assert_allclose(found, combination.by_stokes(GLOBE, gravity, CAP, EARTH), atol=0.01)


def test_a_uniform_correction_raises_the_geoid_so_equation_89_has_the_wrong_sign():
    """Its only term is degree 0. Q₀ is in closed form, with t = sin(ψ/2)."""
    t = np.sin(np.radians(CAP) / 2)
    outside = -4 * t + 5 * t**2 + 6 * t**3 - 7 * t**4 + (6 * t**2 - 6 * t**4) * np.log(t + t * t)
    found = combination.by_harmonics(GLOBE, np.full((60, 120), 1e-5), CAP, 2, EARTH)
    assert outside < 0
    np.testing.assert_allclose(found * GRAVITY, -EARTH.radius / 2 * outside * 1e-5, rtol=1e-4)
