"""From residuals at the data's places to a complete grid of them, which fades to 0 in gaps and margins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from geoid_engine.arrays import BoolArray, FloatArray, IntArray
from geoid_engine.collocation import collocate
from geoid_engine.grids.field import Nodes, unit_vectors
from geoid_engine.grids.placement import Placement
from geoid_engine.grids.raster import Lattice
from geoid_engine.pipeline.inputs import Journal
from geoid_engine.pipeline.observations import STATION_REACH, Gridded, Stations
from geoid_engine.pipeline.residuals import USED, Residuals
from geoid_engine.reference.constants import MGAL

_FADING = 0.15  # degrees beyond the data, over which the residual falls to 1/e
_FURTHEST = 0.4  # degrees beyond the stations' reach, at which nothing is left of a prediction


@dataclass(frozen=True, eq=False)
class SurfaceResidual:
    """Residual anomalies on a lattice, in m/s²."""

    values: FloatArray
    sigma: FloatArray
    heights: FloatArray  # at which the values hold
    weight: FloatArray  # 1 among the data, and 0 far from them
    observed: BoolArray
    means: bool
    # What collocation found of each datum that it was given, in order. Empty for a lone grid.
    duplicate_of: IntArray
    outliers: BoolArray
    left_out: FloatArray
    noise: float = np.nan
    correlation_length: float = np.nan  # m


def on_lattice(
    sources: Sequence[Residuals], lattice: Lattice, precision: float, journal: Journal
) -> SurfaceResidual:
    if (grid := lone_grid(sources, lattice)) is not None:
        return _filled(sources[0], grid, lattice, precision)
    columns = all_used(sources)
    work = partial(_collocated, lattice, precision, *columns)
    found = journal.cache.stage("Collocation", (columns, lattice, precision), SurfaceResidual, work)
    error = float(np.sqrt(np.mean(found.left_out[~found.outliers] ** 2))) / MGAL
    duplicates, outliers = int((found.duplicate_of >= 0).sum()), int(found.outliers.sum())
    journal.figures |= {"cross_validation_error": error, "duplicates": duplicates, "outliers": outliers}
    journal.notes.append(
        f"Collocation of {len(found.outliers):,} residuals (duplicates averaged: {duplicates:,}; outliers "
        f"left out: {outliers:,}): correlation length {found.correlation_length / 1e3:.1f} km, noise "
        f"{found.noise / MGAL:.2f} mGal, cross-validation error {error:.2f} mGal."
    )
    return found


def lone_grid(sources: Sequence[Residuals], lattice: Lattice) -> Gridded | None:
    """The data, if they are one grid with the lattice's nodes, and so need no gridding."""
    first = sources[0].data
    is_lone = len(sources) == 1 and isinstance(first, Gridded) and _shares_nodes(first.lattice, lattice)
    return first if is_lone and isinstance(first, Gridded) else None


def all_used(sources: Sequence[Residuals]) -> list[FloatArray]:
    """Latitude, longitude, height, residual and its sigma, of the data in use."""

    def columns(source: Residuals) -> list[FloatArray]:
        data = source.data
        sigma = data.sigma if isinstance(data, Stations) else np.full(data.value.shape, np.nan)
        return [
            each[source.use == USED]
            for each in (data.latitude, data.longitude, source.height, source.value, sigma)
        ]

    return [np.concatenate(each) for each in zip(*map(columns, sources), strict=True)]


def offset_of(residual: SurfaceResidual, lattice: Lattice) -> tuple[float, float]:
    """The data's mean, with little weight on their edges; and the degrees of arc that it is a mean over."""
    rows, columns = (np.flatnonzero(residual.observed.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return 0.0, 0.0
    window = np.outer(*(np.hanning(np.ptp(each) + 3)[1:-1] for each in (rows, columns)))
    part = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    weights = window * residual.observed[part]
    cosine = np.cos(np.radians(lattice.latitudes[part[0]].mean()))
    side = min(window.shape[0] * lattice.y_step, window.shape[1] * lattice.x_step * cosine)
    return float(np.average(residual.values[part], weights=weights)), float(
        side * weights.sum() / window.sum()
    )


def less_offset(residual: SurfaceResidual, offset: float) -> SurfaceResidual:
    return replace(residual, values=residual.values - offset * residual.weight)


def _shares_nodes(own: Lattice | None, lattice: Lattice) -> bool:
    if own is None or (own.x_step, own.y_step) != (lattice.x_step, lattice.y_step):
        return False
    shifts = np.array(
        [(own.south - lattice.south) / own.y_step, (own.west - lattice.west) % 360 / own.x_step]
    )
    return bool(np.allclose(shifts, np.round(shifts), rtol=0, atol=1e-3))


def _filled(source: Residuals, data: Gridded, lattice: Lattice, precision: float) -> SurfaceResidual:
    used = source.use == USED
    rows, columns = Placement(lattice).indices(Nodes(data.latitude[used][None], data.longitude[used][None]))
    at = np.rint(rows[0]).astype(int), np.rint(columns[0]).astype(int)
    values, heights = np.full((2, lattice.rows, lattice.columns), np.nan)
    values[at], heights[at] = source.value[used], source.height[used]
    observed = ~np.isnan(values)
    steps = np.array([lattice.y_step, lattice.x_step * np.cos(np.radians(lattice.latitudes.mean()))])
    distance, nearest = ndimage.distance_transform_edt(~observed, sampling=steps, return_indices=True)
    weight, blend = np.exp(-((distance / _FADING) ** 2)), -np.expm1(-((distance / (2 * steps[0])) ** 2))

    def spread(known: FloatArray) -> FloatArray:
        rough = known[tuple(nearest)]
        return np.asarray(
            rough + blend * (ndimage.gaussian_filter(rough, 2 * steps[0] / steps, mode="nearest") - rough)
        )

    sigma = np.hypot(precision, np.nanstd(values) * np.sqrt(1 - weight**2))
    nothing = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool), np.zeros(0)
    return SurfaceResidual(
        spread(values) * weight, sigma, spread(heights), weight, observed, bool(data.means), *nothing
    )


def _collocated(
    lattice: Lattice,
    precision: float,
    latitude: FloatArray,
    longitude: FloatArray,
    height: FloatArray,
    value: FloatArray,
    sigma: FloatArray,
) -> SurfaceResidual:
    field = collocate(latitude, longitude, value, noise=sigma, expected_noise=precision)
    nodes, kept = (lattice.latitudes[:, None], lattice.longitudes[None, :]), ~field.outliers
    tree = KDTree(unit_vectors(latitude[kept], longitude[kept]), balanced_tree=False)
    neighbours = list(range(1, min(6, tree.n) + 1))
    chords, nearest = map(np.asarray, tree.query(unit_vectors(*nodes), neighbours, workers=-1))
    distance = np.degrees(chords[..., 0])
    beyond = np.maximum(distance - STATION_REACH, 0)
    weight = np.exp(-((beyond / _FADING) ** 2))
    # The residuals hold at the stations' heights, which are often those of the valleys.
    heights = np.average(np.maximum(height[kept], 0)[nearest], axis=-1, weights=(chords + 1e-9) ** -3)
    values, errors = np.zeros_like(weight), np.full_like(weight, np.sqrt(field.covariance.variance))
    near = beyond < _FURTHEST
    values[near], errors[near] = field.predict(*(each[near] for each in np.broadcast_arrays(*nodes)))
    values = (values - field.mean * (1 - weight)) * np.maximum(1 - (beyond / _FURTHEST) ** 2, 0) ** 2
    found = field.duplicate_of, field.outliers, field.left_out_residuals
    observed = field.reaches(*nodes) & (beyond == 0)
    shape = field.covariance.noise, field.covariance.correlation_length
    return SurfaceResidual(values, errors, heights, weight, observed, False, *found, *shape)
