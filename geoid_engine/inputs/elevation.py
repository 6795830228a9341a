"""The topographic surface from any number of DEMs.

It is bilinear between the nodes of the finest DEM that covers a place. Nodes below sea level count as 0, and
so does everything outside all DEMs.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import Field, Nodes
from geoid_engine.grids.outline import Beyond, Outline
from geoid_engine.grids.raster import Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.grids.stack import Stack
from geoid_engine.grids.units import metres_per_unit
from geoid_engine.grids.views import Mapped
from geoid_engine.grids.voids import Filled, FilledMask
from geoid_engine.reference.constants import METRES_PER_DEGREE

# What lies outside these, or is −9999, is a no-data value that the file does not declare.
_DEEPEST, _HIGHEST = -12_000.0, 9_900.0


class Elevation:
    def __init__(self, rasters: Sequence[Raster]) -> None:
        raw = [Mapped(raster, partial(_in_metres, scale=_scale(raster))) for raster in rasters]
        self.filled = [Filled(raster) for raster in raw]
        self.surface = Stack([Sampler(Mapped(raster, _land)) for raster in self.filled], 0.0)
        self.unit_is_assumed = any(not raster.unit for raster in rasters)
        self.outline = Outline([Mapped(Filled(raster), _land) for raster in raw])

    def continued(self) -> Field:
        """The surface with no cliff where the DEMs end: beyond them it continues from their edges."""
        return Stack(self.surface.samplers, self.outline.continued)

    def sketch(self) -> Field:
        """The surface from thinned copies, which is quick to integrate and serves for estimates."""
        return Stack(self.outline.stack.samplers, 0.0)

    def cell_size(self, nodes: Nodes) -> FloatArray:
        """Metres between the rows of the DEM that serves each node; NaN outside all of them."""
        sizes = [sampler.spacing[0] * METRES_PER_DEGREE for sampler in self.surface.samplers]
        return np.array([*sizes, np.nan])[self.surface.winner(nodes)]

    def ground(self, nodes: Nodes) -> FloatArray:
        """The DEMs' own heights, negative ones too; NaN outside them."""
        return Stack([Sampler(raster) for raster in self.filled], np.nan).sample(nodes)

    def on_filled_void(self, nodes: Nodes) -> BoolArray:
        """Whether the surface there rests on a filled node."""
        if not any(raster.filled for raster in self.filled):
            return np.zeros(nodes.shape, dtype=bool)
        return Stack([Sampler(FilledMask(raster)) for raster in self.filled], 0.0).sample(nodes) > 0

    def missing_terrain(self) -> Field | None:
        """A guess at the heights outside all DEMs, from their edges. None if they cover the globe."""
        return None if self.outline.closed else Beyond(self.outline)

    def voids(self) -> list[str]:
        """Sentences on the nodes with no data that have been met so far."""
        instead = "a coarser DEM serves there, or else the height is 0"
        return [note for raster in self.filled for note in raster.report(instead)]


def _scale(raster: Raster) -> float:
    if scale := metres_per_unit(raster.unit):
        return scale
    raise InputError(
        f'{raster.name} is given as a DEM, but says that its values are in "{raster.unit}". '
        "Give a grid of heights in metres or feet, or correct the unit in the file."
    )


def _in_metres(values: FloatArray, scale: float) -> FloatArray:
    metres = values * scale
    metres[(metres < _DEEPEST) | (metres > _HIGHEST) | (values == -9999)] = np.nan
    return metres


def _land(values: FloatArray) -> FloatArray:
    return np.maximum(values, 0.0)
