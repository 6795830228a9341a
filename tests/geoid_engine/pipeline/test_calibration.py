"""The size of the errors that neighbouring data share, from fields whose errors are known."""

import numpy as np
import pytest
from scipy import special

from geoid_engine.grids.raster import Lattice
from geoid_engine.pipeline.calibration import shared_error
from geoid_engine.pipeline.gridding import SurfaceResidual

MGAL, DEGREE = 1e-5, 200
USUAL, LATTICE = 0.7 * MGAL, Lattice(0.0, -2.0, 0.05, 0.05, 80, 80)
DEGREES = np.arange(1500.0)
# 10 mGal above the model's degree, and next to nothing below it.
SIGNAL = np.where(DEGREES > DEGREE, 1, 1e-6) / (DEGREES + 50) ** 2
SIGNAL *= (10 * MGAL) ** 2 / SIGNAL.sum()


def waves(generator, degrees):
    """A field of unit variance, as plane waves of these degrees."""
    north, east = np.radians(np.meshgrid(LATTICE.latitudes, LATTICE.longitudes, indexing="ij"))[..., None]
    bearing, phase = generator.uniform(0, 2 * np.pi, (2, len(degrees)))
    along = north * np.cos(bearing) + east * np.sin(bearing)
    return np.cos(degrees * along + phase).sum(axis=-1) * np.sqrt(2 / len(degrees))


def residual(error, seed):
    """The errors have the covariance exp(−ψ/0.25°)."""
    generator = np.random.default_rng(seed)
    field = 10 * MGAL * waves(generator, generator.choice(DEGREES, 300, p=SIGNAL / SIGNAL.sum()))
    degrees = np.sqrt(generator.uniform(size=300) ** -2 - 1) / np.radians(0.25)
    return field + error * waves(generator, degrees)


def found(values, signal=SIGNAL):
    ones, nothing = np.ones(values.shape), np.zeros(0)
    gridded = SurfaceResidual(values, ones, ones, ones, ones > 0, False, nothing, nothing, nothing)
    return shared_error(gridded, LATTICE, signal, DEGREE, USUAL)


def test_usual_size_stands_unless_the_data_contradict_it():
    assert [found(residual(USUAL, seed)) for seed in range(3)] == [USUAL] * 3


def test_larger_errors_are_found():
    sizes = [found(residual(3 * MGAL, seed)) for seed in range(3)]
    assert np.mean(sizes) == pytest.approx(3 * MGAL, rel=0.25)


def test_errors_are_at_most_half_of_the_residual_however_ill_the_spectrum_fits():
    """One wave of a degree, where the field is said to be all but nothing."""
    values = 8 * MGAL * np.sin(2 * np.pi * np.arange(80) / 20) * np.ones((80, 1))
    block = special.sinc(4 / 20) / special.sinc(1 / 20)  # what means of four nodes keep of it
    assert found(values, SIGNAL / 100) == pytest.approx(block * values.std() / 2, rel=1e-3)
