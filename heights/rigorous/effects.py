"""The corrections that need integration: terrain, density and the no-topography disturbance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.outline import Outline
from geoid_engine.integrals.poisson import continue_upward
from geoid_engine.masses.model import Gravitation, Layer, SurfaceLayer
from geoid_engine.masses.newton import Zones, gravitation
from geoid_engine.masses.shells import shell
from geoid_engine.masses.tasks import Progress
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import Earth
from heights.rigorous.footing import Footing
from heights.rigorous.plumbline import Marks, Method
from heights.rigorous.second_order import plate_correction, shell_correction

if TYPE_CHECKING:
    from geoid_engine.bodies.masses import BodyMasses

_ESTIMATE_TOLERANCE = 1e-3  # m; errors come out well under a tolerance, and this is only for a warning


@dataclass(frozen=True)
class Effects:
    marks: Marks
    footing: Footing
    earth: Earth
    method: Method
    zones: Zones
    tolerance: float  # m
    tied: bool

    def terrain(self, topography: Layer, progress: Progress) -> FloatArray:
        """The topography at ρ₀, minus the spherical shell through the mark."""
        marks, earth = self.marks, self.earth
        plumbline = marks.plumbline(self.method).heights
        through_mark = shell(0.0, np.maximum(marks.height, 0)[:, None], earth.density, plumbline, earth)
        field = self._topography(topography, progress)
        return marks.correction(field - through_mark, self.method) + self._below_sea_level()

    def density(self, contrast: Layer, progress: Progress) -> FloatArray:
        return self.marks.correction(self._topography(contrast, progress), self.method)

    def bodies(self, masses: "BodyMasses", progress: Progress) -> FloatArray:
        marks, tie = self.marks, self.footing.tie() if self.tied else None
        field = masses.field(
            marks.plumbline(self.method), marks.accuracy(self.tolerance), tie=tie, progress=progress
        )
        return marks.correction(field, self.method)

    def no_topography(self, disturbance: SurfaceLayer, progress: Progress) -> FloatArray:
        marks = self.marks
        accuracy = marks.accuracy(self.tolerance)
        return marks.correction(
            continue_upward(disturbance, marks.plumbline(), accuracy, earth=self.earth, progress=progress)
        )

    def estimate(self, layer: Layer, progress: Progress) -> FloatArray:
        """Roughly, the correction for masses that the inputs lack."""
        marks = self.marks
        accuracy = marks.accuracy(_ESTIMATE_TOLERANCE)
        return marks.correction(
            gravitation([layer], marks.plumbline(), accuracy, earth=self.earth, progress=progress)
        )

    def distant_disturbance(self, outline: Outline) -> FloatArray:
        """Roughly, the correction if the field outside its grid differed by as much as it varies inside."""
        return self._beyond(outline.spread * MGAL, outline.angle_to_rim(self.marks.nodes)[:, 0])

    def unresolved_terrain(self, outline: Outline, degree: int) -> FloatArray:
        """The same for terrain outside the DEMs that is too near for a global model of this degree."""
        size, angle = self.earth.plate * outline.spread, outline.angle_to_rim(self.marks.nodes)[:, 0]
        return np.maximum(self._beyond(size, angle) - self._beyond(size, np.pi / degree / 2), 0)

    def _beyond(self, gravity: float, angle: FloatArray | float) -> FloatArray:
        # Of Poisson's kernel, the part H/2d more lies beyond a distance d for the mark than for the mean.
        marks = self.marks
        distance = np.hypot(self.earth.radius * angle, marks.height + 1)
        return np.asarray(gravity * marks.height**2 / (2 * distance * marks.mean_gravity))

    def _topography(self, layer: Layer, progress: Progress) -> Gravitation:
        return gravitation(
            [layer],
            self.marks.plumbline(self.method),
            self.marks.accuracy(self.tolerance),
            earth=self.earth,
            zones=self.zones,
            tie=self.footing.tie() if self.tied else None,
            progress=progress,
        )

    def _below_sea_level(self) -> FloatArray:
        """Helmert's gradient is that of rock, but above a mark below sea level rock ends at the ground."""
        marks, earth = self.marks, self.earth
        depth = np.minimum(marks.height, 0)
        ground = depth if self.tied else np.clip(self.footing.ground, depth, 0)
        rock = shell(depth[:, None], ground[:, None], earth.density, marks.plumbline().heights, earth)
        assumed = plate_correction(marks, earth) + shell_correction(marks, earth)
        return np.where(marks.height < 0, marks.correction(rock) - assumed, 0.0)
