"""The known field of an area. Its costly stages run in parts, which are cached, and may go to workers."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias, TypeVar

import numpy as np

from geoid_engine.arrays import FloatArray
from geoid_engine.grids.boxes import widened
from geoid_engine.grids.field import Box
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.masses.model import Gravitation
from geoid_engine.masses.tasks import Progress
from geoid_engine.pipeline.cache import Arrays, arrays_of, digest
from geoid_engine.pipeline.cutting import part_of, tiles_of
from geoid_engine.pipeline.ground import Ground
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.parts import Runner
from geoid_engine.pipeline.spectra import tapered_weights
from geoid_engine.reductions.compensation import Compensation
from geoid_engine.reductions.distant import DistantZone, Zone
from geoid_engine.reductions.integration import ANOMALY_POTENTIAL_TOLERANCE, integrated
from geoid_engine.reductions.known_field import KnownField, ModelField, Prediction
from geoid_engine.reductions.sites import Sites

Result = TypeVar("Result")
Work: TypeAlias = Callable[[Ground, Sites, Progress], Result]

_SITES_AT_ONCE = 250_000  # a killed run loses no more than this
_BAND_WAVES = 900.0  # degree times the width of the band in which the near zone fades
_WIDEST_BAND = 5.0  # degrees
# With no model, long waves of the topography are taken to be compensated, and so to add no gravity.
COMPENSATED_DEGREE, _LAST_COMPENSATED = 180, 450


class Reducer:
    def __init__(
        self, inputs: Inputs, area: Box, degree: int, method: Method, journal: Journal, margin: float = 0.0
    ) -> None:
        """The near zone holds the area, and `margin` degrees round it."""
        self.inputs, self.journal, self.area, self.method = inputs, journal, area, method
        model = None
        if inputs.model is None:
            weights = np.exp(-((np.arange(_LAST_COMPENSATED + 1) / COMPENSATED_DEGREE) ** 2))
        else:
            weights = tapered_weights(degree)
            model = inputs.model.disturbing(inputs.earth.ellipsoid).weighted(weights)
        band = min(max(_BAND_WAVES / (len(weights) - 1), 1.0), _WIDEST_BAND)
        area = widened(area, margin) if margin else area
        ground_of = partial(Ground, area=area, band=band)
        self.ground = ground_of(inputs)
        self.known = KnownField(self.ground.topography, model, weights)
        self.terrain_key = inputs.terrain_digest, inputs.earth, area, band
        self._model = digest([model, inputs.earth])
        self._runner = Runner(self.ground, journal.cache, journal.workers and journal.workers.then(ground_of))

    def by_parts(
        self,
        title: str,
        key: object,
        sites: Sites,
        kind: type[Result],
        prepare: Callable[[], Work[Result]],
        *,
        whole_rows: bool = False,
    ) -> Result:
        """A stage that gives a dataclass of arrays, whose last axes have the shape of the sites.

        `prepare` gives the work on one tile of sites: a module's function, or a `partial` of one with arrays
        and plain values. It is not called if the cache has every tile. `key` holds all that the work depends
        on, besides the ground.
        """
        tiles, whole = tiles_of(sites, _SITES_AT_ONCE, whole_rows=whole_rows), {}
        with self.journal.stage(title) as progress:
            for number, found in self._runner.results(
                title,
                (self.terrain_key, key),
                [1 / len(tiles)] * len(tiles),
                lambda number: part_of(sites, tiles[number]),
                lambda: partial(_as_arrays, prepare()),
                progress,
            ):
                for name, values in found.items():
                    if name not in whole:
                        whole[name] = np.empty(values.shape[: -sites.height.ndim] + sites.height.shape)
                    whole[name][..., *tiles[number]] = values
        return kind(**whole)

    def predict(
        self, sites: Sites, title: str, potential_tolerance: float = ANOMALY_POTENTIAL_TOLERANCE
    ) -> Prediction:
        near = self.of_zone("near", sites, title, potential_tolerance) + self.of_bodies(sites)
        return Prediction(sites, self.inputs.earth, self.model_field(sites), near, self.in_model(sites))

    def of_zone(
        self,
        zone: Zone,
        sites: Sites,
        title: str,
        potential_tolerance: float,
        compensation: Compensation | None = None,
    ) -> Gravitation:
        """The field of the topography, or of what a reduction puts back for it."""
        given = zone, compensation, potential_tolerance
        return self.by_parts(title, given, sites, Gravitation, lambda: partial(_of_zone, *given))

    def of_series(
        self, title: str, key: object, sites: Sites, series: Callable[[], Coefficients]
    ) -> Gravitation:
        """The outer field of masses in harmonics, on the sphere. `series` is called only if it is needed."""
        return self.by_parts(
            title,
            (self.known.weights, key),
            sites,
            Gravitation,
            lambda: partial(_of_series, series()),
            whole_rows=True,
        )

    def model_field(self, sites: Sites) -> ModelField:
        work = partial(_of_model, self.known.model, self.known.weights)
        return self.by_parts("Global model", self._model, sites, ModelField, lambda: work, whole_rows=True)

    def in_model(self, sites: Sites, *, condensed: bool = False) -> Gravitation:
        """The part of the near zone's outer field, or of its condensation's, that the model holds."""
        found = self.of_series(
            "Topography in harmonics", condensed, sites, lambda: self.known.expansions[condensed]
        )
        if (bodies := self.inputs.bodies) is None:
            return found
        key = bodies.digest, condensed
        return found + self.of_series(
            "Bodies in harmonics", key, sites, lambda: self.bodies_in_harmonics[condensed]
        )

    def of_bodies(self, sites: Sites, *, condensed: bool = False) -> Gravitation:
        if (bodies := self.inputs.bodies) is None:
            return Gravitation.zeros(sites.ends.shape)
        key = bodies.digest, condensed
        return self.by_parts("Bodies", key, sites, Gravitation, lambda: partial(_of_bodies, condensed))

    @cached_property
    def bodies_in_harmonics(self) -> list[Coefficients]:
        assert self.inputs.bodies is not None
        weights = self.known.weights
        return [each.weighted(weights) for each in self.inputs.bodies.expansion(len(weights) - 1)]

    def distant_zone(self) -> DistantZone:
        return self._distant_zone

    @cached_property
    def _distant_zone(self) -> DistantZone:
        def field(zone: Zone, condensed: bool, sites: Sites, tolerance: float) -> Gravitation:
            return self.of_zone(zone, sites, "Distant zone", tolerance, Compensation() if condensed else None)

        return DistantZone.of(self.area, field)


def _as_arrays(work: Work[Result], ground: Ground, sites: Sites, progress: Progress) -> Arrays:
    return arrays_of(work(ground, sites, progress))


def _of_zone(
    zone: Zone,
    compensation: Compensation | None,
    potential_tolerance: float,
    ground: Ground,
    sites: Sites,
    progress: Progress,
) -> Gravitation:
    if (layer := ground.layer(zone, compensation)) is None:
        return Gravitation.zeros(sites.ends.shape)
    return integrated(layer, sites, ground.earth, potential_tolerance, progress)


def _of_bodies(condensed: bool, ground: Ground, sites: Sites, progress: Progress) -> Gravitation:
    assert ground.bodies is not None
    return (ground.bodies.condensed_at if condensed else ground.bodies.at)(sites, progress)


def _of_series(series: Coefficients, ground: Ground, sites: Sites, progress: Progress) -> Gravitation:
    found = sites.synthesis(series, sites.ends, ground.earth.radius)
    progress(1.0)
    return Gravitation(found.potential, -found.radial)


def _of_model(
    model: Coefficients | None, weights: FloatArray, ground: Ground, sites: Sites, progress: Progress
) -> ModelField:
    found = KnownField(ground.topography, model, weights).model_field(sites)
    progress(1.0)
    return found
