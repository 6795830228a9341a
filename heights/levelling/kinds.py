"""Each kind of height at the marks of a network, to and from geopotential numbers."""

from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.reference.ellipsoid import Ellipsoid
from heights import systems


@dataclass(frozen=True)
class Kinds:
    """Where `gravity` is normal gravity, the normal heights here are the normal-orthometric ones."""

    ellipsoid: Ellipsoid
    latitude: FloatArray
    gravity: FloatArray
    helmert_gravity: FloatArray  # that which the Helmert heights are to be made with

    def at(self, marks: IntArray) -> "Kinds":
        return Kinds(self.ellipsoid, self.latitude[marks], self.gravity[marks], self.helmert_gravity[marks])

    def geopotential(self, kind: str, height: FloatArray) -> FloatArray:
        if kind == "helmert":
            return systems.helmert_geopotential(height, self.helmert_gravity)
        if kind == "normal":
            return systems.normal_geopotential(height, self.latitude, self.ellipsoid)
        if kind == "normal-orthometric":  # the mark's free-air anomaly stands for that along the old route
            anomaly = self.gravity - self.ellipsoid.normal_gravity(self.latitude, height)
            return systems.normal_geopotential(height, self.latitude, self.ellipsoid, anomaly)
        return height * self.slope(kind, height)

    def height(self, kind: str, geopotential: FloatArray) -> FloatArray:
        if kind == "helmert":
            return systems.helmert_height(geopotential, self.helmert_gravity)
        if kind == "normal":
            return systems.normal_height(geopotential, self.latitude, self.ellipsoid)
        return geopotential / self.slope(kind, geopotential)

    def slope(self, kind: str, height: FloatArray) -> FloatArray:
        """dC/dH, which turns one's standard deviation into the other's."""
        if kind in ("helmert", "rigorous"):
            return systems.helmert_mean_gravity(self.helmert_gravity, 2 * height)
        if kind in ("normal", "normal-orthometric"):
            return self.ellipsoid.normal_gravity(self.latitude, height)
        return np.full(len(height), systems.dynamic_gravity(self.ellipsoid) if kind == "dynamic" else 1.0)
