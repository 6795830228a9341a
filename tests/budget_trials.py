"""Monte Carlo trials of the error budget: inputs are spoiled at random, and corrected again in full."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

import heights
from heights.rigorous import relief
from tests.landscapes import SECOND, bilinear, fractal, grid_of

WORLD = grid_of(np.full((19, 36), 2000.0), np.linspace(-90, 90, 19), np.arange(0, 360, 10.0))


def landscape(size, relief, exponent, seed, step=3 * SECOND):
    """Fractal mountains about 2,000 m high, with this standard deviation."""
    axis = step * (np.arange(size) - size // 2)
    return grid_of(2000 + relief * fractal(size, exponent, 12e3 / (step * 111_195), seed), axis, 8 + axis)


def noise(grid, sigma, length, generator):
    """A normal field on the grid's nodes, whose correlation is exp(−d²/2·length²)."""
    cells = length / np.sqrt(2) / (float(grid.latitude[1] - grid.latitude[0]) * 111_195)
    white = generator.normal(size=grid.shape)
    return grid.copy(data=sigma * gaussian_filter(white, cells, mode="wrap") * 2 * np.sqrt(np.pi) * cells)


def scattered_marks(dem, count, seed):
    """In the middle three fifths of a grid, on its surface."""
    shares = np.random.default_rng(seed).uniform(0.2, 0.8, (2, count))
    latitude, longitude = (
        float(axis[0]) + share * float(axis[-1] - axis[0])
        for axis, share in zip((dem.latitude, dem.longitude), shares, strict=True)
    )
    marks = {
        "latitude": latitude,
        "longitude": longitude,
        "helmert_height": bilinear(dem)(latitude, longitude),
    }
    return pd.DataFrame(marks)


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def corrected(marks, dem, **options):
    return heights.correct(marks, [dem, WORLD], progress=False, **options)


def from_the_ground(result):
    return np.linalg.norm(result[["sigma_from_dem", "sigma_from_resolution", "sigma_from_misfit"]], axis=1)


def dem_trials(marks, dem, sigma, length, count, *, coarsening=1, **options):
    """Errors and stated deviations, each (trials, marks), of a DEM with noise and larger cells."""
    generator, truth = np.random.default_rng(1), corrected(marks, dem, **options).total_correction
    errors, predicted = [], []
    for trial in range(count):
        spoiled = (dem + noise(dem, sigma, length, generator))[
            trial % coarsening :, trial // 2 % coarsening :
        ]
        spoiled = spoiled.coarsen(latitude=coarsening, longitude=coarsening, boundary="trim").mean()
        # With its own cells, the DEM has all the relief that there is, and the budget is told so.
        with patch.object(relief, "_SIZE", relief._SIZE * (coarsening > 1)):
            result = corrected(marks, spoiled, dem_sigma=sigma, dem_correlation=length, **options)
        errors.append(result.total_correction - truth)
        predicted.append(from_the_ground(result))
    return np.array(errors), np.array(predicted)


def density_trials(marks, dem, sigma, length, count):
    generator, coarse = np.random.default_rng(2), dem[::4, ::4]
    errors = [
        corrected(marks, dem, density=2670 + noise(coarse, sigma, length, generator)).density_correction
        for _ in range(count)
    ]
    predicted = corrected(marks, dem, density_sigma=sigma, density_correlation=length).sigma_from_density
    return np.array(errors), np.tile(predicted, (count, 1))


def gravity_trials(marks, dem, sigma, count):
    """Helmert heights are made again from the true geopotential numbers, with spoiled gravity."""
    generator, height = np.random.default_rng(3), marks.helmert_height
    gravity = 978_032 - 0.2 * height
    truth = corrected(marks.assign(gravity=gravity), dem, mark_gravity_sigma=sigma)
    levelled = marks.drop(columns="helmert_height").assign(
        geopotential_number=height * (gravity + 0.0424 * height) / 1e6
    )
    errors = []
    for _ in range(count):
        spoiled = levelled.assign(gravity=gravity + generator.normal(0, sigma, len(marks)))
        errors.append(heights.convert(spoiled, "geopotential", "helmert").helmert_height - height)
    return np.array(errors), np.tile(truth.sigma_from_gravity, (count, 1))


def gradient_trials(marks, dem, sigma, count, wavelength=60e3):
    """The true NT field is a wave whose vertical gradient has this standard deviation in Eötvös."""
    generator, axis = np.random.default_rng(4), np.linspace(-1, 1, 81)
    wavenumber, errors = 2 * np.pi / wavelength, []
    for trial in range(count):
        bearing, phase = generator.uniform(0, 2 * np.pi), np.pi * trial / count
        along = 111_195 * (axis[:, None] * np.cos(bearing) + axis * np.sin(bearing))
        wave = np.sqrt(2) * sigma * 1e-4 / wavenumber * np.cos(wavenumber * along + phase)
        errors.append(corrected(marks, dem, nt_disturbance=grid_of(wave, axis, 8 + axis)).nt_correction)
    predicted = corrected(marks, dem, nt_gradient_sigma=sigma).sigma_from_coverage
    return np.array(errors), np.tile(predicted, (count, 1))


def handover_trials(dem, factor, reach, count):
    """Pieces of `reach` degrees each way, beside means of `factor` cells: errors, sigmas and warnings."""
    random, found = np.random.default_rng(0), []
    coarse = dem.coarsen(latitude=factor, longitude=factor, boundary="trim").mean()
    axes = [np.quantile(dem[axis], [0.25, 0.75]) for axis in ("latitude", "longitude")]
    for _ in range(count):
        north, east = (random.uniform(*axis) for axis in axes)
        piece = dem.sel(
            latitude=slice(north - reach, north + reach), longitude=slice(east - reach, east + reach)
        )
        latitude, longitude = np.array([[north], [east]]) + 0.6 * random.uniform(-reach, reach, (2, 4))
        marks = pd.DataFrame(
            {
                "latitude": latitude,
                "longitude": longitude,
                "helmert_height": bilinear(dem)(latitude, longitude),
            }
        )
        cut, whole = (heights.correct(marks, each, progress=False) for each in ([piece, coarse], dem))
        added = np.sqrt(np.maximum(cut.sigma_from_resolution**2 - whole.sigma_from_resolution**2, 0))
        found.append(
            [cut.terrain_correction - whole.terrain_correction, added, cut.status.str.contains("coarser")]
        )
    errors, stated, warned = np.hstack(np.array(found, dtype=float))
    return errors, stated, warned > 0
