"""What is removed before collocation and restored after it: a global model, and with DEMs the topography.

A DEM shows a lake as rock up to the water's surface. The water's lack of mass is then left in the slopes, and
collocation finds it there, so the restored anomalies are the real ones.
"""

from dataclasses import replace

import numpy as np

from geoid_engine.altimetry.covariance import Reference
from geoid_engine.arrays import FloatArray
from geoid_engine.grids.boxes import widened
from geoid_engine.harmonics.functionals import Functionals
from geoid_engine.harmonics.model import GlobalModel
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.spectra import model_errors, tapered_weights
from geoid_engine.reductions.anomalies import LINEAR_GRADIENT
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference import atmosphere
from geoid_engine.reference.earth import Earth

_MARGIN = 1.0  # degrees of topography round the tracks
_POTENTIAL_TOLERANCE = 0.01  # m²/s²: a millimetre of the water's height


class Known:
    """Levels are normal heights."""

    def __init__(
        self,
        model: GlobalModel,
        degree: int,
        elevation: Elevation | None,
        earth: Earth,
        around: tuple[FloatArray, FloatArray],
        journal: Journal,
    ) -> None:
        latitude, longitude = around
        weights, gravity = tapered_weights(degree), float(earth.ellipsoid.normal_gravity(latitude.mean()))
        self.earth, self.reference = earth, Reference(weights, model_errors(model), earth.radius, gravity)
        self._model, self._reducer = replace(model, coefficients=model.coefficients.weighted(weights)), None
        if elevation is not None:
            east = longitude[0] + (longitude - longitude[0] + 180) % 360 - 180
            area = widened((latitude.min(), latitude.max(), east.min(), east.max()), _MARGIN)
            self._reducer = Reducer(
                Inputs([], elevation, model, earth=earth), area, degree, Method(), journal
            )

    def level(self, latitude: FloatArray, longitude: FloatArray, height: FloatArray) -> FloatArray:
        """Of ellipsoidal heights, by the global model alone."""
        return height - Functionals(self._model, self.earth, latitude, longitude, height, True).height_anomaly

    def terrain(self, latitude: FloatArray, longitude: FloatArray, level: FloatArray) -> FloatArray:
        """By how many metres the topography raises the water above where the model has it."""
        if self._reducer is None:
            return np.zeros_like(level)
        sites, title = Sites(latitude, longitude, level), "Topography along the tracks"
        near = self._reducer.of_zone("near", sites, title, _POTENTIAL_TOLERANCE)
        potential = (near - self._reducer.in_model(sites)).potential[1]
        return np.asarray(potential / self.earth.ellipsoid.normal_gravity(latitude, level))

    def restored(
        self, latitude: FloatArray, longitude: FloatArray, level: FloatArray, residual: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The orthometric height H, and g − γ(H)."""
        if self._reducer is None:
            anomaly = Functionals(self._model, self.earth, latitude, longitude, level, False).gravity_anomaly
            # A model counts the air as if it were all below.
            anomaly = anomaly + residual - atmosphere.condensation(level, self.earth)[1]
        else:
            known = self._reducer.predict(Sites(latitude, longitude, level), "Topography at the results")
            anomaly = known.free_air_anomaly(normal_heights=True) + residual
        # N − ζ is the Bouguer anomaly times H/γ.
        separation = (anomaly - self.earth.plate * level) * level / self.reference.gravity
        return level - separation, anomaly - LINEAR_GRADIENT * separation
