"""The integral of a grid of anomalies along the vertical, from the sphere to a height at each node."""

import numpy as np
from scipy.special import exprel

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.resampling import resampled
from geoid_engine.integrals.continuation.change import by_degree, change_at_level
from geoid_engine.integrals.continuation.checks import checked_levels
from geoid_engine.integrals.continuation.separation import separate
from geoid_engine.integrals.continuation.waves import Waves, without_plane


def integrate_upward(
    lattice: Lattice, anomalies: FloatArray, onto: Lattice, heights: FloatArray, *, radius: float
) -> FloatArray:
    """∫ Δg dr in m²/s², from the sphere up to the `heights` of another lattice inside the first.

    r·Δg must be harmonic, as r·δg is too.
    """
    levels = checked_levels(onto, heights, heights, radius)
    waves = Waves(lattice, np.abs(levels).max())
    amplitudes, mean = waves.analyse(without_plane(anomalies)), resampled(anomalies, lattice, onto)
    degree = waves.degrees(waves.cosines.min()).max()
    for product in separate(_mean_change, levels.min(), levels.max(), degree):
        change = by_degree(waves, product, amplitudes).astype(np.float64)
        mean += product.at_levels(levels) * resampled(change, lattice, onto)
    return np.asarray(heights * np.exp(-levels) * mean)


def _mean_change(level: FloatArray, degree: FloatArray) -> FloatArray:
    """∫ (R/r)ⁿ⁺² dr over the same for degree 0, less 1. Below the sphere the change is taken as linear."""
    above = np.maximum(level, 0)
    below = change_at_level(np.minimum(level, 0), degree) / 2
    return np.asarray(exprel(-(degree + 1) * above) / exprel(-above) - 1 + below)
