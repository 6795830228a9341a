"""The no-topography field on the plumblines of scattered marks, and their gravity, from a model or from data.

The field is the real one less the attraction of the same DEMs and density that the other corrections use:

    T(no topography) = T(model) − V(near zone, to the model's degree) − V(distant zone) + T(residual)

Marks are taken in fixed tiles, so that a result does not depend on the other marks, nor memory on their
spread.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.grids.boxes import near_box, widened
from geoid_engine.grids.field import Box, Nodes
from geoid_engine.grids.raster import Lattice
from geoid_engine.grids.resampling import as_field
from geoid_engine.integrals.poisson import continue_upward
from geoid_engine.masses.model import Accuracy, Gravitation
from geoid_engine.masses.newton import gravitation
from geoid_engine.pipeline.choices import NEAREST_POLE, reference_degree, working_lattice
from geoid_engine.pipeline.gridding import SurfaceResidual, all_used, less_offset, on_lattice
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.observations import covered
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import USED, Residuals, tied_sites
from geoid_engine.pipeline.surface import judge_offset, on_geoid, reduce_sources
from geoid_engine.reductions.sites import Sites

_TILE, _MARGIN = 3.0, 0.75  # degrees
_BEYOND_DATA = 0.6  # degrees; the residual has faded away there
_STEP = 1 / 60
_FEWEST = 3  # data in a tile


@dataclass(frozen=True, eq=False)
class AtMarks:
    field: Gravitation  # (marks, 2): on the geoid and at the mark
    gravity: FloatArray  # predicted at the mark
    observed: BoolArray  # whether gravity data are near
    sources: list[Residuals]


def tiles(latitude: FloatArray, longitude: FloatArray) -> Iterator[tuple[IntArray, Box]]:
    """The marks of each tile that has some, and the area that serves them."""
    corners = np.floor(np.column_stack([np.minimum(latitude, 89.9), longitude % 360]) / _TILE) * _TILE
    distinct, numbers = np.unique(corners, axis=0, return_inverse=True)
    for number, (south, west) in enumerate(distinct.tolist()):
        west -= 360 * (west >= 180)
        yield (
            np.flatnonzero(numbers.ravel() == number),
            widened((south, south + _TILE, west, west + _TILE), _MARGIN),
        )


def at_marks(
    marks: Sites, area: Box, accuracy: Accuracy, inputs: Inputs, method: Method, journal: Journal
) -> AtMarks:
    """For the marks of one tile."""
    reducer, earth = Reducer(inputs, area, reference_degree(inputs, method), method, journal), inputs.earth
    sites = tied_sites(marks.latitude, near_box(marks.longitude, area), marks.height, inputs.elevation)
    known = reducer.predict(sites, "Gravity at the marks")
    smooth, topography = known.model - known.topography_in_model, reducer.known.topography
    near, whole = (
        gravitation([layer], sites.plumblines(), accuracy, earth=earth)
        for layer in (topography.near, topography.whole)
    )
    field = Gravitation(smooth.potential.T, smooth.attraction.T) + near - whole
    anomaly, observed = known.free_air_anomaly(), np.zeros(len(sites.height), dtype=bool)
    sources, shortfall = reduce_sources(reducer, method, use_data=max(-area[0], area[1]) <= NEAREST_POLE)
    if sum(int((source.use == USED).sum()) for source in sources) >= _FEWEST:
        lattice = _lattice_round(sources, area, inputs)
        gridded = on_lattice(sources, lattice, method.precision, journal)
        offset = judge_offset(gridded, lattice, reducer)
        shift = offset.value * offset.is_telling
        rest, at_surface = _residual_at(
            sites, less_offset(gridded, shift), lattice, accuracy, method, reducer
        )
        field, anomaly = field + rest, anomaly + at_surface + shift
        observed = covered(inputs.gravity, sites.latitude, sites.longitude)
    anomaly = anomaly - shortfall(sites.latitude, sites.longitude)
    return AtMarks(field, known.normal_gravity[1] + anomaly, observed, sources)


def _lattice_round(sources: list[Residuals], area: Box, inputs: Inputs) -> Lattice:
    latitude, longitude, *_ = all_used(sources)
    longitude = near_box(longitude, area)
    reach = widened((latitude.min(), latitude.max(), longitude.min(), longitude.max()), _BEYOND_DATA)
    box = max(reach[0], area[0]), min(reach[1], area[1]), max(reach[2], area[2]), min(reach[3], area[3])
    return working_lattice(box, Lattice(0.0, 0.0, _STEP, _STEP, 1, 1), inputs.gravity)


def _residual_at(
    sites: Sites,
    surface: SurfaceResidual,
    lattice: Lattice,
    accuracy: Accuracy,
    method: Method,
    reducer: Reducer,
) -> tuple[Gravitation, FloatArray]:
    """The anomaly serves as the disturbance: 2T/r is too smooth to change along a plumbline."""
    down = on_geoid(lattice, surface.values, surface.heights, surface.means, method, reducer).anomalies
    field = continue_upward(as_field(down, lattice), sites.plumblines(), accuracy, earth=reducer.inputs.earth)
    return field, as_field(surface.values, lattice).sample(Nodes.scattered(sites.latitude, sites.longitude))[
        :, 0
    ]
