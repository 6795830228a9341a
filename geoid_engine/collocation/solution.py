"""Scattered values in, a field with its errors out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.collocation.covariance import Covariance
from geoid_engine.collocation.fitting import fit
from geoid_engine.collocation.nets import Nets
from geoid_engine.collocation.observations import SAME_SITE, Observations, sites_of
from geoid_engine.collocation.prediction import Predictor
from geoid_engine.collocation.roughness import Roughness
from geoid_engine.collocation.screening import Misfits
from geoid_engine.errors import InputError
from geoid_engine.grids.field import unit_vectors
from geoid_engine.reference.earth import EARTH

FEWEST_SITES = 3
_REFITS = 2
_FITTED = 4  # parameters of the covariance


@dataclass(frozen=True)
class Collocation:
    """Arrays have one entry for each value given, and all results are in the values' unit."""

    duplicate_of: IntArray  # the first value within a metre, with which this one was averaged; or −1
    outliers: BoolArray  # not used
    left_out_residuals: FloatArray  # the value less its prediction from all other sites
    _predictor: Predictor
    _scores: FloatArray  # of the sites that were used: the left-out residual over its standard error

    @property
    def covariance(self) -> Covariance:
        return self._predictor.model.covariance

    @property
    def mean(self) -> float:
        """What predictions fade to, away from the data."""
        return self._predictor.model.mean

    @property
    def cross_validation_error(self) -> float:
        """The root mean square of the left-out residuals, without the outliers. It includes the noise."""
        return float(np.sqrt(np.mean(self.left_out_residuals[~self.outliers] ** 2)))

    def predict(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The signal and its standard error, in the shape that the coordinates broadcast to.

        A new measurement would differ by `covariance.noise` as well.
        """
        targets, shape = _targets(latitude, longitude)
        values, variance = self._predictor.at(targets)
        # Local roughness says nothing of the share of the signal that the data leave wholly unknown.
        unknown = np.minimum(variance / self.covariance.variance, 1)
        variance *= unknown + (1 - unknown) * self._roughness.at(targets)
        # A fitted covariance predicts worse than the true one, and claims better: Akaike's final error.
        variance *= (self._used.n + _FITTED) / max(self._used.n - _FITTED, 1)
        return values.reshape(shape), np.sqrt(variance).reshape(shape)

    def reaches(self, latitude: ArrayLike, longitude: ArrayLike) -> BoolArray:
        """Whether a value that was used lies within `reach`."""
        targets, shape = _targets(latitude, longitude)
        return np.isfinite(self._used.query(targets, distance_upper_bound=self.reach)[0]).reshape(shape)

    @cached_property
    def reach(self) -> float:
        """The correlation length in metres, or else the usual distance from a site to the fourth nearest."""
        sample = self._used.data[:: 1 + self._used.n // 10_000]
        spacing = np.median(self._used.query(sample, [min(5, self._used.n)])[0])
        return max(self.covariance.correlation_length, float(spacing))

    @cached_property
    def _roughness(self) -> Roughness:
        return Roughness(self._used, self._scores)

    @cached_property
    def _used(self) -> KDTree:
        return KDTree(self._predictor.nets.sites[self._predictor.model.noise < np.inf], balanced_tree=False)


def collocate(
    latitude: ArrayLike,
    longitude: ArrayLike,
    values: ArrayLike,
    *,
    noise: ArrayLike | None = None,
    expected_noise: float = np.inf,
    screen: bool = True,
) -> Collocation:
    """Fit a mean and a covariance to values in any unit, at latitudes and longitudes in degrees.

    `noise` is their standard deviation, one for all or one each. It is estimated where it is None or NaN, and
    raised if the values plainly scatter more. An estimate needs evidence to exceed `expected_noise`. With
    `screen`, outliers are found and left out.
    """
    places = _targets(latitude, longitude)[0]
    observations = Observations(*_checked(len(places), values, noise), *sites_of(places))
    if len(observations.first) < FEWEST_SITES:
        raise InputError(
            f"Collocation needs values at {FEWEST_SITES} or more places over {SAME_SITE:g} m apart, and has "
            f"{len(observations.first)}. Add points."
        )
    nets, kept = Nets(places[observations.first]), np.ones(len(places), dtype=bool)
    for refits_left in range(_REFITS if screen else 0, -1, -1):
        merged, stated = observations.merged(kept)
        predictor = Predictor(nets, merged, fit(nets, merged, stated, expected_noise**2))
        misfits = Misfits(observations, predictor, kept)
        residuals, scores = misfits.residuals, misfits.scores
        if not refits_left or np.array_equal(screened := misfits.screen(), kept):
            break
        kept = screened
    first = observations.first[observations.site]
    duplicate_of = np.where(first == np.arange(len(first)), -1, first)
    one_of_each_site = np.unique(observations.site[kept], return_index=True)[1]
    return Collocation(duplicate_of, ~kept, residuals, predictor, scores[kept][one_of_each_site])


def _targets(latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, tuple[int, ...]]:
    north, east = np.broadcast_arrays(np.asarray(latitude, dtype=float), np.asarray(longitude, dtype=float))
    for at in np.flatnonzero(~((np.abs(north) <= 90) & np.isfinite(east)))[:1]:
        raise InputError(
            f"Point {at + 1} has latitude {north.flat[at]:g} and longitude {east.flat[at]:g}. Give both in "
            "degrees, with the latitude between -90 and 90."
        )
    return EARTH.radius * unit_vectors(north.ravel(), east.ravel()), north.shape


def _checked(count: int, values: ArrayLike, noise: ArrayLike | None) -> tuple[FloatArray, FloatArray]:
    """The values and their noise variances."""
    given = np.array(values, dtype=float).ravel()
    sigma = np.asarray(np.nan if noise is None else noise, dtype=float).ravel()
    if len(given) != count or len(sigma) not in (1, count):
        raise InputError(
            f"There are {count} points. Give one value for each, and one noise for each or for all."
        )
    for at in np.flatnonzero(~np.isfinite(given))[:1]:
        raise InputError(
            f"Point {at + 1} has the value {given[at]}. Leave out the points that have no value."
        )
    for at in np.flatnonzero((sigma < 0) | np.isinf(sigma))[:1]:
        raise InputError(
            f"Point {at + 1} has the noise {sigma[at]:g}. Give a standard deviation of 0 or more."
        )
    return given, np.broadcast_to(sigma**2, count).copy()
