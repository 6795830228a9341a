"""Novák's downward continuation: the spheroidal Abel-Poisson integral in a cap, inverted by iteration.

The anomalies are residuals from a global model, which is thus the integral's distant zone (his eq. 30, in
the paper on Central Europe). The kernel has no degrees up to its own, so what the model's errors leave of
those cannot be solved for. They pass unchanged: only the integral's change with height is inverted.
"""

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.integrals.abel_poisson import abel_poisson_kernel, levels_between
from geoid_engine.integrals.continuation.downward import Continuation
from geoid_engine.masses.tasks import Progress
from geoid_engine.reference.constants import MGAL

CAP = 1.0  # degrees; beyond it the spherical kernel has a share of 0.9% for each kilometre of height
# Ten steps leave 1% of the error in waves longer than 2π times the height. Further ones amplify the noise.
_ENOUGH_STEPS, _MOST_STEPS = 10, 100
_SETTLED = 0.01  # of the whole change


def continue_spheroidal(
    lattice: Lattice,
    anomalies: FloatArray,
    heights: FloatArray,
    *,
    radius: float,
    precision: float,
    degree: int,
    progress: Progress = lambda part: None,
) -> Continuation:
    """The anomalies on the sphere, from those at `heights` above it, whose noise is `precision`."""
    heights = np.maximum(heights, 0)
    levels, shares = levels_between(lattice, heights, radius, low=0.0)
    shares[..., 0] -= 1
    kernels = [abel_poisson_kernel(level, radius, CAP, degree) for level in levels]
    field, converged, steps, misfit = anomalies, not heights.any(), 0, 0.0
    while not converged and steps < _MOST_STEPS:
        change = sum(shares[..., n] * kernel.integrate(lattice, field) for n, kernel in enumerate(kernels))
        misfit, field, steps = float(np.std(anomalies - change - field)), anomalies - change, steps + 1
        allowed = max(_SETTLED * float(np.std(change)), precision if steps >= _ENOUGH_STEPS else 0.0)
        converged = misfit <= allowed
        progress(1 / _ENOUGH_STEPS if steps <= _ENOUGH_STEPS else 0.0)
    progress(max(1 - steps / _ENOUGH_STEPS, 0.0))
    summary = (
        f"Downward continuation (spheroidal Abel-Poisson kernel of degree {degree}, cap {CAP:g}°) "
        f"{'converged' if converged else 'did not converge'} in {steps} iterations, and fits the data to "
        f"{misfit / MGAL:.2g} mGal."
    )
    if not converged:
        summary += " Do not trust the result: state a larger precision, or use the krylov solver."
    return Continuation(field, converged, steps, misfit, np.nan, summary)
