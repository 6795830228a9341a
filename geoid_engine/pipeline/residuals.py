"""What the model and the DEM leave unexplained of the gravity data, at the data's own places."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.grids.boxes import is_inside
from geoid_engine.grids.field import Field, Nodes
from geoid_engine.grids.wording import counted
from geoid_engine.inputs.elevation import Elevation
from geoid_engine.pipeline.observations import Gridded, Observations, Stations, part_in
from geoid_engine.pipeline.plausibility import check_against_known
from geoid_engine.pipeline.reducer import Reducer
from geoid_engine.reductions.sites import Sites
from geoid_engine.reference.constants import METRES_PER_DEGREE

USED, TOO_FAR, OUTSIDE_DEMS, OFF_SURFACE = range(4)
_TIE_RADIUS = 0.5  # DEM cells
_LOWEST_LAND = -450.0  # m
_SHORE = 20.0  # m; lower land beyond the DEMs can do no harm
_OFF_GROUND, _OFF_GROUND_IN_CELLS = 150.0, 0.3  # m, and the DEM's cells besides
_SAMPLE = 1500
GAUSS = 0.5 / math.sqrt(3)


@dataclass(frozen=True, eq=False)
class Residuals:
    """Arrays have the shape of the data's."""

    data: Observations
    height: FloatArray
    anomaly: FloatArray  # free-air, in the engine's conventions
    use: IntArray  # USED, or why not
    value: FloatArray  # NaN where not used


def placed(data: Observations, reducer: Reducer) -> Residuals:
    """The data's heights and anomalies, and which can be used. Refuses data that are implausible."""
    found = (
        _stations(data, reducer)
        if isinstance(data, Stations)
        else _nodes(part_in(data, reducer.area), reducer)
    )
    used = np.flatnonzero(found.use == USED)
    sample = np.unique(np.random.default_rng(0).choice(used, _SAMPLE)) if len(used) > _SAMPLE else used
    if len(sample):
        sites = _sites(found, sample, reducer)
        known = reducer.predict(sites, "Checking the gravity").free_air_anomaly()
        check_against_known(
            data.name, found.anomaly.ravel()[sample], known, reducer.inputs.earth.plate * sites.height
        )
    return found


def reduced(found: Residuals, reducer: Reducer) -> Residuals:
    """With `value`: the anomalies less those of the known field."""
    data, used = found.data, found.use == USED
    known, title = np.full(used.shape, np.nan), "Topography at the gravity data"
    if not used.any():
        return found
    if isinstance(data, Stations):
        sites = _sites(found, np.flatnonzero(used), reducer)
        known[used] = reducer.predict(sites, title).free_air_anomaly(data.normal_heights)
    else:
        sites = Sites(data.latitude, data.longitude, found.height, data.lattice)
        if data.means and fineness_of(data, reducer) > 1:
            known = _cell_means(sites, data.cell, reducer, title)
        else:
            known = reducer.predict(sites, title).free_air_anomaly()
    return replace(found, value=np.where(used, found.anomaly - known, np.nan))


def _stations(data: Stations, reducer: Reducer) -> Residuals:
    elevation, earth = reducer.inputs.elevation, reducer.inputs.earth
    near = is_inside(data.latitude, data.longitude, reducer.area)
    nodes = Nodes.scattered(data.latitude[near], data.longitude[near])
    ground, cell = np.full((2, len(near)), np.nan)
    if near.any():
        ground[near], cell[near] = elevation.continued().sample(nodes)[:, 0], elevation.cell_size(nodes)[:, 0]
    height = np.where(np.isnan(data.height), ground, data.height)
    anomaly = np.where(
        data.is_anomaly,
        data.conventions.from_anomaly(data.value, data.latitude, height, earth),
        data.conventions.from_gravity(data.value, data.latitude, height, earth),
    )
    astray = is_off_ground(height, ground, cell)
    beyond = np.isnan(cell) & (np.maximum(height, ground) > _SHORE)
    use = np.select([~near, beyond, astray], [TOO_FAR, OUTSIDE_DEMS, OFF_SURFACE], USED)
    return Residuals(data, height, anomaly, use, np.full(len(use), np.nan))


def is_off_ground(height: FloatArray, ground: FloatArray, cell: FloatArray) -> BoolArray:
    """Whether heights differ from the DEM's by more than the relief within its cells, in metres, explains."""
    allowed = _OFF_GROUND + _OFF_GROUND_IN_CELLS * np.nan_to_num(cell)
    # Ground at 0 may be a depression, which the surface does not show.
    misfit = np.where(ground > 0, height, np.maximum(height, 0)) - ground
    return (np.abs(misfit) > allowed) | (height < _LOWEST_LAND)


def _nodes(data: Gridded, reducer: Reducer) -> Residuals:
    if not data.value.size:
        return Residuals(data, data.value, data.value, np.zeros((0, 0), dtype=np.int64), data.value)
    elevation, journal = reducer.inputs.elevation, reducer.journal
    nodes, surface, fineness = (
        Nodes(data.latitude, data.longitude),
        elevation.continued(),
        fineness_of(data, reducer),
    )
    height, why = surface.sample(nodes), ""
    beyond = (elevation.surface.winner(nodes) < 0) & (height > _SHORE)
    if fineness > 1 and data.means is not False:
        mean = _mean_heights(nodes, data.cell, surface, fineness)
        if data.means is None:
            plate = reducer.inputs.earth.plate
            means = _roughness(data.value - plate * mean) < _roughness(data.value - plate * height)
            data, why = replace(data, means=means), ", since they follow the DEM better so"
        height = mean if data.means else height
    kind = "cell means" if data.means else "point values"
    journal.notes.append(f"{data.name} is taken as free-air anomalies on the surface: {kind}{why}.")
    use = np.select([np.isnan(data.value), beyond], [TOO_FAR, OUTSIDE_DEMS], USED)
    if lost := int((use == OUTSIDE_DEMS).sum()):
        journal.warnings.append(
            f"{counted(lost, 'node')} of {data.name} near the region are on land outside the DEMs, and "
            "were not used. Add a wider DEM."
        )
    anomaly = data.conventions.from_anomaly(data.value, data.latitude, height, reducer.inputs.earth)
    return Residuals(data, height, anomaly, use, np.full(use.shape, np.nan))


def tied_sites(
    latitude: FloatArray, longitude: FloatArray, height: FloatArray, elevation: Elevation
) -> Sites:
    """The surface is bent through each. At sea beyond the DEMs there is nothing to bend."""
    cell = elevation.cell_size(Nodes.scattered(latitude, longitude))[:, 0]
    return Sites(latitude, longitude, height, None, _TIE_RADIUS * np.nan_to_num(cell, nan=1000.0))


def _sites(found: Residuals, which: IntArray, reducer: Reducer) -> Sites:
    latitude, longitude, height = (
        each.ravel()[which] for each in (found.data.latitude, found.data.longitude, found.height)
    )
    return tied_sites(latitude, longitude, height, reducer.inputs.elevation)


def fineness_of(data: Gridded, reducer: Reducer) -> int:
    """DEM cells along a cell of the grid, where the DEM is at its finest."""
    stride = max(data.value.shape) // 40 + 1
    sizes = reducer.inputs.elevation.cell_size(
        Nodes(data.latitude[::stride, ::stride], data.longitude[::stride, ::stride])
    )
    return max(round(data.cell[0] * METRES_PER_DEGREE / np.nanmin(sizes, initial=np.inf)), 1)


def _mean_heights(nodes: Nodes, cell: tuple[float, float], surface: Field, fineness: int) -> FloatArray:
    count = min(2 * fineness, 10)
    offsets = (np.arange(count) + 0.5) / count - 0.5
    total = np.zeros(nodes.shape)
    for north, east in product(offsets * cell[0], offsets * cell[1]):
        total += surface.sample(Nodes(nodes.latitude + north, nodes.longitude + east))
    return total / count**2


def _cell_means(centres: Sites, cell: tuple[float, float], reducer: Reducer, title: str) -> FloatArray:
    """Four Gauss points carry what is smooth, and a plate takes each to the cell's mean height."""
    surface, total = reducer.inputs.elevation.continued(), np.zeros_like(centres.height)
    for north, east in product((-GAUSS, GAUSS), repeat=2):
        sites = centres.moved(north * cell[0], east * cell[1], surface)
        total += reducer.predict(sites, title).free_air_anomaly()
        total += reducer.inputs.earth.plate * (centres.height - sites.height)
    return total / 4


def _roughness(values: FloatArray) -> float:
    return sum(float(np.nansum(np.abs(np.diff(values, 2, axis=axis)))) for axis in (0, 1))
