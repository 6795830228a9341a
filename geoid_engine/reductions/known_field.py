"""The part of the gravity field that is known before any gravity data are used.

It is a global model, plus what the near topography adds above the model's degree, plus the atmosphere:

    T = T(model) + V(topography) − V(topography, to the model's degree) + δV(atmosphere)

The model is evaluated at the true places, on the ellipsoid, and the topography on the sphere. Quantities come
as `Gravitation`s whose first axis is the two ends of the plumbline: the geoid, and the site.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.model import Gravitation
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import Topography
from geoid_engine.reference import atmosphere
from geoid_engine.reference.earth import Earth

_ROUGH_DEGREE = 90  # places the geoid within a few metres, which is enough to evaluate the model on it


@dataclass(frozen=True)
class ModelField(Gravitation):
    """A global model's disturbing potential, with its attraction along the ellipsoid's normal."""

    tilt: FloatArray  # that attraction at the site, minus the one along the radius


@dataclass(frozen=True)
class Prediction:
    sites: Sites
    earth: Earth
    model: ModelField
    topography: Gravitation  # of the near zone
    topography_in_model: Gravitation

    @cached_property
    def air(self) -> Gravitation:
        potential, slope = atmosphere.condensation(self.sites.ends, self.earth)
        return Gravitation(potential, -slope)

    @cached_property
    def field(self) -> Gravitation:
        return self.model + self.topography - self.topography_in_model + self.air

    @cached_property
    def normal_gravity(self) -> FloatArray:
        return self.earth.ellipsoid.normal_gravity(self.sites.latitude, self.sites.ends)

    @cached_property
    def normal_gradient(self) -> FloatArray:
        """∂γ/∂h at the site."""
        gravity, sites = self.earth.ellipsoid.normal_gravity, self.sites
        return (gravity(sites.latitude, sites.height + 50) - gravity(sites.latitude, sites.height - 50)) / 100

    @cached_property
    def separations(self) -> FloatArray:
        """N and ζ, by Bruns's formula with the zero-degree term."""
        return (self.field.potential - self.earth.potential_excess) / self.normal_gravity

    def free_air_anomaly(self, normal_heights: bool = False) -> FloatArray:
        """g − γ(H). The site lies N above where γ is taken, or ζ if H is a normal height."""
        return np.asarray(
            self.field.attraction[1] + self.normal_gradient * self.separations[int(normal_heights)]
        )


@dataclass(frozen=True, eq=False)
class KnownField:
    topography: Topography
    model: Coefficients | None  # of the disturbing potential, with `weights` applied
    weights: FloatArray  # by degree

    @cached_property
    def expansions(self) -> tuple[Coefficients, Coefficients]:
        """Of the near zone and of its condensation, weighted as the model is."""
        masses, layer = self.topography.expansion(len(self.weights) - 1)
        return masses.weighted(self.weights), layer.weighted(self.weights)

    def model_field(self, sites: Sites) -> ModelField:
        if self.model is None:
            return ModelField(
                np.zeros_like(sites.ends), np.zeros_like(sites.ends), np.zeros_like(sites.height)
            )
        earth, ends = self.topography.earth, sites.ends
        rough = self.model.weighted(np.ones(min(_ROUGH_DEGREE, self.model.degree) + 1))
        potential = sites.synthesis(rough, ends[:1], earth.ellipsoid).potential
        geoid = (potential - earth.potential_excess) / earth.ellipsoid.normal_gravity(sites.latitude)
        found = sites.synthesis(self.model, geoid + ends, earth.ellipsoid, horizontal=True)
        angle = np.radians(sites.latitude - found.geocentric_latitude)
        attraction = -(found.radial * np.cos(angle) + found.north * np.sin(angle))
        return ModelField(found.potential, attraction, (attraction + found.radial)[1])
