"""The masses of an area. A layer cannot be sent to a worker, so each has a name by which it is made there."""

from collections.abc import Sequence

from geoid_engine.grids.field import Box
from geoid_engine.grids.voids import Filled
from geoid_engine.masses.model import Layer, SurfaceLayer
from geoid_engine.pipeline.inputs import Inputs
from geoid_engine.reductions.compensation import Compensated, Compensation
from geoid_engine.reductions.distant import Zone
from geoid_engine.reductions.topography import Topography


class Ground:
    def __init__(self, inputs: Inputs, area: Box, band: float) -> None:
        self.topography = Topography(inputs.elevation, inputs.contrast, inputs.earth, area, band)
        self.bodies, self.earth = inputs.bodies, inputs.earth
        self._compensated: dict[Compensation, Compensated] = {}

    @property
    def filled(self) -> Sequence[Filled]:
        return self.topography.elevation.filled

    def compensated(self, compensation: Compensation) -> Compensated:
        return self._compensated.setdefault(compensation, Compensated(self.topography, compensation))

    def layer(self, zone: Zone, compensation: Compensation | None) -> Layer | SurfaceLayer | None:
        """The topography, or what a reduction puts back for it."""
        masses = self.topography if compensation is None else self.compensated(compensation)
        return masses.near if zone == "near" else masses.whole
