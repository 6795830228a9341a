"""A reduction's effects at the gravity data themselves, with the classical anomalies beside them."""

from dataclasses import dataclass, replace

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.field import Box, Nodes, sample
from geoid_engine.masses.model import Gravitation, Layer
from geoid_engine.pipeline.choices import reference_degree
from geoid_engine.pipeline.compensating import Compensating
from geoid_engine.pipeline.inputs import Inputs, Journal, Method
from geoid_engine.pipeline.observations import Gridded
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.pipeline.residuals import USED, Residuals, fineness_of, placed, tied_sites
from geoid_engine.pipeline.surface import check_places, reduce_sources
from geoid_engine.reductions.compensation import Compensation
from geoid_engine.reductions.integration import POTENTIAL_TOLERANCE, integrated
from geoid_engine.reductions.reference_surface import gaussian_width
from geoid_engine.reductions.sites import Sites
from geoid_engine.reductions.topography import condensed
from geoid_engine.reference.constants import MGAL

EDGE_EFFECT = 1 * MGAL  # of the land beyond the DEMs, above which a datum is flagged
_MARGIN_WAVES, _WIDEST_MARGIN = 1800.0, 15.0  # degrees of arc times the model's degree; degrees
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
    reducer = Reducer(
        inputs, area, reference_degree(inputs, method), method, journal, _margin(inputs, method)
    )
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
        near_edge[used] = _near_edge(sites, inputs, method.reduction)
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
    masses = Compensating(reducer, reducer.method.reduction)
    parts = [_effects(each, masses, reducer) for each in samples]
    effects = {name: np.mean([part[name] for part in parts], axis=0) for name in parts[0]}
    # The points carry what is smooth, and a plate takes them to the cell's mean height.
    rise = np.mean([sites.height - each.height for each in samples], axis=0)
    effects["direct_topographic_effect"] -= _plate(sites, reducer) * rise
    terms = _anomalies(source.anomaly[used], effects, sites, reducer)
    if reducer.inputs.model is not None:
        short = [masses.short_anomalies(replace(each, height=np.maximum(each.height, 0))) for each in samples]
        terms["residual_anomaly"] = source.value[used] + np.mean(short, axis=0)
    return terms


def _margin(inputs: Inputs, method: Method) -> float:
    """RTM and a model both smooth the near zone. If it faded out nearby, results would depend on the area."""
    reduction, degree = method.reduction, reference_degree(inputs, method)
    width = gaussian_width(reduction.rtm_wavelength, inputs.earth) if reduction.name == "rtm" else 0.0
    of_model = 0.0 if inputs.model is None else min(_MARGIN_WAVES / max(degree, 1), _WIDEST_MARGIN)
    return max(_RTM_MARGIN * width, of_model)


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


def _near_edge(sites: Sites, inputs: Inputs, reduction: Compensation) -> BoolArray:
    """Whether a guess at the land beyond the DEMs would change c or the reduced anomaly by much."""
    if (missing := inputs.elevation.missing_terrain()) is None:
        return np.zeros(len(sites.height), dtype=bool)
    land, earth = Layer(0.0, missing, inputs.earth.density), inputs.earth
    own, layer = (integrated(each, sites, earth) for each in (land, condensed(land, earth.radius)))
    in_terrain_correction, change = layer.attraction[0] - own.attraction[1], own - layer
    if reduction.name not in ("helmert", "rtm"):
        put_back = reduction.of(land, earth.radius)
        change = own if put_back is None else own - integrated(put_back, sites, earth)
    in_anomaly = 2 * change.potential[1] / earth.radius - change.attraction[1]
    return np.asarray(np.maximum(np.abs(in_terrain_correction), np.abs(in_anomaly)) > EDGE_EFFECT)
