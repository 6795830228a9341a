"""The field of the masses that a reduction puts back, with each costly part cached by its inputs."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.model import Gravitation, Layer
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.reductions.compensation import Compensation
from geoid_engine.reductions.distant import Zone
from geoid_engine.reductions.expansion import expansion
from geoid_engine.reductions.integration import ANOMALY_POTENTIAL_TOLERANCE, POTENTIAL_TOLERANCE
from geoid_engine.reductions.sites import Sites

_TITLES = {
    "helmert": "Condensation",
    "rtm": "Reference topography",
    "rudzki": "Inverted topography",
    "pratt": "Pratt's compensation",
    "airy": "Airy's roots",
}


class Compensating:
    def __init__(self, reducer: Reducer, compensation: Compensation) -> None:
        self._reducer, self._compensation, self.name = reducer, compensation, compensation.name
        self.masses = reducer.ground.compensated(compensation)
        # Rudzki's indirect effect is only the error of two integrals, which must stay under 1 mm.
        self.potential_tolerance = POTENTIAL_TOLERANCE / (4 if self.name == "rudzki" else 1)

    def near(self, sites: Sites, potential_tolerance: float) -> Gravitation:
        """With the harmonic correction. Helmert condenses any bodies; the others only remove them."""
        field = self._integrate("near", sites, potential_tolerance)
        if self.name == "helmert":
            field += self._reducer.of_bodies(sites, condensed=True)
        return field + self.masses.harmonic_correction(sites)

    def whole(self, sites: Sites, potential_tolerance: float) -> Gravitation:
        """Without the harmonic correction."""
        return self._integrate("whole", sites, potential_tolerance)

    def in_model(self, sites: Sites) -> Gravitation:
        """The part of the near masses' outer field that the global model's degrees hold."""
        reducer = self._reducer
        if self.masses.near is None:
            return Gravitation.zeros(sites.ends.shape)
        if self.name == "helmert":  # it is expanded along with the topography
            return reducer.in_model(sites, condensed=True)
        return reducer.of_series(
            "Compensation in harmonics", self._compensation, sites, lambda: self._expansion
        )

    def short_anomalies(self, sites: Sites) -> FloatArray:
        """Those above the model's degree. They turn the known field's residuals into this reduction's."""
        short = self.near(sites, ANOMALY_POTENTIAL_TOLERANCE) - self.in_model(sites)
        radius = self._reducer.inputs.earth.radius + sites.height
        return np.asarray(short.attraction[1] - 2 * short.potential[1] / radius)

    def distant_effect(self, sites: Sites) -> Gravitation:
        """δV of the distant zone."""
        if not self.masses.moves_distant_zone:
            return Gravitation.zeros(sites.ends.shape)
        reducer = self._reducer
        zone = reducer.distant_zone()
        if self.name == "helmert":
            return zone.effect(sites)
        nodes, tolerance = zone.nodes, self.potential_tolerance
        whole, near = (reducer.of_zone(each, nodes, "Distant zone", tolerance) for each in ("whole", "near"))
        masses, layer = (
            np.array([each.potential, each.attraction])
            for each in (whole - near, self.whole(nodes, tolerance) - self.near(nodes, tolerance))
        )
        return replace(zone, masses=masses, layer=layer).effect(sites)

    def _integrate(self, zone: Zone, sites: Sites, potential_tolerance: float) -> Gravitation:
        if self.masses.near is None:
            return Gravitation.zeros(sites.ends.shape)
        untied = replace(sites, tie_radius=None)  # only the ground is bent through a station
        return self._reducer.of_zone(
            zone, untied, _TITLES[self.name], potential_tolerance, self._compensation
        )

    @cached_property
    def _expansion(self) -> Coefficients:
        layer, weights = self.masses.near, self._reducer.known.weights
        assert isinstance(layer, Layer)
        series, _ = expansion(layer, self.masses.reach, len(weights) - 1, self._reducer.inputs.earth)
        return series.weighted(weights)
