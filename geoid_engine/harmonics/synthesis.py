"""A series of spherical harmonics and its derivatives, at points and on grids, at any heights.

Angles are in degrees and all else is SI. Over an ellipsoid, latitudes are geodetic and heights run along its
normal. A place with a coordinate that is not finite gets NaN.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoid_engine.arrays import BoolArray, FloatArray
from geoid_engine.harmonics.coefficients import Coefficients
from geoid_engine.harmonics.levels import (
    barycentric_weights,
    between_levels,
    lagrange,
    levels_for,
    parallels_for,
)
from geoid_engine.harmonics.rings import Series
from geoid_engine.harmonics.scattered import scattered
from geoid_engine.reference.geocentric import Figure, geocentric

_BAND_VALUES = 1 << 23  # on the levels of the rows that are synthesised together
_WORTH_INTERPOLATING = 0.75  # of the rings that the rows themselves would take


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Arrays in the shape of the heights. Those that were not asked for hold NaN."""

    potential: FloatArray
    radial: FloatArray  # ∂V/∂r
    north: FloatArray  # ∂V/(r ∂φ′), square to the radius; at a pole, along the given meridian
    east: FloatArray  # ∂V/(r cos φ′ ∂λ)
    second: FloatArray  # ∂²V/∂r²
    radius: FloatArray
    geocentric_latitude: FloatArray  # φ′, degrees


def at_points(
    coefficients: Coefficients,
    latitude: FloatArray,
    longitude: FloatArray,
    heights: FloatArray,
    figure: Figure,
    *,
    horizontal: bool = False,
    second: bool = False,
) -> Derivatives:
    """At k heights over each of n places: `heights` is (k, n)."""
    series = Series(coefficients, figure, horizontal, second)
    latitude, longitude, heights = (
        np.asarray(each, dtype=np.float64) for each in (latitude, longitude, heights)
    )
    if heights.ndim != 2 or not heights.shape[1:] == latitude.shape == longitude.shape:
        raise ValueError(f"Heights of shape {heights.shape} do not fit places of shape {latitude.shape}.")
    values, known = np.full((*heights.shape, series.quantities), np.nan), np.isfinite(heights)
    placed = np.isfinite(latitude) & np.isfinite(longitude) & known.any(axis=0)
    if placed.any():
        filled = _filled(heights[:, placed], known[:, placed])
        values[:, placed] = scattered(series, latitude[placed], longitude[placed], filled)
    return _derivatives(series, values, latitude, heights)


def on_grid(
    coefficients: Coefficients,
    latitudes: FloatArray,
    longitudes: FloatArray,
    heights: FloatArray,
    figure: Figure,
    *,
    horizontal: bool = False,
    second: bool = False,
) -> Derivatives:
    """At k heights over each node: `heights` is (k, rows, columns). The axes need not be evenly spaced."""
    series = Series(coefficients, figure, horizontal, second)
    latitudes, longitudes, heights = (
        np.asarray(each, dtype=np.float64) for each in (latitudes, longitudes, heights)
    )
    if heights.shape[1:] != (*latitudes.shape, *longitudes.shape) or heights.ndim != 3:
        raise ValueError(
            f"Heights of shape {heights.shape} do not fit {len(latitudes)} by {len(longitudes)} nodes."
        )
    values, known = np.full((*heights.shape, series.quantities), np.nan), np.isfinite(heights)
    rows = np.flatnonzero(known.any(axis=(0, 2)) & np.isfinite(latitudes))
    levels = [levels_for(series, heights[:, row][known[:, row]]) for row in rows]
    counts = np.array([len(each) for each in levels], dtype=np.int64)
    bands = np.cumsum(counts) * (len(longitudes) * series.quantities) // _BAND_VALUES
    for band in (np.flatnonzero(bands == number) for number in np.unique(bands)):
        some = rows[band]
        common = levels_for(series, heights[:, some][known[:, some]])
        found = _on_levels(series, latitudes[some], longitudes, [levels[i] for i in band], common)
        for row, (own, rings) in zip(some, found, strict=True):
            values[:, row] = between_levels(own, rings, np.ascontiguousarray(heights[:, row]))
    return _derivatives(series, values, latitudes[:, None], heights)


def _on_levels(
    series: Series,
    latitudes: FloatArray,
    longitudes: FloatArray,
    levels: list[FloatArray],
    common: FloatArray,
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each row, some levels and the values on them: its own `levels`, or those that serve all rows."""
    counts, parallels = [len(each) for each in levels], parallels_for(series, latitudes)
    if len(parallels) * len(common) > _WORTH_INTERPOLATING * sum(counts):
        rings = series.along(np.repeat(latitudes, counts), longitudes, np.concatenate(levels))
        yield from zip(levels, np.split(rings, np.cumsum(counts)[:-1]), strict=True)
        return
    rings = series.along(np.repeat(parallels, len(common)), longitudes, np.tile(common, len(parallels)))
    flat, barycentric = rings.reshape(len(parallels), -1), barycentric_weights(parallels)
    weights = np.empty((len(latitudes), len(parallels)))
    for latitude, own in zip(latitudes, weights, strict=True):
        lagrange(parallels, barycentric, latitude, own)
    # Without the great common part of degree 0, the sums round no worse than the values.
    middle = flat[len(flat) // 2].copy()
    flat -= middle
    for some in np.array_split(weights, len(weights) // len(parallels) + 1):
        for row in some @ flat + middle:
            yield common, row.reshape(len(common), *rings.shape[1:])


def _filled(heights: FloatArray, known: BoolArray) -> FloatArray:
    return np.where(known, heights, np.where(known, heights, -np.inf).max(axis=0))


def _derivatives(
    series: Series, values: FloatArray, latitude: FloatArray, heights: FloatArray
) -> Derivatives:
    values[~np.isfinite(heights)] = np.nan
    absent = np.broadcast_to(np.nan, heights.shape)
    north, east = (values[..., 2], values[..., 3]) if series.horizontal else (absent, absent)
    with np.errstate(invalid="ignore"):
        centric, radius = geocentric(series.figure, latitude, heights)
    second = values[..., -1] if series.second else absent
    return Derivatives(values[..., 0], values[..., 1], north, east, second, radius, centric)
