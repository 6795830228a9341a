"""Gravity data, as stations or as a grid, and where there are any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

from geoid_engine import memory
from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.grids.boxes import filling, is_inside, narrowed, widened
from geoid_engine.grids.field import Box, unit_vectors
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Lattice, Raster
from geoid_engine.grids.sampler import Sampler
from geoid_engine.inputs.gravity import in_milligals
from geoid_engine.reductions.anomalies import Conventions
from geoid_engine.reductions.sites import nodes_of
from geoid_engine.reference.constants import MGAL

STATION_REACH = 0.2  # degrees: about the correlation length of what a model and a DEM leave unexplained
_BYTES_A_NODE = 70  # while a grid is read


@dataclass(frozen=True, eq=False)
class Stations:
    name: str
    latitude: FloatArray
    longitude: FloatArray
    height: FloatArray  # NaN: on the DEM
    value: FloatArray  # m/s²
    is_anomaly: BoolArray  # or else observed gravity
    sigma: FloatArray  # NaN: unknown
    conventions: Conventions = Conventions()
    normal_heights: bool = False

    @property
    def reach(self) -> float:
        return STATION_REACH


@dataclass(frozen=True, eq=False)
class Gridded:
    """Free-air anomalies on the surface. The arrays have the shape (rows, columns)."""

    name: str
    latitude: FloatArray
    longitude: FloatArray
    value: FloatArray  # m/s²; NaN where there is none
    cell: tuple[float, float]  # degrees of latitude and longitude
    lattice: Lattice | None  # None if it is projected
    conventions: Conventions = Conventions()
    means: bool | None = None  # over the cells, or else point values; None: judge from the data

    @property
    def reach(self) -> float:
        return max(self.cell)


Observations: TypeAlias = Stations | Gridded


def read_gridded(raster: Raster, box: Box, conventions: Conventions, means: bool | None) -> Gridded:
    """The part of a raster that lies in a box."""
    raster, placement = in_milligals(raster), Placement(raster.lattice)
    lattice = None
    if raster.lattice.crs is None:
        lattice = filling(
            widened(narrowed(box, placement.extent()), max(placement.spacing())), raster.lattice
        )
        _require_memory(raster, lattice.rows * lattice.columns)
        nodes = nodes_of(lattice)
        latitude, longitude = np.broadcast_arrays(nodes.latitude, nodes.longitude)
        values = Sampler(raster).sample(nodes)
    else:
        rows, columns = _projected_window(placement, box)
        _require_memory(raster, len(rows) * len(columns))
        latitude, longitude = placement.position(np.array(rows, float)[:, None], np.array(columns, float))
        values = raster.read(rows, columns)
    whole = Gridded(
        raster.name, latitude, longitude, values * MGAL, placement.spacing(), lattice, conventions, means
    )
    return part_in(whole, box)


def _require_memory(raster: Raster, nodes: int) -> None:
    remedy = "Average the grid to wider cells, or give a smaller --region."
    memory.require(
        _BYTES_A_NODE * nodes, f"Reading {raster.name} at {nodes:,} nodes round the region", remedy
    )


def part_in(grid: Gridded, box: Box) -> Gridded:
    """The smallest rectangle that holds the data in the box."""
    held = ~np.isnan(grid.value) & is_inside(grid.latitude, grid.longitude, box)
    rows, columns = (
        slice(at[0], at[-1] + 1) if len(at) else slice(0, 0)
        for at in map(np.flatnonzero, (held.any(1), held.any(0)))
    )
    latitude, longitude, value = (
        each[rows, columns] for each in (grid.latitude, grid.longitude, np.where(held, grid.value, np.nan))
    )
    lattice = grid.lattice
    if lattice is not None and value.size:
        lattice = replace(
            lattice,
            west=float(longitude[0, 0]),
            south=float(latitude[0, 0]),
            rows=len(value),
            columns=value.shape[1],
        )
    return replace(grid, latitude=latitude, longitude=longitude, value=value, lattice=lattice)


def places(data: Observations) -> FloatArray:
    """Unit vectors of the places that have a value."""
    held = ~np.isnan(data.value)
    return unit_vectors(data.latitude[held], data.longitude[held])


def covered(sources: Sequence[Observations], latitude: FloatArray, longitude: FloatArray) -> BoolArray:
    directions = unit_vectors(latitude, longitude)
    found = np.zeros(directions.shape[:-1], dtype=bool)
    for data in sources:
        tree = KDTree(places(data), balanced_tree=False)
        found |= np.isfinite(tree.query(directions, distance_upper_bound=np.radians(data.reach))[0])
    return found


def _projected_window(placement: Placement, box: Box) -> tuple[range, range]:
    lattice = placement.lattice
    stride = max(lattice.rows, lattice.columns) // 200 + 1
    rows, columns = np.mgrid[: lattice.rows : stride, : lattice.columns : stride]
    reach = widened(box, 2 * stride * placement.spacing()[0])
    inside = is_inside(*placement.position(rows.astype(float), columns.astype(float)), reach)
    if not inside.any():
        return range(1), range(1)
    return (
        range(rows[inside].min(), min(rows[inside].max() + stride, lattice.rows)),
        range(columns[inside].min(), min(columns[inside].max() + stride, lattice.columns)),
    )
