"""Cutting sites into parts. The cut depends on the sites alone, never on where the parts are computed."""

import math
from dataclasses import replace
from itertools import pairwise, product
from typing import TypeAlias

import numpy as np

from geoid_engine.arrays import FloatArray, IntArray
from geoid_engine.reductions.sites import Sites

Index: TypeAlias = tuple[slice, ...] | tuple[IntArray]  # of a part's sites, in an array of the sites' shape


def tiles_of(sites: Sites, most: int, *, whole_rows: bool = False) -> list[Index]:
    """Compact parts of at most about `most` sites. A synthesis wants whole rows, which share their work."""
    shape = sites.height.shape
    count = math.ceil(sites.height.size / most)
    if count <= 1:
        return [(slice(None),) * len(shape)]
    if len(shape) == 1:
        return [(some,) for some in neighbourhoods(sites.latitude, sites.longitude, most)]
    across = 1 if whole_rows else min(max(round(math.sqrt(count * shape[1] / shape[0])), 1), count)
    return list(product(_slices(shape[0], math.ceil(count / across)), _slices(shape[1], across)))


def neighbourhoods(latitude: FloatArray, longitude: FloatArray, most: int) -> list[IntArray]:
    """The places' numbers in compact groups of equal size, by cutting the longer side again and again.

    Groups that follow one another mostly lie close together, and so read the same windows of the data.
    """
    east = (longitude - longitude[0] + 180) % 360

    def cut(some: IntArray) -> list[IntArray]:
        count = math.ceil(len(some) / most)
        if count == 1:
            return [np.sort(some)]
        up = latitude[some]
        along = max(up, east[some] * math.cos(math.radians(up.mean())), key=np.ptp)
        ranked, first = some[np.argsort(along, kind="stable")], len(some) * (count // 2) // count
        return cut(ranked[:first]) + cut(ranked[first:])

    return cut(np.arange(len(latitude)))


def part_of(sites: Sites, index: Index) -> Sites:
    latitude, longitude, height = (
        np.ascontiguousarray(each[index]) for each in (sites.latitude, sites.longitude, sites.height)
    )
    lattice = sites.lattice
    if lattice is not None:
        south, west = float(latitude[0, 0]), float(longitude[0, 0])
        lattice = replace(lattice, south=south, west=west, rows=len(height), columns=height.shape[1])
    radius = None if sites.tie_radius is None else sites.tie_radius[index]
    return Sites(latitude, longitude, height, lattice, radius)


def _slices(length: int, count: int) -> list[slice]:
    edges = np.unique(np.arange(count + 1) * length // count).tolist()
    return [slice(*ends) for ends in pairwise(edges)]
