"""The topography as mass models: itself, and its Helmert condensation; near an area, and beyond it.

The near zone is the topography of an area, with heights that fade to 0 in a band round it. It is integrated,
and also expanded in spherical harmonics, so that a global model can be reduced exactly as the data are. The
distant zone is the rest. Its effects are smooth in the area, so a global model has all of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Box, Derived, Detail, Field, Nodes, details_of, sample
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.masses.model import Layer, SurfaceLayer
from geoid_engine.reductions.expansion import expansion
from geoid_engine.reference.earth import Earth

_BAND_SPACING = 0.05  # degrees; the fading heights are sampled at least this finely


def condensed(layer: Layer, radius: float) -> SurfaceLayer:
    """Helmert's second condensation, which keeps each column's mass: σ = ρ(r³ − R³)/(3R²)."""

    def density(nodes: Nodes) -> FloatArray:
        x = sample(layer.top, nodes) / radius
        return sample(layer.density, nodes) * radius * x * (1 + x + x * x / 3)

    return SurfaceLayer(0.0, Derived(density, [*details_of(layer.top), *details_of(layer.density)]))


@dataclass(frozen=True, eq=False)
class Topography:
    elevation: Elevation
    contrast: Field | None  # to the Earth's reference density
    earth: Earth
    area: Box
    band: float  # degrees

    @cached_property
    def whole(self) -> Layer:
        return Layer(0.0, self.elevation.surface, self._density(details_of(self.contrast or 0.0)))

    @cached_property
    def near(self) -> Layer:
        """Where the DEMs end it continues them: a cliff there would ring in the harmonics."""
        surface, reach = self.elevation.continued(), self.reach

        def height(nodes: Nodes) -> FloatArray:
            weight = self._weight(nodes)
            return surface.sample(nodes) * weight if weight.any() else weight

        band = Detail(np.array([reach]), (_BAND_SPACING, _BAND_SPACING))
        details = [detail.within(reach) for detail in surface.details]
        top = Derived(height, [*(detail for detail in details if len(detail.boxes)), band])
        return Layer(
            0.0, top, self._density([detail.within(reach) for detail in details_of(self.contrast or 0.0)])
        )

    def expansion(self, degree: int) -> tuple[Coefficients, Coefficients]:
        """The outer potentials of the near zone and of its condensation, on the sphere."""
        return expansion(self.near, self.reach, degree, self.earth)

    def _density(self, details: Sequence[Detail]) -> Field | float:
        contrast, reference = self.contrast, self.earth.density
        return (
            reference
            if contrast is None
            else Derived(lambda nodes: reference + contrast.sample(nodes), details)
        )

    @cached_property
    def reach(self) -> Box:
        """Of the near zone."""
        south, north, west, east = self.area
        widening = min(self.band / max(math.cos(math.radians(max(abs(south), abs(north)))), 1e-9), 360)
        half, middle = min((east - west) / 2 + widening, 180), (west + east) / 2
        return max(south - self.band, -90), min(north + self.band, 90), middle - half, middle + half

    def _weight(self, nodes: Nodes) -> FloatArray:
        (south, north, west, east), reach = self.area, self.reach
        weight = _fading((np.abs(nodes.latitude - (south + north) / 2) - (north - south) / 2) / self.band)
        if reach[3] - reach[2] >= 360:
            return np.broadcast_to(weight, nodes.shape).copy()
        aside = np.abs((nodes.longitude - (west + east) / 2 + 180) % 360 - 180) - (east - west) / 2
        return weight * _fading(aside / (reach[3] - east))


def _fading(position: FloatArray) -> FloatArray:
    """1 up to a quarter of the band, and 0 past its end."""
    return np.asarray((1 + np.cos(np.pi * np.clip((position - 0.25) / 0.75, 0, 1))) / 2)
