"""Stokes's integral of the residual anomalies, with the kernel that the error spectra ask for."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.kernels import StokesKernel, best_degree, stokes_kernel
from geoid_engine.integrals.stokes import stokes_on_grid
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline import spectra
from geoid_engine.pipeline.calibration import shared_error
from geoid_engine.pipeline.choices import data_spacing
from geoid_engine.pipeline.gridding import SurfaceResidual
from geoid_engine.pipeline.inputs import Method
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import Earth

_LAST_DEGREE = 5400  # shorter waves are the same to every kernel
_SUSPECT_SHARE = 2.0
_USUAL_SHARE = 0.7  # of the data's precision, that neighbours have in common


@dataclass(frozen=True, eq=False)
class Solution:
    potential: FloatArray  # m²/s², on the ellipsoid
    ellipsoidal_correction: FloatArray  # its part beyond the spherical approximation


@dataclass(frozen=True, eq=False)
class ErrorSpectra:
    """Degree variances of anomalies."""

    residual: FloatArray  # the model's errors, and what it omits
    independent: FloatArray  # of the data's errors
    shared: FloatArray


def choose_kernel(
    cap: float,
    residual: SurfaceResidual,
    extra: FloatArray,
    lattice: Lattice,
    method: Method,
    reducer: Reducer,
) -> tuple[StokesKernel, ErrorSpectra]:
    """`extra` is what the scheme adds to the residual anomalies."""
    model, weights, journal = reducer.inputs.model, reducer.known.weights, reducer.journal
    assert model is not None
    shortest = math.floor(
        180 / max(lattice.y_step, lattice.x_step * math.cos(math.radians(min(np.abs(lattice.latitudes)))))
    )
    last = max(min(shortest, _LAST_DEGREE), len(weights) + 1)
    unexplained, signal = (
        spectra.residual_spectrum(
            spectra.model_errors(model), weights, float(np.mean(each[residual.observed] ** 2)), last
        )
        for each in (residual.values, residual.values + extra)
    )
    shared = shared_error(residual, lattice, unexplained, len(weights) - 1, _USUAL_SHARE * method.precision)
    spacing = data_spacing(reducer.inputs.gravity, reducer.area)
    independent = spectra.independent_errors(method.precision, spacing, last)
    correlated = spectra.shared_errors(shared, last)
    errors = independent + correlated
    degree = method.kernel_degree
    if degree is None:
        degree = best_degree(method.kernel, cap, min(len(weights) - 1, shortest), signal, errors)
    kernel = stokes_kernel(method.kernel, cap, degree, residual_variances=signal, error_variances=errors)
    expected = kernel.expected_error(signal, errors)
    journal.figures |= {
        "kernel": kernel.name,
        "kernel_degree": kernel.degree,
        "expected_error": expected,
        "shared_gravity_error": shared / MGAL,
    }
    assumed = (
        ""
        if model.error_variances is not None
        else f" {model.name} states no errors, so those of a combined model are assumed."
    )
    journal.notes.append(
        f"Stokes: {kernel.name} kernel of degree {kernel.degree}, cap {cap:g}°, reference field to degree "
        f"{len(weights) - 1}. Neighbouring data are taken to share errors of {shared / MGAL:.2f} mGal; "
        f"with the model's, they let one expect {expected * 100:.1f} cm in the geoid.{assumed}"
    )
    if shared > _SUSPECT_SHARE * method.precision:
        journal.warnings.append(
            f"In waves that {model.name} knows well, the reduced gravity is wrong by about "
            f"{shared / MGAL:.1f} mGal, so the geoid may be {expected * 100:.0f} cm off. A biased DEM does "
            "that (10 m is 1 mGal), and so do surveys on different datums. Check both."
        )
    return kernel, ErrorSpectra(signal, independent, correlated)


def solve(
    lattice: Lattice, anomalies: FloatArray, means: bool, kernel: StokesKernel, reducer: Reducer
) -> Solution:
    given = lattice, anomalies, means, kernel, reducer.inputs.earth
    journal, title = reducer.journal, "Stokes's integral"
    with journal.stage(title) as progress:
        return journal.cache.stage(title, given, Solution, partial(_solve, *given, progress))


def _solve(
    lattice: Lattice,
    anomalies: FloatArray,
    means: bool,
    kernel: StokesKernel,
    earth: Earth,
    progress: Progress,
) -> Solution:
    integral = partial(stokes_on_grid, lattice, anomalies, kernel, earth.radius, means=means)
    on_sphere = integral()
    progress(0.25)
    on_ellipsoid = integral(ellipsoid=earth.ellipsoid)
    progress(0.75)
    return Solution(on_ellipsoid, on_ellipsoid - on_sphere)
