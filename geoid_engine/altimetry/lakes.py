"""From tracks of a lake's height to free-air anomalies on it. The water is taken to be a level surface."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geoid_engine.altimetry import groups
from geoid_engine.altimetry.covariance import SlopeCovariance
from geoid_engine.altimetry.known import Known
from geoid_engine.altimetry.passes import FEWEST_SAMPLES, LONGEST_STEP, Passes, find_passes
from geoid_engine.altimetry.prediction import fitted, predicted
from geoid_engine.altimetry.slopes import BLOCK, Slopes, slopes_of
from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.errors import InputError
from geoid_engine.grids.field import unit_vectors
from geoid_engine.pipeline.inputs import Journal

_FEWEST_SLOPES = 20
_SAME_LAKE = 3.0  # m between the levels of passes that come within a longest step of each other
_FLAT = 0.25  # the variance of heights along a pass, over that about the model, that suggests no geoid
_LEVEL = 0.05  # m beyond their noise; heights that vary less than this as well can hold none
_CROSSED = 0.25  # the share of crossings with two levels that a dam or a fall cannot explain


@dataclass(frozen=True, eq=False)
class Tracks:
    name: str
    track: IntArray
    latitude: FloatArray
    longitude: FloatArray
    height: FloatArray  # ellipsoidal


@dataclass(frozen=True, eq=False)
class LakeGravity:
    """At some of the samples, in SI."""

    samples: IntArray
    height: FloatArray  # orthometric
    anomaly: FloatArray  # g − γ(H), without an atmospheric correction
    sigma: FloatArray
    passes: Passes
    slopes: int
    covariance: SlopeCovariance


def lake_gravity(tracks: Tracks, known: Known, spacing: float, journal: Journal) -> LakeGravity:
    """Results lie on the tracks, and so on water: one in each cell of `spacing` degrees that they cross."""
    ellipsoid = known.earth.ellipsoid
    places = known.earth.radius * unit_vectors(tracks.latitude, tracks.longitude)
    level = known.level(tracks.latitude, tracks.longitude, tracks.height)
    passes = find_passes(tracks.track, places, level)
    used = np.flatnonzero(passes.number >= 0)
    journal.warnings += _check_passes(tracks, passes, level)
    line, latitude, longitude = passes.number[used], tracks.latitude[used], tracks.longitude[used]
    places, level = places[used], level[used]
    # Still water has one geopotential number, and not one height.
    to_number = ellipsoid.mean_normal_gravity(latitude, level) / known.reference.gravity
    slopes = slopes_of(line, places, level * to_number, passes.noise[used])
    if (count := int((~slopes.is_long).sum())) < _FEWEST_SLOPES:
        raise InputError(
            f"{tracks.name} gives {count} slopes over {BLOCK / 1e3:g} km, and gravity needs "
            f"{_FEWEST_SLOPES} or more. Add tracks."
        )
    level = _lake_levels(line, places, level * to_number) / to_number
    journal.warnings += _check_levels(tracks.name, line, places, level)
    slopes = _less_terrain(slopes, known, places, level)
    covariance = fitted(slopes, known.reference)

    cells = np.array([latitude, longitude]) / spacing
    nearest = groups.least(
        groups.numbered(*np.rint(cells).astype(np.int64)), np.hypot(*(cells - np.rint(cells)))
    )
    with journal.stage("Collocation") as progress:
        residual, sigma = predicted(slopes, covariance, places[nearest], progress)
    height, anomaly = known.restored(latitude[nearest], longitude[nearest], level[nearest], residual)
    return LakeGravity(used[nearest], height, anomaly, sigma, passes, count, covariance)


def _check_passes(tracks: Tracks, passes: Passes, level: FloatArray) -> list[str]:
    """Refuses, or returns warnings."""
    used = passes.number >= 0
    if 2 * (used | passes.outliers).sum() < len(used) or not used.any():
        raise InputError(
            f"{tracks.name}: only {used.sum():,} of {len(used):,} samples lie in passes, which are straight "
            f"runs of {FEWEST_SAMPLES} or more, at most {LONGEST_STEP / 1e3:g} km apart. Sort the rows by "
            "time, or name the columns that tell the passes apart with --track."
        )
    line = passes.number[used]
    given, left = (
        np.var(each[used] - groups.means(line, each[used])[line]) for each in (tracks.height, level)
    )
    if given >= _FLAT * left:
        return []
    finding = (
        f"{tracks.name}: the heights vary by {given**0.5:.2f} m along the passes, but by {left**0.5:.2f} m "
        "about the global model"
    )
    if given - np.mean(passes.noise[used] ** 2) < _LEVEL**2:
        raise InputError(
            f"{finding}, so they seem to be above a geoid. Add that geoid back, to make them ellipsoidal."
        )
    return [f"{finding}. A lake can be so level, but check that they are not above a geoid."]


def _check_levels(name: str, line: IntArray, places: FloatArray, level: FloatArray) -> list[str]:
    cell = groups.numbered(*np.floor(places.T / BLOCK).astype(np.int64))
    apart, crossed = (
        each[groups.least(cell, -each)] - each[groups.least(cell, each)] for each in (level, line)
    )
    apart = apart[crossed > 0]
    if (split := apart > _SAME_LAKE).sum() <= _CROSSED * len(split):
        return []
    return [
        f"{name}: at {split.mean():.0%} of their crossings, passes differ in level by some "
        f"{np.median(apart[split]):.0f} m. Unless the water has changed so, some are above a geoid or in "
        "another unit, and the anomalies are wrong. Make them all ellipsoidal."
    ]


def _lake_levels(line: IntArray, places: FloatArray, level: FloatArray) -> FloatArray:
    """At each sample, the median level of the passes over its lake."""
    of_pass = groups.medians(line, level)
    # One pass stands for those in each small cell, or the pairs of repeated tracks would be too many.
    cell = groups.numbered(*np.floor([*places.T / BLOCK, of_pass[line] / _SAME_LAKE]).astype(np.int64))
    one = np.unique(cell, return_index=True)[1]
    near = line[one][KDTree(places[one]).query_pairs(LONGEST_STEP, output_type="ndarray")]
    first, second = np.vstack([near, np.column_stack([line, line[one][cell]])]).T
    linked = np.abs(of_pass[first] - of_pass[second]) < _SAME_LAKE
    links = sparse.coo_array((np.ones(linked.sum()), (first[linked], second[linked])), (len(of_pass),) * 2)
    lake = connected_components(links, directed=False)[1].astype(np.int64)
    return np.asarray(groups.medians(lake, of_pass)[lake[line]])


def _less_terrain(slopes: Slopes, known: Known, places: FloatArray, level: FloatArray) -> Slopes:
    ends, at = np.unique(np.vstack([slopes.start, slopes.end]), axis=0, return_inverse=True)
    latitude, longitude = np.degrees(
        [np.arctan2(ends[:, 2], np.hypot(*ends.T[:2])), np.arctan2(*ends.T[1::-1])]
    )
    start, end = known.terrain(latitude, longitude, level[KDTree(places).query(ends)[1]])[at.reshape(2, -1)]
    return replace(slopes, value=slopes.value - (end - start) / slopes.length)
