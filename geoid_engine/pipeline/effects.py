"""A reduction's effects at the gravity data themselves, with the classical anomalies beside them."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.boxes import widened
from geoid_engine.grids.field import Box, Nodes, sample
from geoid_engine.masses.model import Gravitation
from geoid_engine.pipeline.choices import reference_degree
from geoid_engine.pipeline.compensating import Compensating
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.observations import Gridded
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import USED, Residuals, fineness_of, placed, tied_sites
from geoid_engine.pipeline.surface import check_places, reduce_sources
from geoid_engine.reductions.compensation import Compensation
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE
from geoid_engine.reductions.reference_surface import gaussian_width
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import METRES_PER_DEGREE, MGAL

EDGE_EFFECT = 1 * MGAL  # of the cliff where the DEMs end, beyond which a datum is flagged
_AZIMUTHS = 8
_RTM_MARGIN = 3.5  # widths of its Gaussian
# Fibonacci's lattice in a cell. No two points share a row or a column, so they do not alias the DEM's kinks.
_IN_CELL = (np.outer(np.arange(8), [1, 3]) % 8 + 0.5) / 8 - 0.5


@dataclass(frozen=True, eq=False)
class Effects:
    source: Residuals
    terms: dict[str, FloatArray]  # in SI and the data's shape; NaN where a datum is not used
    near_edge: BoolArray


def effects_at_data(area: Box, inputs: Inputs, method: Method, journal: Journal) -> Effects:
    """For the one source of gravity in `inputs`. With a global model, the residual anomaly is among them."""
    reducer = Reducer(inputs, area, reference_degree(inputs, method), method, journal)
    if inputs.model is None:
        source = placed(inputs.gravity[0], reducer)
        check_places([source], reducer)
    else:
        (source,), _ = reduce_sources(reducer, method)
    used, terms = source.use == USED, {}
    near_edge = np.zeros(used.shape, dtype=bool)
    if used.any():
        sites = Sites(source.data.latitude[used], source.data.longitude[used], source.height[used])
        for name, values in _terms(source, sites, reducer).items():
            terms[name] = np.full(used.shape, np.nan)
            terms[name][used] = values
        near_edge[used] = _near_edge(sites, inputs)
    journal.warnings += inputs.elevation.voids()
    return Effects(source, terms, near_edge)


def terrain_correction(sites: Sites, reducer: Reducer) -> FloatArray:
    """The attraction of the condensed masses on the geoid, less the topography's at the site.

    In the plane that is the classical c (Bajracharya, eq. 3.55). On the sphere it is 0 for a shell, and
    distant masses cancel in it, so it needs no outer radius.
    """
    earth, whole = reducer.inputs.earth, reducer.known.topography.whole
    layer = Compensating(reducer, Compensation("helmert")).whole(sites, POTENTIAL_TOLERANCE).attraction[0]
    ground = np.maximum(sites.height, 0)
    misfit = ground - sample(whole.top, Nodes.scattered(sites.latitude, sites.longitude))[:, 0]
    below = (layer + _plate(sites, reducer) * misfit) / (1 + ground / earth.radius) ** 2
    return np.asarray(below - _topography(sites, reducer, whole=True).attraction[1])


def _terms(source: Residuals, sites: Sites, reducer: Reducer) -> dict[str, FloatArray]:
    """At the data that are used. The effects on cell means are means over a few points of each cell."""
    data, used, elevation = source.data, source.use == USED, reducer.inputs.elevation
    if not isinstance(data, Gridded):
        samples = [tied_sites(sites.latitude, sites.longitude, sites.height, elevation)]
    elif data.means and fineness_of(data, reducer) > 1:
        samples = [sites.moved(north, east, elevation.continued()) for north, east in _IN_CELL * data.cell]
    else:
        samples = [sites]
    wide = _with_reference_surface(reducer)
    masses = Compensating(wide, reducer.method.reduction)
    parts = [_effects(each, masses, wide) for each in samples]
    effects = {name: np.mean([part[name] for part in parts], axis=0) for name in parts[0]}
    # The points carry what is smooth, and a plate takes them to the cell's mean height.
    rise = np.mean([sites.height - each.height for each in samples], axis=0)
    effects["direct_topographic_effect"] -= _plate(sites, reducer) * rise
    terms = _anomalies(source.anomaly[used], effects, sites, reducer)
    if reducer.inputs.model is not None:
        masses = Compensating(reducer, reducer.method.reduction)
        short = [masses.short_anomalies(replace(each, height=np.maximum(each.height, 0))) for each in samples]
        terms["residual_anomaly"] = source.value[used] + np.mean(short, axis=0)
    return terms


def _with_reference_surface(reducer: Reducer) -> Reducer:
    """RTM smooths the near zone. If that faded out close to the data, a result would depend on the others."""
    inputs, method = reducer.inputs, reducer.method
    if method.reduction.name != "rtm":
        return reducer
    margin = _RTM_MARGIN * gaussian_width(method.reduction.rtm_wavelength, inputs.earth)
    area = widened(reducer.area, margin)
    return Reducer(inputs, area, reference_degree(inputs, method), method, reducer.journal)


def _effects(sites: Sites, masses: Compensating, reducer: Reducer) -> dict[str, FloatArray]:
    earth, whole, tolerance = (
        reducer.inputs.earth,
        masses.masses.moves_distant_zone,
        masses.potential_tolerance,
    )
    put_back, harmonic = masses.whole(sites, tolerance), masses.masses.harmonic_correction(sites)
    change = _topography(sites, reducer, whole=whole) - put_back
    # The geoid is restored with the DEM as it is, not as it is bent through a station.
    untied = _topography(
        Sites(sites.latitude, sites.longitude, sites.height), reducer, tolerance, whole=whole
    )
    on_geoid, radius = (untied - put_back - harmonic).potential[0], earth.radius + sites.height
    return {
        "gravity_terrain_correction": terrain_correction(sites, reducer),
        "direct_topographic_effect": -change.attraction[1],
        **({"harmonic_correction": harmonic.attraction[1]} if masses.name == "rtm" else {}),
        "secondary_indirect_topographic_effect": 2 * (change - harmonic).potential[1] / radius,
        "primary_indirect_topographic_effect": on_geoid / earth.ellipsoid.normal_gravity(sites.latitude),
    }


def _anomalies(
    free_air: FloatArray, effects: dict[str, FloatArray], sites: Sites, reducer: Reducer
) -> dict[str, FloatArray]:
    terrain, indirect = (
        effects.pop(name) for name in ("gravity_terrain_correction", "primary_indirect_topographic_effect")
    )
    bouguer = free_air - _plate(sites, reducer) * sites.height
    return {
        "free_air_anomaly": free_air,
        "gravity_terrain_correction": terrain,
        "faye_anomaly": free_air + terrain,
        "simple_bouguer_anomaly": bouguer,
        "refined_bouguer_anomaly": bouguer + terrain,
        **effects,
        "reduced_anomaly": sum(effects.values(), free_air),
        "primary_indirect_topographic_effect": indirect,
    }


def _topography(
    sites: Sites, reducer: Reducer, tolerance: float = POTENTIAL_TOLERANCE, *, whole: bool
) -> Gravitation:
    return reducer.of_zone("whole" if whole else "near", sites, "Topography", tolerance)


def _plate(sites: Sites, reducer: Reducer) -> FloatArray:
    """2πGρ, with the density at the site."""
    earth, nodes = reducer.inputs.earth, Nodes.scattered(sites.latitude, sites.longitude)
    return earth.plate * sample(reducer.known.topography.whole.density, nodes)[:, 0] / earth.density


def _near_edge(sites: Sites, inputs: Inputs) -> BoolArray:
    """Land of height h that is missing beyond a line d away adds Gρ·h·(2H − h)/d to c at a height H."""
    scale = inputs.earth.plate / (2 * math.pi) / EDGE_EFFECT
    height, found = np.maximum(sites.height, 0), np.zeros(len(sites.height), dtype=bool)
    reach, cosine = (
        scale * height**2 / METRES_PER_DEGREE,
        np.maximum(np.cos(np.radians(sites.latitude)), 0.01),
    )
    for share, azimuth in product((1, 0.3, 0.1), np.arange(_AZIMUTHS) * 2 * math.pi / _AZIMUTHS):
        north, east = share * reach * math.cos(azimuth), share * reach * math.sin(azimuth) / cosine
        nodes = Nodes.scattered(np.clip(sites.latitude + north, -90, 90), sites.longitude + east)
        missing = (inputs.elevation.continued().sample(nodes) - inputs.elevation.surface.sample(nodes))[:, 0]
        found |= np.abs(missing * (2 * height - missing)) > share * height**2 / 2
    return found
