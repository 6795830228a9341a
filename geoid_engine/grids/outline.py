"""Where some grids end, and a guess at what lies beyond, from thinned copies of them."""

from collections.abc import Sequence

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.compiler import compiled
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Nodes, unit_vectors
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import MemoryRaster, Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.grids.views import Thinned, Wrapped, circles_globe

_NODES = 2**17  # in a thinned copy
_RIM_POINTS = 192  # kept of each grid's rim
_FINEST_GROUP = 2.0**-15  # radians; so a group's three indices fit in one exact number
_GROUP_NUMBER = 2.0 ** np.array([0, 17, 34])


def overview(raster: Raster) -> MemoryRaster:
    """A small copy of a raster, which must have some data."""
    thinned = Thinned(Wrapped(raster) if circles_globe(raster.lattice) else raster, _NODES)
    values = thinned.read(range(thinned.lattice.rows), range(thinned.lattice.columns))
    if np.isnan(values).all():
        raise InputError(
            f"{raster.name} has no usable values: all that were read are marked as no data or are out of "
            "range. Check that it is the right file, and its unit and no-data value."
        )
    return MemoryRaster(name=raster.name, lattice=thinned.lattice, values=values)


def covers_globe(raster: Raster) -> bool:
    lattice = raster.lattice
    south, north = lattice.south - lattice.y_step, lattice.south + lattice.rows * lattice.y_step
    return circles_globe(lattice) and south <= -90 and north >= 90


class Outline:
    def __init__(self, rasters: Sequence[Raster]) -> None:
        copies = [overview(raster) for raster in rasters]
        self.closed = any(
            covers_globe(raster) and not np.isnan(copy.values).any()
            for raster, copy in zip(rasters, copies, strict=True)
        )
        self.stack = Stack([Sampler(copy) for copy in copies], np.nan)
        self.spread = max(float(np.nanstd(copy.values)) for copy in copies)
        self.largest = max(float(np.nanmax(np.abs(copy.values))) for copy in copies)
        rims = [_rim(copy) for copy in copies]
        self._rim_directions = np.vstack([directions for directions, _ in rims])
        self._rim_values = np.concatenate([values for _, values in rims])
        self._typical = float(np.median(self._rim_values))

    def continued(self, nodes: Nodes, where: BoolArray) -> FloatArray:
        """Values at the chosen nodes: those of the rim close to it, tending to its mean far away."""
        if (self._rim_values == self._typical).all():  # as round an island
            return np.full(int(where.sum()), self._typical)
        directions = unit_vectors(nodes.latitude, nodes.longitude).reshape(-1, 3).compress(where.ravel(), 0)
        rim = self._rim_at(np.radians(min(nodes.step)))
        return self._typical + _weighted_mean(np.ascontiguousarray(directions.T), rim)

    def angle_to_rim(self, nodes: Nodes) -> FloatArray:
        """Roughly how far the grids reach from each node, in radians."""
        if self.closed:
            return np.full(nodes.shape, np.inf)
        directions = unit_vectors(nodes.latitude, nodes.longitude).reshape(-1, 3)
        return _shortest_chords(directions, self._rim_directions).reshape(nodes.shape)

    def _rim_at(self, step: float) -> FloatArray:
        """Rows of direction, value and number of points. Nodes a step apart see close points as one."""
        rim = np.column_stack(
            [self._rim_directions, self._rim_values - self._typical, np.ones_like(self._rim_values)]
        )
        if step < _FINEST_GROUP:
            return rim
        group = np.unique(np.floor(self._rim_directions / step) @ _GROUP_NUMBER, return_inverse=True)[1]
        sums = np.column_stack([np.bincount(group, column) for column in rim.T]).astype(np.float64)
        sums[:, :4] /= sums[:, 4:]
        return sums


class Beyond:
    """A field that is 0 on some grids, and continues them outside."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self.details = outline.stack.details

    def sample(self, nodes: Nodes) -> FloatArray:
        values = np.zeros(nodes.shape)
        outside = np.isnan(self._outline.stack.sample(nodes))
        if outside.any():
            values[outside] = self._outline.continued(nodes, outside)
        return values


def _rim(copy: MemoryRaster) -> tuple[FloatArray, FloatArray]:
    """Directions and values of some nodes that have data, and a neighbour without."""
    held = np.pad(~np.isnan(copy.values), 1)
    inner = held[:-2, 1:-1] & held[2:, 1:-1] & held[1:-1, :-2] & held[1:-1, 2:]
    rows, columns = np.nonzero(held[1:-1, 1:-1] & ~inner)
    # An odd stride takes from the west and the east edge in turn.
    stride = len(rows) // _RIM_POINTS | 1
    rows, columns = rows[::stride], columns[::stride]
    directions = unit_vectors(*Placement(copy.lattice).position(rows.astype(float), columns.astype(float)))
    real = np.isfinite(directions).all(axis=1)
    return directions[real], copy.values[rows, columns][real]


@compiled
def _weighted_mean(directions: FloatArray, rim: FloatArray) -> FloatArray:
    """Shepard's mean, with weights of distance⁻⁴."""
    x, y, z = directions[0], directions[1], directions[2]
    total, weights = np.zeros(len(x)), np.zeros(len(x))
    for k in range(len(rim)):
        rim_x, rim_y, rim_z, value, count = rim[k, 0], rim[k, 1], rim[k, 2], rim[k, 3], rim[k, 4]
        for n in range(len(x)):
            weight = count / ((x[n] - rim_x) ** 2 + (y[n] - rim_y) ** 2 + (z[n] - rim_z) ** 2 + 1e-18) ** 2
            total[n] += weight * value
            weights[n] += weight
    return total / weights


@compiled
def _shortest_chords(directions: FloatArray, rim: FloatArray) -> FloatArray:
    least = np.full(len(directions), np.inf)
    for n in range(len(directions)):
        x, y, z = directions[n, 0], directions[n, 1], directions[n, 2]
        for k in range(len(rim)):
            least[n] = min(least[n], (x - rim[k, 0]) ** 2 + (y - rim[k, 1]) ** 2 + (z - rim[k, 2]) ** 2)
    chords: FloatArray = np.sqrt(least)
    return chords
