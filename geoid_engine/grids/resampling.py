"""Smooth values on one lattice in degrees, at the nodes of another, or as a field."""

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.field import Field
from geoid_engine.grids.raster import Lattice, MemoryRaster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack


def resampled(values: FloatArray, lattice: Lattice, onto: Lattice) -> FloatArray:
    """By a bicubic spline. Both lattices use one range of longitudes."""
    along_rows = _along_first_axis(values, lattice.latitudes, onto.latitudes).T
    return np.ascontiguousarray(_along_first_axis(along_rows, lattice.longitudes, onto.longitudes).T)


def _along_first_axis(values: FloatArray, nodes: FloatArray, wanted: FloatArray) -> FloatArray:
    from scipy.interpolate import make_interp_spline  # slow to import

    spline = make_interp_spline(nodes, values, min(len(nodes) - 1, 3), check_finite=False)
    return np.asarray(spline(np.clip(wanted, nodes[0], nodes[-1])))


def nearest(flags: BoolArray, lattice: Lattice, onto: Lattice) -> BoolArray:
    rows = np.rint((onto.latitudes - lattice.south) / lattice.y_step).clip(0, lattice.rows - 1)
    columns = np.rint((onto.longitudes - lattice.west) / lattice.x_step).clip(0, lattice.columns - 1)
    return np.asarray(flags[np.ix_(rows.astype(int), columns.astype(int))])


def as_field(values: FloatArray, lattice: Lattice) -> Field:
    """Cubic between the nodes, and 0 beyond them."""
    return Stack(
        [Sampler(MemoryRaster(name="a computed grid", lattice=lattice, values=values), cubic=True)], 0.0
    )
