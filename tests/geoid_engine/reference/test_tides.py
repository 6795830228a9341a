import itertools

import numpy as np
import pytest

from geoid_engine.errors import InputError
from geoid_engine.reference import tides
from geoid_engine.reference.ellipsoid import GRS80
from geoid_engine.reference.geocentric import geocentric

LATITUDE = np.linspace(-90, 90, 37)
S2 = np.sin(np.radians(LATITUDE)) ** 2


def test_shifts_are_the_conventional_polynomials_of_the_international_height_reference_frame():
    potential = 0.9722 - 2.8841 * S2 - 0.0195 * S2**2
    on_ellipsoid = tides.permanent_potential(*geocentric(GRS80, LATITUDE, 0.0))
    level, crust = 99.40 - 295.41 * S2 - 0.42 * S2**2, 60.34 - 179.01 * S2 - 1.82 * S2**2
    np.testing.assert_allclose(on_ellipsoid, potential, atol=2e-4)
    np.testing.assert_allclose(tides.geoid_shift(LATITUDE, "zero", "mean") * 1e3, level, atol=0.02)
    np.testing.assert_allclose(tides.physical_height_shift(LATITUDE, "zero", "mean") * 1e3, -level, atol=0.02)
    np.testing.assert_allclose(
        tides.ellipsoidal_height_shift(LATITUDE, "free", "mean") * 1e3, crust, atol=0.2
    )


def test_c20_shift_is_that_of_the_iers_conventions():
    shift = tides.c20_shift("tide-free", "zero-tide", 3.986004415e14, 6378136.3)
    assert shift == pytest.approx(4.4228e-8 * -0.31460 * 0.30190, rel=1e-4)


def test_crust_is_the_same_with_the_mean_and_the_zero_tide():
    assert not tides.ellipsoidal_height_shift(LATITUDE, "mean-tide", "zero-tide").any()


@pytest.mark.parametrize("shift", [tides.geoid_shift, tides.physical_height_shift])
def test_any_round_of_the_systems_comes_back(shift):
    for a, b, c in itertools.product(tides.TIDE_SYSTEMS, repeat=3):
        assert np.abs(shift(LATITUDE, a, b) + shift(LATITUDE, b, c) + shift(LATITUDE, c, a)).max() < 1e-15


def test_systems_are_known_by_their_usual_spellings_only():
    names = ["tide_free", "Zero Tide", "MEAN", "non-tidal"]
    assert list(map(tides.tide_system_named, names)) == ["tide-free", "zero-tide", "mean-tide", "tide-free"]
    with pytest.raises(InputError, match="mean-tide, zero-tide or tide-free"):
        tides.tide_system_named("unknown")
