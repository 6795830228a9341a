"""The reductions' mass models, against shells, sums over the DEM, and their own harmonic series."""

import numpy as np
import pytest

from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.inputs.density import GridDensity
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Layer
from geoid_engine.reductions.compensation import Compensated, Compensation, airy, pratt, rudzki
from geoid_engine.reductions.expansion import expansion
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE, integrated
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import Topography
from geoid_engine.reference.earth import EARTH
from tests.landscapes import raster_of

G, R, RHO, MGAL, MILLIMETRE = EARTH.gravitational_constant, EARTH.radius, EARTH.density, 1e-5, 9.8e-3
STEP = 0.05
NORTH, EAST = np.mgrid[-50:51, -50:51] * STEP
HEIGHT = 4000 * np.exp(-(NORTH**2 + EAST**2) / 0.6**2)
DENSITY = RHO + 300 * np.tanh(EAST + 0.3)


def topography_of(height, density=None, latitude=0.0):
    corner = {"south": latitude - 2.5, "west": -2.5, "step": STEP}
    contrast = None if density is None else GridDensity([raster_of(density, **corner)], RHO)
    area = latitude - 2, latitude + 2, -2, 2
    return Topography(Elevation([raster_of(height, **corner)]), contrast, EARTH, area, 1.0)


@pytest.fixture(scope="module")
def mountain():
    return topography_of(HEIGHT, DENSITY)


@pytest.fixture(scope="module")
def sites(mountain):
    return Sites.on_surface(Lattice(-0.9, 0.0, 0.3, 0.3, 7, 1), mountain.elevation.surface)


@pytest.mark.parametrize("height", [500.0, 8000.0])
def test_a_shell_is_compensated_as_the_textbook_says(height):
    topography, top = Layer(0.0, height, RHO), R + height
    site = Sites(np.array([30.0]), np.array([5.0]), np.array([height]))
    mass = 4 / 3 * np.pi * RHO * (top**3 - R**3)
    for layer in pratt(topography, R, 100e3), airy(topography, R, 30e3, 600.0):
        found = integrated(layer, site, EARTH, POTENTIAL_TOLERANCE)
        assert found.potential.ravel() == pytest.approx([G * mass / R, G * mass / top], abs=MILLIMETRE)
    inside = 2 * np.pi * G * RHO * (top**2 - R**2)
    found = integrated(rudzki(topography, R), site, EARTH, POTENTIAL_TOLERANCE)
    assert found.potential.ravel() == pytest.approx([inside, inside * R / top], abs=MILLIMETRE)


@pytest.mark.parametrize("name", ["pratt", "airy"])
def test_isostatic_models_conserve_mass(mountain, name):
    masses = Compensated(mountain, Compensation(name))
    columns = DENSITY * ((R + HEIGHT) ** 3 - R**3) / 3 * np.cos(np.radians(NORTH)) * np.radians(STEP) ** 2
    assert expansion(masses.near, masses.reach, 1, EARTH)[0].c[0] == pytest.approx(columns.sum(), rel=1e-4)


def test_rudzkis_inversion_has_no_indirect_effect_and_a_large_direct_one(mountain, sites):
    real, image = (
        integrated(layer, sites, EARTH, POTENTIAL_TOLERANCE)
        for layer in (mountain.near, Compensated(mountain, Compensation("rudzki")).near)
    )
    assert np.abs((real - image).potential[0]).max() < MILLIMETRE
    assert np.abs((real - image).attraction[1]).max() > 20 * MGAL


@pytest.mark.parametrize("name", ["rtm", "rudzki", "pratt", "airy"])
def test_the_series_that_reduces_the_model_is_the_field_that_reduces_the_data(mountain, sites, name):
    """RTM's series continues down into its masses, so this tests the harmonic correction too."""
    masses = Compensated(mountain, Compensation(name))
    correction = masses.harmonic_correction(sites)
    field = integrated(masses.near, sites, EARTH, POTENTIAL_TOLERANCE) + correction
    series = sites.synthesis(expansion(masses.near, masses.reach, 800, EARTH)[0], sites.ends, R)
    assert np.abs(field.potential - series.potential).max() < MILLIMETRE
    assert np.abs(field.attraction + series.radial).max() < 0.2 * MGAL
    assert (correction.attraction.max() > 500 * MGAL) == (name == "rtm")


@pytest.mark.parametrize("eastward", [False, True])
def test_reference_surface_keeps_half_of_the_stated_wave(eastward):
    distance = R * np.radians(EAST * np.cos(np.radians(60)) if eastward else NORTH)
    waves = topography_of(2000 + 1000 * np.cos(2 * np.pi * distance / 80e3), latitude=60.0)
    surface = Compensated(waves, Compensation("rtm", rtm_wavelength=80e3)).near.top
    # The bilinear DEM has already lost up to 1.6% of the wave.
    assert surface.sample(Nodes.scattered(np.array([60.0]), np.array([0.0]))).item() == pytest.approx(
        2500, abs=12
    )


def test_rtm_is_refused_at_a_pole():
    with pytest.raises(InputError, match="pole"):
        _ = Compensated(topography_of(HEIGHT, latitude=87.0), Compensation("rtm")).near
