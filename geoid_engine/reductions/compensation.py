"""What each reduction puts back for the topography that it removes (Bajracharya, chapter 3), on the sphere.

With δV the potential of the topography less that of these masses, all reductions have the terms of Helmert's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.field import Box, Derived, Field, Nodes, details_of, sample
from geoid_engine.masses.model import Gravitation, Layer, SurfaceLayer
from geoid_engine.reductions.reference_surface import ReferenceSurface
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import Topography, condensed

Name: TypeAlias = Literal["helmert", "no-topography", "rtm", "rudzki", "pratt", "airy"]
NAMES: tuple[Name, ...] = get_args(Name)


@dataclass(frozen=True)
class Compensation:
    """A reduction. The depths and the contrast are Bajracharya's."""

    name: Name = "helmert"
    pratt_depth: float = 100e3
    airy_depth: float = 30e3  # of the normal crust
    airy_contrast: float = 600.0  # kg/m³, of the mantle to the crust
    rtm_wavelength: float = 100e3  # at which the reference surface has half of the topography

    def of(self, topography: Layer, radius: float) -> Layer | SurfaceLayer | None:
        """What is put back for each column by itself, which for RTM is nothing."""
        match self.name:
            case "helmert":
                return condensed(topography, radius)
            case "rudzki":
                return rudzki(topography, radius)
            case "pratt":
                return pratt(topography, radius, self.pratt_depth)
            case "airy":
                return airy(topography, radius, self.airy_depth, self.airy_contrast)
        return None


def anomaly_name(name: Name) -> str:
    return f"{name.replace('-', '_')}_anomaly"


def pratt(topography: Layer, radius: float, depth: float) -> Layer:
    """Each column's mass is spread evenly from the geoid down to the depth of compensation."""
    load, thickness = condensed(topography, radius).density, (radius**3 - (radius - depth) ** 3) / 3
    return Layer(-depth, 0.0, _mapped(load, lambda mass: mass * radius**2 / thickness))


def airy(topography: Layer, radius: float, depth: float, contrast: float) -> Layer:
    """Each column's mass fills a root under the normal crust."""

    def bottom(load: FloatArray) -> FloatArray:
        share = 3 * radius**2 * load / (contrast * (radius - depth) ** 3)
        return np.asarray((radius - depth) * np.expm1(np.log1p(-share) / 3) - depth)

    return Layer(_mapped(condensed(topography, radius).density, bottom), -depth, contrast)


def rudzki(topography: Layer, radius: float) -> Layer:
    """The image in the geoid, which has the topography's potential there: dm at r goes to R²/r as dm·R/r.

    Its density grows downward as (r/R)⁵. A uniform column of the same mass and centre stands for it.
    """

    def levels(height: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ln(r/R) of the top, and ln(R/r) of the image's bottom."""
        top = np.log1p(height / radius)
        return top, top * (1 + 5 * top / 6)

    def density(nodes: Nodes) -> FloatArray:
        top, bottom = levels(np.maximum(sample(topography.top, nodes), 1e-6))
        return np.asarray(
            sample(topography.density, nodes) * -1.5 * np.expm1(2 * top) / np.expm1(-3 * bottom)
        )

    return Layer(
        _mapped(topography.top, lambda height: radius * np.expm1(-levels(height)[1])),
        0.0,
        Derived(density, [*details_of(topography.top), *details_of(topography.density)]),
    )


@dataclass(frozen=True, eq=False)
class Compensated:
    """The masses that a reduction puts back for a topography. The no-topography reduction has none."""

    topography: Topography
    compensation: Compensation

    @cached_property
    def near(self) -> Layer | SurfaceLayer | None:
        return self._of(self.topography.near) if self._reference is None else self._reference.masses

    @cached_property
    def whole(self) -> Layer | SurfaceLayer | None:
        return self._of(self.topography.whole) if self._reference is None else self._reference.masses

    @property
    def moves_distant_zone(self) -> bool:
        """RTM leaves it where it is: from afar, terrain and its reference surface attract alike."""
        return self.compensation.name != "rtm"

    @property
    def reach(self) -> Box:
        """Of the near masses."""
        return self.topography.reach if self._reference is None else self._reference.reach

    def harmonic_correction(self, sites: Sites) -> Gravitation:
        """From the field within RTM's masses to their outer field, continued down. Others have none."""
        if self._reference is None:
            return Gravitation(np.zeros_like(sites.ends), np.zeros_like(sites.ends))
        return self._reference.harmonic_correction(sites)

    @cached_property
    def _reference(self) -> ReferenceSurface | None:
        if self.compensation.name != "rtm":
            return None
        topography = self.topography
        return ReferenceSurface(
            topography.near, topography.reach, self.compensation.rtm_wavelength, topography.earth
        )

    def _of(self, zone: Layer) -> Layer | SurfaceLayer | None:
        return self.compensation.of(zone, self.topography.earth.radius)


def _mapped(field: Field | float, function: Callable[[FloatArray], FloatArray]) -> Field:
    return Derived(lambda nodes: function(sample(field, nodes)), details_of(field))
