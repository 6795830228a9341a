"""The masses that some bodies add to the topography, between the geoid and the ground."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.bodies.blocks import blocks_of
from geoid_engine.bodies.expansion import expansion
from geoid_engine.bodies.groups import BOTTOM, TOP, Group, grouped
from geoid_engine.bodies.model import Body
from geoid_engine.grids.field import Box, Derived, Field, Nodes, details_of, sample
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.model import Accuracy, Gravitation, Points, SurfaceLayer, Tie
from geoid_engine.masses.newton import Zones, gravitation, scaled
from geoid_engine.masses.tasks import Progress
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import condensed
from geoid_engine.reference.constants import MGAL
from geoid_engine.reference.earth import EARTH, Earth

# The errors of a body's cells cancel less than those of a whole topography, so these are tighter than its.
_FOR_A_GEOID = Accuracy(attraction=0.05 * MGAL, potential=5e-3)


@dataclass(frozen=True, eq=False)
class BodyMasses:
    """Keep the object: it holds the integrator's tiles. Bodies outside the surface's details have no mass."""

    bodies: Sequence[Body]
    surface: Field
    contrast: Field | None = None  # lateral, to ρ₀; a body of whole density replaces it
    earth: Earth = EARTH
    lateral_only: bool = False  # take each vertical to have the density at its top, as a map does

    @property
    def digest(self) -> str:
        """Of the bodies. The surface, the lateral contrast and the Earth are the caller's to add."""
        words = [body.digest for body in self.bodies], self.lateral_only
        return hashlib.sha256(repr(words).encode()).hexdigest()

    def field(
        self,
        points: Points,
        accuracy: Accuracy,
        *,
        zones: Zones = "adaptive",
        tie: Tie | None = None,
        progress: Progress = lambda part: None,
    ) -> Gravitation:
        """`accuracy` holds for each group of blocks, few of which are near any one point.

        A tie of the ground moves each top and bottom as far as it moves them on the point's vertical.
        """
        total = Gravitation.zeros(points.heights.shape)
        nodes = Nodes.scattered(points.latitude, points.longitude)
        step = scaled(progress, 0.5 / max(len(self._groups), 1))
        for group in self._groups:
            lower, upper = (
                gravitation(
                    [layer],
                    points,
                    group.accuracy(accuracy),
                    earth=self.earth,
                    zones=zones,
                    tie=tie and group.tie(part, nodes, tie),
                    progress=step,
                )
                for part, layer in ((BOTTOM, group.lower), (TOP, group.upper))
            )
            total = total + upper - lower
        return total

    def at(self, sites: Sites, progress: Progress = lambda part: None) -> Gravitation:
        """The field at both ends of the plumblines, in the shape of `sites.ends`."""
        tie = None
        if sites.tie_radius is not None:
            radius = sites.tie_radius.ravel()
            tie = Tie(self.surface, np.maximum(sites.height.ravel(), 0), np.ones_like(radius), radius, radius)
        field = self.field(sites.plumblines(), _FOR_A_GEOID, zones="shared", tie=tie, progress=progress)
        return _at_ends(field, sites)

    def condensed_at(self, sites: Sites, progress: Progress = lambda part: None) -> Gravitation:
        """The same for Helmert's condensation of the masses."""
        points, step = sites.plumblines(), scaled(progress, 1 / max(len(self._groups), 1))
        total = Gravitation.zeros(points.heights.shape)
        for group, layer in zip(self._groups, self._condensed, strict=True):
            accuracy = group.accuracy(_FOR_A_GEOID)
            total += gravitation([layer], points, accuracy, earth=self.earth, zones="shared", progress=step)
        return _at_ends(total, sites)

    def expansion(self, degree: int) -> tuple[Coefficients, Coefficients]:
        """The outer potentials of the masses and of their condensation, on the sphere."""
        return expansion(self._groups, degree, self.earth)

    @property
    def extents(self) -> list[Box]:
        """Boxes that hold all the masses."""
        return [group.extent for group in self._groups]

    @cached_property
    def _groups(self) -> list[Group]:
        contrast, reference = self.contrast or 0.0, self.earth.density
        host = Derived(lambda nodes: reference + sample(contrast, nodes), details_of(contrast))
        blocks = blocks_of(self.bodies, self.surface, host, lateral_only=self.lateral_only)
        return grouped(blocks, self.surface)

    @cached_property
    def _condensed(self) -> list[SurfaceLayer]:
        def layer(group: Group) -> SurfaceLayer:
            lower, upper = (condensed(each, self.earth.radius).density for each in (group.lower, group.upper))

            def density(nodes: Nodes) -> FloatArray:
                return sample(upper, nodes) - sample(lower, nodes)

            return SurfaceLayer(0.0, Derived(density, details_of(upper)))

        return [*map(layer, self._groups)]


def _at_ends(field: Gravitation, sites: Sites) -> Gravitation:
    shape = (2, *sites.height.shape)
    return Gravitation(field.potential.T.reshape(shape), field.attraction.T.reshape(shape))
